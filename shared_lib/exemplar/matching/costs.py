"""The penalties and constraints in PatchMatch's cost. Each states one wish about the result."""

from collections.abc import Sequence

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Mask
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
    """Kawai's locality: 1 plus the distance from each patch's own place `homes` (2, n) in the source.

    Steps along rows and columns are multiplied by `scales` (2, n).
    """

    def __init__(self, homes: Array, scales: Array) -> None:
        self._table = np.vstack([homes, scales], dtype=np.float32)

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        home_rows, home_columns, row_scales, column_scales = self._table.take(which, axis=1)
        down = (home_rows - rows.astype(np.float32)) * row_scales
        across = (home_columns - columns.astype(np.float32)) * column_scales
        return 1 + np.sqrt(down * down + across * across)


class AllowedOffsets:
    """A constraint on the offset from each patch's own place `homes` (2, n) in the source to its match.

    `tables` has, for each group of patches, a mask of odd sides with the offset 0 at its middle, or None if
    any offset will do. `groups` (n,) gives each patch its group.
    """

    def __init__(self, tables: Sequence[Mask | None], groups: Array, homes: Array) -> None:
        masks = [np.ones((1, 1), bool) if table is None else table for table in tables]
        starts = np.cumsum([0] + [mask.size for mask in masks[:-1]])
        shapes = np.array([mask.shape for mask in masks]).T[:, groups]
        self._allowed = np.concatenate([mask.ravel() for mask in masks])
        self._places = np.vstack([homes - shapes // 2, shapes, starts[groups]])

    def allows(self, which: Array, rows: Array, columns: Array) -> Mask:
        top, left, height, width, start = self._places.take(which, axis=1)
        down, across = (rows - top).clip(0, height - 1), (columns - left).clip(0, width - 1)
        return self._allowed.take(start + down * width + across)
