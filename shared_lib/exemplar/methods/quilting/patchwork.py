"""What quilting decided: which piece of the sample shows where. Every map is assembled from it."""

from dataclasses import dataclass, replace

import numpy as np

from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import to_float
from exemplar.methods.quilting.layout import Axes, Places

_COMPARED = 1200  # So many pixels along its cuts place a piece.


@dataclass(frozen=True)
class Patchwork:
    """`owners` (h, w) numbers the piece that shows in each cell of a result of `shape`.

    Piece n is a rectangle of `sizes[n]` that lies at `corners[n]` in the result and at `sources[n]` in
    the sample; all are (row, column) in pixels. `usable` covers the sample in cells, and `reach` is how
    many cells a join may take to fade.
    """

    owners: Array
    corners: Places
    sources: Places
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

    def _cuts(self) -> list[tuple[Array, Array]]:
        """The cells (n, 2) before and after each cut: first downwards, then rightwards."""
        pairs = []
        for axis, step in enumerate(np.eye(2, dtype=int)):
            differs = self.owners != np.roll(self.owners, -1, axis)
            differs.swapaxes(0, axis)[-1] &= self.wraps[axis]
            cells = np.column_stack(np.divmod(np.flatnonzero(differs), differs.shape[1]))
            pairs.append((cells, (cells + step) % self.owners.shape))
        return pairs

    def origins(self, pieces: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Flat indices in the sample of the places in or near `pieces`, and which are usable."""
        points = [self.in_sample(axis, pieces, places) for axis, places in enumerate((rows, columns))]
        inside = [each.clip(0, side - 1) for each, side in zip(points, self.sample_shape, strict=True)]
        down, across = (
            (np.arange(side) * cells // side).take(each)
            for each, cells, side in zip(inside, self.usable.shape, self.sample_shape, strict=True)
        )
        usable = self.usable.take(down * self.usable.shape[1] + across)
        valid = usable & (inside[0] == points[0]) & (inside[1] == points[1])
        return inside[0] * self.sample_shape[1] + inside[1], valid

    def in_sample(self, axis: int, pieces: Array, places: Array) -> Array:
        """The sample's rows or columns for those of the result that lie in or near `pieces`."""
        sources, corners = (each[:, axis].astype(np.int32) for each in (self.sources, self.corners))
        if not self.wraps[axis]:
            return (sources - corners).take(pieces) + places
        side = self.shape[axis]
        slack = (side - self.sizes[:, axis].astype(np.int32)) // 2
        return (sources - slack).take(pieces) + ((slack - corners).take(pieces) + places) % side

    def enlarged(self, shape: tuple[int, ...], colour: Pixels) -> "Patchwork":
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
        first, second = (np.concatenate(cells) for cells in zip(*self._cuts(), strict=True))
        earlier, later = np.sort([self.owners[tuple(first.T)], self.owners[tuple(second.T)]], axis=0)
        places = ((first + 0.5) * self.cell).astype(int)
        radius, flat = int(self.cell.max()), np.ascontiguousarray(tones).ravel()
        moves = np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
        moves = moves[np.argsort(abs(moves).sum(axis=1), kind="stable")]
        order = np.argsort(later, kind="stable")
        pieces, starts = np.unique(later[order], return_index=True)
        for piece, group in zip(pieces, np.split(order, starts)[1:], strict=True):
            along = group[:: len(group) // _COMPARED + 1]
            old, new = (self.origins(each[along], *places[along].T)[0] for each in (earlier, later))
            tried = (self.sources[piece] + moves).clip(0, last[piece])
            steps = (tried - self.sources[piece]) @ (tones.shape[1], 1)
            gaps = to_float(flat.take(new + steps[:, None], mode="clip")) - to_float(flat[old][None])
            self.sources[piece] = tried[gaps.var(axis=(1, 2)).argmin()]
