"""The minimum-error boundary cut (Colqui et al., eq. 2)."""

import numpy as np

from exemplar.imaging.kinds import Array


def cheapest_seams(error: Array) -> Array:
    """For each (rows, columns) error surface in `error` (..., rows, columns), the cheapest way down.

    Returns the seam's column in every row, (..., rows). A seam moves at most one column a row.
    """
    *batch, rows, columns = error.shape
    total = _cumulative_errors(error.reshape(-1, rows, columns))
    count = total.shape[2]
    flat = total.reshape(rows, -1)
    left, middle, right = flat[:, : -2 * count], flat[:, count:-count], flat[:, 2 * count :]
    moves = (np.minimum(left, right) < middle) * (2 * (right < left).view(np.int8) - 1)
    place = total[-1, 1:-1].argmin(axis=0) * count + np.arange(count)
    places = [place]
    for leads_to in (moves * np.intp(count) + np.arange(columns * count))[-2::-1] if rows > 1 else ():
        places.append(place := leads_to[place])
    return (np.array(places[::-1]).T // count).reshape(*batch, rows)


def seam_costs(errors: Array) -> Array:
    """The error along the cheapest seam of each of (n, rows, columns)."""
    return _cumulative_errors(errors)[-1].min(axis=0)


def beyond_seams(error: Array) -> Array:
    """True on and to the right of each cheapest seam; the shape of `error`."""
    return np.arange(error.shape[-1]) >= cheapest_seams(error)[..., None]


def _cumulative_errors(surfaces: Array) -> Array:
    """Eq. 2 for (n, rows, columns), as (rows, columns + 2, n) with a wall on either side."""
    count, rows, columns = surfaces.shape
    total = np.full((rows, columns + 2, count), np.inf, np.float32)
    total[:, 1:-1] = surfaces.transpose(1, 2, 0)
    flat = total.reshape(rows, -1)  # The surfaces are interleaved, so a step is a shift by `count`.
    left, middle, right = flat[:, : -2 * count], flat[:, count:-count], flat[:, 2 * count :]
    least = np.empty(columns * count, np.float32)
    for one, two, three, below in zip(left, middle, right, middle[1:], strict=False):
        np.minimum(one, three, out=least)
        below += np.minimum(least, two, out=least)
    return total
