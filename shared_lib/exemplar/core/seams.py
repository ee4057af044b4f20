"""The minimum-error boundary cut (Colqui et al., eq. 2)."""

import numpy as np

from exemplar.core.kinds import Array


def cheapest_seams(error: Array) -> Array:
    """For each (rows, columns) error surface in `error` (..., rows, columns), the cheapest way down.

    Returns the seam's column in every row, (..., rows). A seam moves at most one column a row.
    """
    *batch, rows, columns = error.shape
    surfaces = error.reshape(-1, rows, columns)
    count = len(surfaces)
    # Each row is flat, with the surfaces interleaved and a wall on either side: a step is a shift by `count`.
    total = np.full((rows, columns + 2, count), np.inf, np.float32)
    total[:, 1:-1] = surfaces.transpose(1, 2, 0)
    total = total.reshape(rows, -1)
    left, middle, right = total[:, : -2 * count], total[:, count:-count], total[:, 2 * count :]
    least = np.empty(columns * count, np.float32)
    for one, two, three, below in zip(left, middle, right, middle[1:], strict=False):
        np.minimum(one, three, out=least)
        below += np.minimum(least, two, out=least)

    moves = (np.minimum(left, right) < middle) * (2 * (right < left).view(np.int8) - 1)
    places = [middle[-1].reshape(columns, count).argmin(axis=0) * count + np.arange(count)]
    for row in (moves * np.int32(count))[-2::-1] if rows > 1 else ():
        places.append(places[-1] + row.take(places[-1]))
    return (np.array(places[::-1]).T // count).reshape(*batch, rows)


def beyond_seams(error: Array) -> Array:
    """True on and to the right of each cheapest seam; the shape of `error`."""
    return np.arange(error.shape[-1]) >= cheapest_seams(error)[..., None]
