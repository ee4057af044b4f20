"""What quilting decided: which piece of the sample shows where. Every map is assembled from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exemplar.core.kinds import Array, Mask
from exemplar.core.pixels import to_float
from exemplar.quilting.layout import Axes

_COMPARED = 1200  # So many pixels along its cuts place a piece.


@dataclass(frozen=True)
class Patchwork:
    """`owners` (h, w) numbers the piece that shows in each cell of a result of `shape`.

    Piece n is a rectangle of `sizes[n]` that lies at `corners[n]` in the result and at `sources[n]` in
    the sample; all are (row, column) in pixels. `usable` covers the sample in cells, and `reach` is how
    many cells a join may take to fade.
    """

    owners: Array
    corners: Array
    sources: Array
    sizes: Array
    usable: Mask
    wraps: Axes
    reach: float
    shape: tuple[int, ...]
    sample_shape: tuple[int, ...]

    @property
    def cell(self) -> Array:
        """The height and width of a cell, in pixels."""
        return np.divide(self.shape, self.owners.shape)

    @cached_property
    def cuts(self) -> list[tuple[Array, Array]]:
        """The cells (n, 2) before and after each cut: first downwards, then rightwards."""
        pairs = []
        for axis, step in enumerate(np.eye(2, dtype=int)):
            differs = self.owners != np.roll(self.owners, -1, axis)
            differs.swapaxes(0, axis)[-1] &= self.wraps[axis]
            cells = np.column_stack(np.divmod(np.flatnonzero(differs), differs.shape[1]))
            pairs.append((cells, (cells + step) % self.owners.shape))
        return pairs

    def origins(self, pieces: Array, places: Array) -> tuple[Array, Array]:
        """Flat indices in the sample of `places` (..., 2) in or near `pieces`, and which are usable."""
        slack = (self.shape - self.sizes[pieces]) // 2
        within = places - self.corners[pieces]
        points = self.sources[pieces] + np.where(self.wraps, (within + slack) % self.shape - slack, within)
        inside = points.clip(0, np.subtract(self.sample_shape, 1))
        rows, columns = np.moveaxis(inside * self.usable.shape // self.sample_shape, -1, 0)
        valid = (inside == points).all(axis=-1) & self.usable[rows, columns]
        return inside @ (self.sample_shape[1], 1), valid

    def enlarged(self, shape: tuple[int, ...], colour: Array) -> "Patchwork":
        """For a result of `shape` from the full-size `colour` map, whose fine detail places each piece."""
        cell = np.divide(shape, self.shape)
        sizes = np.minimum(np.rint(self.sizes * cell).astype(int), colour.shape[:2])
        last = colour.shape[:2] - sizes
        sources = np.rint(self.sources * np.divide(colour.shape[:2], self.sample_shape)).astype(int)
        result = replace(
            self,
            corners=np.rint(self.corners * cell).astype(int),
            sources=np.minimum(sources, last),
            sizes=sizes,
            shape=shape,
            sample_shape=colour.shape[:2],
        )
        result._align(colour[..., colour.shape[2] // 3], last)
        return result

    def _align(self, tones: Array, last: Array) -> None:
        """Move each piece by up to a cell, and not past `last`, to where it best meets the earlier ones."""
        first, second = (np.concatenate(cells) for cells in zip(*self.cuts, strict=True))
        earlier, later = np.sort([self.owners[tuple(first.T)], self.owners[tuple(second.T)]], axis=0)
        places = ((first + 0.5) * self.cell).astype(int)
        radius, flat = int(self.cell.max()), np.ascontiguousarray(tones).ravel()
        moves = np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
        moves = moves[np.argsort(abs(moves).sum(axis=1), kind="stable")]
        order = np.argsort(later, kind="stable")
        pieces, starts = np.unique(later[order], return_index=True)
        for piece, group in zip(pieces, np.split(order, starts)[1:], strict=True):
            along = group[:: len(group) // _COMPARED + 1]
            old, new = (self.origins(each[along], places[along])[0] for each in (earlier, later))
            tried = (self.sources[piece] + moves).clip(0, last[piece])
            steps = (tried - self.sources[piece]) @ (tones.shape[1], 1)
            gaps = to_float(flat.take(new + steps[:, None], mode="clip")) - to_float(flat[old][None])
            self.sources[piece] = tried[gaps.var(axis=(1, 2)).argmin()]
