"""Make a regular texture fit a tile: ten and a half rows of bricks cannot wrap."""

from itertools import pairwise

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.quilting.sample import Sample
from exemplar.methods.quilting.tuning import TUNING

Periods = tuple[float | None, ...]


def fit_periods(sample: Sample, periods: Periods, shape: tuple[int, ...]) -> tuple[list[Array], Periods]:
    """The rows and the columns to take of `sample`, so that a whole number of its periods spans `shape`.

    With them come the new periods. An axis that would have to stretch too far is left, and has none.
    """
    lines, fitted = [np.arange(side) for side in sample.usable.shape], list[float | None]((None, None))
    for axis, (period, side) in enumerate(zip(periods, shape, strict=True)):
        if (
            period
            and abs((stretch := side / max(round(side / period), 1) / period) - 1) <= TUNING.most_stretch
        ):
            change = np.square(np.gradient(sample.features()[..., 0], axis=axis)).sum(axis=1 - axis)
            lines[axis], fitted[axis] = _stretched_lines(change, stretch), period * stretch
    return lines, tuple(fitted)


def _stretched_lines(change: Array, stretch: float) -> Array:
    """Dropping or doubling the line of least `change` in each band blurs nothing, as in seam carving."""
    copies = np.ones(len(change), np.intp)
    bands = np.linspace(0, len(copies), round(abs(stretch - 1) * len(copies)) + 1).astype(int)
    for start, end in pairwise(bands):
        copies[start + change[start:end].argmin()] = 2 if stretch > 1 else 0
    return np.repeat(np.arange(len(copies)), copies)
