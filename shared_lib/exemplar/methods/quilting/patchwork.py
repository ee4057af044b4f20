"""What quilting decided: which piece of the sample shows where. Every map is rendered from it."""

from dataclasses import dataclass, replace

import numpy as np

from exemplar.compositing.field import CorrespondenceField
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.pixels import to_float
from exemplar.methods.quilting.patch_grid import Axes, Places

_COMPARED = 1200  # So many pixels along its cuts place a piece.


@dataclass(frozen=True)
class Patchwork:
    """`owners` (h, w) numbers the piece that shows in each cell of a result of `shape`.

    Piece n is a rectangle of `sizes[n]` that lies at `corners[n]` in the result and at `sources[n]` in
    the sample; all are (row, column) in pixels.
    """

    owners: Array
    corners: Places
    sources: Places
    sizes: Array
    wraps: Axes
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

    def field(self) -> CorrespondenceField:
        """A piece that lies across an edge of a tile becomes several, each with an offset of its own."""
        labels, offsets = self.owners, self.sources - self.corners
        for axis in np.flatnonzero(self.wraps).tolist():
            middles = np.expand_dims((np.arange(labels.shape[axis]) + 0.5) * self.cell[axis], 1 - axis)
            laps = self._laps(axis, self.owners, middles.astype(np.int32))
            labels = labels + laps % 3 * len(offsets)
            lap = np.eye(2, dtype=int)[axis] * self.shape
            offsets = np.vstack([offsets, offsets - lap, offsets + lap])
        return CorrespondenceField(labels, offsets)

    def _laps(self, axis: int, pieces: Array, places: Array) -> Array:
        """How many sides of a tile the rows or columns `places` lie beyond their `pieces`: -1, 0 or 1."""
        side = self.shape[axis]
        starts = (self.corners[:, axis] - (side - self.sizes[:, axis]) // 2).astype(np.int32)
        return (places - starts.take(pieces)) // side * self.wraps[axis]

    def _origins(self, pieces: Array, places: Places) -> Array:
        """Flat indices in the sample of the `places` (n, 2), which lie in or near `pieces`."""
        laps = np.column_stack([self._laps(axis, pieces, places[:, axis]) for axis in (0, 1)])
        points = places + (self.sources - self.corners)[pieces] - laps * self.shape
        return np.ravel_multi_index(tuple(points.T), self.sample_shape, mode="clip")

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
        """Block matching: move each piece by up to a cell, and not past `last`, to fit the earlier ones."""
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
            old, new = (self._origins(each[along], places[along]) for each in (earlier, later))
            tried = (self.sources[piece] + moves).clip(0, last[piece])
            steps = (tried - self.sources[piece]) @ (tones.shape[1], 1)
            gaps = to_float(flat.take(new + steps[:, None], mode="clip")) - to_float(flat[old][None])
            self.sources[piece] = tried[gaps.var(axis=(1, 2)).argmin()]
