"""Where the patches go, and in what order."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Mask

# (..., 2) integers: rows and columns, of patches in the sample or of cells in a grid.
Places: TypeAlias = Array
# (n, height, width) or (n, height, width, C): one thing for each pixel of n patches.
PatchStack: TypeAlias = Array
Axes = tuple[bool, bool]  # Down, and across.
Window = tuple[slice, slice] | tuple[Array, Array]
_BATCH_PIXELS = 200_000


@dataclass(frozen=True)
class PatchGrid:
    """Patches of shape `patch`, with their corners at all pairs of `rows` and `columns`, on a `canvas`."""

    canvas: tuple[int, int]
    patch: tuple[int, int]
    overlap: int
    rows: Array
    columns: Array
    wraps: Axes = (False, False)

    @classmethod
    def flat(cls, shape: tuple[int, ...], size: int, share: float) -> "PatchGrid":
        """The canvas is rounded up to whole patches."""
        overlap = min(max(round(size * share), 1), size // 2)
        rows, columns = (np.arange(0, max(side - overlap, 1), size - overlap) for side in shape)
        return cls((rows[-1] + size, columns[-1] + size), (size, size), overlap, rows, columns)

    @classmethod
    def fitted(
        cls, shape: tuple[int, ...], size: int, share: float, wraps: Axes = (True, True)
    ) -> "PatchGrid":
        """Patches shrink until a whole number fit. Where the canvas wraps, the first straddles the edge."""
        overlap = min(max(round(size * share), 1), size // 2)
        counts = [
            min(max(-(-(side - overlap * (not around)) // (size - overlap)), 1 + around), side)
            for side, around in zip(shape, wraps, strict=True)
        ]
        for side, count, around in zip(shape, counts, wraps, strict=True):
            overlap = min(overlap, (side // count) * (count > 1)) if around else overlap
        (height, rows), (width, columns) = (
            _spaced(side, count, overlap, around)
            for side, count, around in zip(shape, counts, wraps, strict=True)
        )
        return cls((shape[0], shape[1]), (height, width), overlap, rows, columns, wraps)

    @property
    def cells(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def wavefronts(self, cells: Mask) -> list[Places]:
        """The true `cells` in batches (n, 2) that give what raster order gives, but can be laid together."""
        fronts = defaultdict(list)
        for row, column in np.argwhere(cells).tolist():
            fronts[2 * row + column, self.wraps[1] and column == len(self.columns) - 1].append((row, column))
        most = max(_BATCH_PIXELS // (self.patch[0] * self.patch[1]), 1)
        return [
            np.array(front[start : start + most])
            for _, front in sorted(fronts.items())
            for start in range(0, len(front), most)
        ]

    def box(self, row: int, column: int) -> Box:
        return Box(int(self.columns[column]), int(self.rows[row]), self.patch[1], self.patch[0])

    def window(self, row: int, column: int) -> Window:
        """Indexes a patch in the canvas: by slices, unless it lies across an edge."""
        box = self.box(row, column)
        if min(box.x, box.y) >= 0 and box.bottom <= self.canvas[0] and box.right <= self.canvas[1]:
            return box.slices
        rows, columns = np.ogrid[box.slices]
        return rows % self.canvas[0], columns % self.canvas[1]


def _spaced(side: int, count: int, overlap: int, wraps: bool) -> tuple[int, Array]:
    """The length and the starts of `count` patches that cover `side`."""
    if wraps:
        length = -(-side // count) + overlap
        return length, np.arange(count) * side // count - length // 2
    length = -(-(side - overlap) // count) + overlap
    return length, np.arange(count) * (side - length) // max(count - 1, 1)
