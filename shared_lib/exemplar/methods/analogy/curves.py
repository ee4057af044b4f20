"""Curves through noisy samples: smooth where the samples are, and with steps where they have steps."""

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.analogy.tuning import EFFECT

_STEPS = 4080  # A whole number of them to each level of 8 bits.


class Curve:
    """Straight between the points `places` (k,), which rise, and `heights` (k, C)."""

    def __init__(self, places: Array, heights: Array) -> None:
        first, last = float(places[0]), float(places[-1])
        self._step = max(last - first, 1) / _STEPS
        self._start = first - self._step
        nodes = self._start + self._step * np.arange(int((last - first) / self._step) + 4)
        reach = EFFECT.curve_end * (last - first) + 1e-6
        wider = np.array([first - 1, *places, last + 1])
        columns = []
        for each in heights.T:
            low, high = (each[[0, -1]] - np.interp([first + reach, last - reach], places, each)) / reach
            columns.append(np.interp(nodes, wider, [each[0] + low, *each, each[-1] + high]))
        table = np.column_stack(columns)
        self._heights, self._rises = table[:-1].astype(np.float32), np.diff(table, axis=0).astype(np.float32)

    def __call__(self, values: Array) -> Array:
        """(..., C)."""
        places = (values - np.float32(self._start)) * np.float32(1 / self._step)
        nodes = np.floor(places).clip(0, len(self._rises) - 1)
        index = nodes.astype(np.intp)
        return (
            self._heights.take(index, axis=0) + self._rises.take(index, axis=0) * (places - nodes)[..., None]
        )


def fit_curve(places: Array, heights: Array) -> Curve:
    """Through the means of `heights` (n, C) in bins of `places` (n,), as fine as held-out ones allow."""
    shares = (places - places.min()) / max(float(np.ptp(places)), 1)
    best, least = (places, heights), np.inf
    for count in EFFECT.curve_bins:
        bins = np.rint(shares * count).astype(np.intp)
        centres, means = _means(bins[::2], places[::2], heights[::2])
        held = np.s_[len(places) > 1 :: 2]
        error = sum(
            np.sum((np.interp(places[held], centres, mean) - wanted) ** 2)
            for mean, wanted in zip(means.T, heights[held].T, strict=True)
        )
        if error < EFFECT.finer_bins * least:
            best, least = _means(bins, places, heights), error
    return Curve(*best)


def _means(bins: Array, places: Array, heights: Array) -> tuple[Array, Array]:
    counts = np.bincount(bins)
    centres, *means = (
        np.bincount(bins, each)[counts > 0] / counts[counts > 0] for each in (places, *heights.T)
    )
    return centres, np.column_stack(means)
