"""Penalties that PatchMatch's cost is multiplied by. Each states one wish about the result."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.matching.nnf import NNF


class Penalty:
    """A factor of at least 1 on the cost of a match."""

    # Whether it depends on the other patches' matches. The exhaustive search leaves such penalties out.
    is_coupled = False

    def update(self, nnf: NNF) -> None:
        """Take note of the present matches. This is called before each iteration."""

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        """For the numbered patches to copy from these corners. The three arrays broadcast together."""
        raise NotImplementedError


class Incoherence(Penalty):
    """Ashikhmin's and Hertzmann's coherence: 1 + `weight` if none of four neighbours has the same offset."""

    is_coupled = True

    def __init__(self, weight: float) -> None:
        self._each = np.float32(weight / 4)

    def update(self, nnf: NNF) -> None:
        (down, across), (rows, columns) = nnf.offsets, nnf.corners
        self._coherent = ((down << 32) + across).take(nnf.neighbours()) + ((rows << 32) + columns)

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        breaks = self._coherent.take(which, axis=1) != (rows << 32) + columns
        return 1 + self._each * breaks.sum(axis=0, dtype=np.float32)


class Reuse(Penalty):
    """1 + `weight` for each time that a place is already copied, beyond `allowance` times.

    Copies are counted in square bins of `bin_size` pixels of a source of `shape`.
    """

    is_coupled = True

    def __init__(self, weight: float, shape: tuple[int, ...], bin_size: int, allowance: float = 0.0) -> None:
        self._weight, self._bin_size, self._allowance = weight, bin_size, allowance
        self._bins = shape[0] // bin_size + 1, shape[1] // bin_size + 1

    def update(self, nnf: NNF) -> None:
        counts = np.bincount(self._bin_of(*nnf.matches), minlength=self._bins[0] * self._bins[1])
        copies = cv2.blur(counts.astype(np.float32).reshape(self._bins), (3, 3))
        copies *= (nnf.stride / self._bin_size) ** 2
        self._factors = 1 + np.float32(self._weight) * np.maximum(copies - np.float32(self._allowance), 0)

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        return self._factors.take(self._bin_of(rows, columns))

    def _bin_of(self, rows: Array, columns: Array) -> Array:
        return rows // self._bin_size * self._bins[1] + columns // self._bin_size


class Distance(Penalty):
    """Kawai's locality: 1 plus the Mahalanobis distance from each patch's place `homes` (2, n) in the source.

    `metrics` (3, n) weighs down², down * across and across² in the square of that distance.
    """

    def __init__(self, homes: Array, metrics: Array) -> None:
        self._table = np.vstack([homes, metrics], dtype=np.float32)

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        home_rows, home_columns, yy, xy, xx = self._table.take(which, axis=1)
        down, across = home_rows - rows.astype(np.float32), home_columns - columns.astype(np.float32)
        squares = (yy * down + xy * across) * down + xx * across * across
        return 1 + np.sqrt(np.abs(squares, out=squares), out=squares)
