"""The minimum-error boundary cut (Colqui et al., eq. 2)."""

import numpy as np

from exemplar.core.pixels import Array


def cheapest_seams(error: Array) -> Array:
    """For each (rows, columns) error surface in `error` (..., rows, columns), the cheapest way down.

    Returns the seam's column in every row, (..., rows). A seam moves at most one column a row.
    """
    *batch, rows, columns = error.shape
    surfaces = error.reshape(-1, rows, columns)
    total = np.full((rows, columns + 2, len(surfaces)), np.inf, np.float32)
    total[:, 1:-1] = surfaces.transpose(1, 2, 0)
    for row in range(1, rows):
        above = total[row - 1]
        total[row, 1:-1] += np.minimum(np.minimum(above[:-2], above[2:]), above[1:-1])

    seams = np.empty((rows, len(surfaces)), np.intp)
    seams[-1] = total[-1, 1:-1].argmin(axis=0) + 1
    each, moves = np.arange(len(surfaces)), np.array([0, -1, 1])
    for row in range(rows - 2, -1, -1):
        below = seams[row + 1]
        seams[row] = below + moves[total[row][below + moves[:, None], each].argmin(axis=0)]
    return (seams.T - 1).reshape(*batch, rows)


def beyond_seams(error: Array) -> Array:
    """True on and to the right of each cheapest seam; the shape of `error`."""
    return np.arange(error.shape[-1]) >= cheapest_seams(error)[..., None]
