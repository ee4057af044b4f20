"""The nearest-neighbour field (NNF) of Barnes et al., and the vote that turns one into pixels."""

import cv2
import numpy as np

from exemplar.compositing.field import EMPTY, CorrespondenceField
from exemplar.imaging.kinds import Array, Mask
from exemplar.matching.patches import repeater

_FOUR_WAYS = np.array([[-1, 1, 0, 0], [0, 0, -1, 1]])
_NEAREST_FIRST = np.array([[0, -1, 1, 0, 0, -1, -1, 1, 1], [0, 0, 0, -1, 1, -1, 1, -1, 1]])


class NNF:
    """The patches of `size` on a grid of `stride` that touch a `wanted` pixel, each with its match.

    `corners` and `matches` are (2, n): the row and column of each patch's top-left pixel in the target, and
    of its match in the source. `stride` divides `size`. No wanted pixel may lie within `size` - 1 of the
    target's lower or right edge.
    """

    def __init__(self, wanted: Mask, size: int, stride: int) -> None:
        self.size, self.stride, self.shape = size, stride, wanted.shape
        touching = cv2.dilate(wanted.view(np.uint8), np.ones((size, size), np.uint8), anchor=(0, 0))
        occupied = touching[::stride, ::stride] > 0
        self.cells = np.array(np.nonzero(occupied))
        self.corners = self.cells * stride
        self.matches = np.zeros_like(self.corners)
        self.each = np.arange(self.cells.shape[1])
        self.numbers: Array = np.full(occupied.shape, -1, np.int32)
        self.numbers[occupied] = self.each
        self._neighbours: dict[int, Array] = {}

    def __len__(self) -> int:
        return len(self.each)

    @property
    def centres(self) -> Array:
        return self.corners + self.size // 2

    @property
    def offsets(self) -> Array:
        return self.matches - self.corners

    def number_at(self, rows: Array, columns: Array) -> Array:
        """The patches at these grid points: -1 where there is none, or beyond the grid."""
        height, width = self.numbers.shape
        on_grid = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(on_grid, self.numbers.take(rows * width + columns, mode="clip"), -1)

    def neighbours(self, jump: int = 1) -> Array:
        """(4, n): the patches `jump` cells up, down, left and right. A missing one is the patch itself."""
        if jump not in self._neighbours:
            found = self.number_at(*(self.cells[:, None] + jump * _FOUR_WAYS[..., None]))
            self._neighbours[jump] = np.where(found < 0, self.each, found)
        return self._neighbours[jump]

    def propagate(self, jump: int) -> Array:
        """Candidates (2, 4, n) that have the offsets of the neighbours `jump` cells away."""
        return self.offsets.take(self.neighbours(jump), axis=1) + self.corners[:, None]

    def random_search(self, radii: Array, rng: np.random.Generator) -> Array:
        """Candidates (2, k, n) at random within `radii`, (k, 1) or (k, n), of the present matches."""
        steps = (rng.random((2, len(radii), len(self)), np.float32) * 2 - 1) * (radii + 0.5)
        return self.matches[:, None] + np.rint(steps).astype(np.intp)

    def upsample_from(self, coarse: "NNF") -> Array:
        """Take the doubled offsets of a field at half the scale. Returns each patch's parent there."""
        nearest = np.rint((self.centres / 2 - coarse.size // 2) / coarse.stride).astype(np.intp)
        parents = coarse.number_at(*nearest)
        if len(orphans := np.flatnonzero(parents < 0)):
            found = coarse.number_at(*(nearest[:, None, orphans] + _NEAREST_FIRST[..., None]))
            parents[orphans] = found[(found >= 0).argmax(axis=0), np.arange(len(orphans))].clip(0)
        self.matches = self.corners + 2 * coarse.offsets.take(parents, axis=1)
        return parents

    def labelled(self) -> tuple[Array, Array]:
        """A label (n,) for each patch, which equal offsets share, and the offset (k, 2) of each label."""
        offsets = self.offsets
        _, first, labels = np.unique((offsets[0] << 32) + offsets[1], return_index=True, return_inverse=True)
        return labels.astype(np.int32), offsets[:, first].T

    def cell_field(self) -> CorrespondenceField:
        """A field with a cell of `stride` pixels for each patch, at the middle of that patch."""
        labels, offsets = self.labelled()
        cells = np.full(np.add(self.shape, self.stride - 1) // self.stride, EMPTY, np.int32)
        cells[tuple(self.cells + (self.size // self.stride - 1) // 2)] = labels
        return CorrespondenceField(cells, offsets, cell=self.stride)


class Vote:
    """Wexler's vote: each `unknown` pixel of the target hears from all the patches that cover it.

    The target is cut into blocks of the field's stride, of which m hold an unknown pixel and lie under a
    patch. `pixels` are the flat indices of those unknown pixels.
    """

    def __init__(self, nnf: NNF, unknown: Mask) -> None:
        self._nnf, stride, reach, width = nnf, nnf.stride, nnf.size // nnf.stride, unknown.shape[1]
        numbers = cv2.copyMakeBorder(nnf.numbers, *(reach - 1,) * 4, cv2.BORDER_CONSTANT, value=-1)
        self._steps = np.indices((reach, reach)).reshape(2, -1)
        self._within = np.indices((stride, stride)).reshape(2, -1)
        covered = cv2.dilate((numbers >= 0).view(np.uint8), np.ones((reach, reach), np.uint8), anchor=(0, 0))
        rows, columns = np.divmod(np.flatnonzero(covered), covered.shape[1])
        pixels = ((rows * width + columns) * stride)[:, None] + (self._within[0] * width + self._within[1])
        chosen = unknown.take(pixels)
        keep = chosen.any(axis=1)

        last = (rows[keep] + reach - 1) * numbers.shape[1] + columns[keep] + reach - 1
        voters = numbers.take(last[:, None] - (self._steps[0] * numbers.shape[1] + self._steps[1]))
        # Both are (m, q). A block under fewer than q patches repeats one of them, with no weight.
        self._present = voters >= 0
        self._voters = np.where(self._present, voters, voters.max(axis=1, keepdims=True)).astype(np.intp)
        self._blocks = rows[keep, None] * stride, columns[keep, None] * stride
        self._chosen = np.flatnonzero(chosen[keep])
        self.pixels = pixels[keep].take(self._chosen)

    def source_blocks(self, source_width: int) -> Array:
        """(m, q): the flat index, in the source, of the block that each voter offers."""
        (down, across), (rows, columns) = self._nnf.offsets, self._blocks
        return (down * source_width + across).take(self._voters) + (rows * source_width + columns)

    def mean(self, offers: Array, weights: Array, biases: Array | None) -> Array:
        """The mean of `offers` (m, q, stride * stride * C) at each of `pixels`: (len(pixels), C).

        `weights` is (n,), one for each patch, and `biases` (n, C) is added to what a patch offers.
        """
        shares = weights.take(self._voters) * self._present + np.float32(1e-20)
        shares = (shares / shares.sum(axis=1, keepdims=True))[:, None]
        means, area = (shares @ offers.astype(np.float32))[:, 0], self._nnf.stride**2
        if biases is not None:  # A matrix product spreads them over the block sooner than broadcasting does.
            means += (shares @ biases.take(self._voters, axis=0))[:, 0] @ repeater(biases.shape[1], area)
        return means.reshape(len(offers) * area, -1).take(self._chosen, axis=0)

    def mode(self, weights: Array) -> CorrespondenceField:
        """The field in which each of `pixels` takes the offset that has the most weight near it.

        A patch's weight falls towards its edge, so seams lie between the centres of patches.
        """
        nnf = self._nnf
        labels, offsets = nnf.labelled()
        offered = labels.take(self._voters)
        places = self._steps[..., None] * nnf.stride + self._within[:, None]
        closeness = (nnf.size / 2 - np.abs(places - (nnf.size - 1) / 2)).prod(axis=0).astype(np.float32)
        votes = (weights.take(self._voters) * self._present)[:, None]
        support = ((offered[:, :, None] == offered[:, None]) * votes).reshape(-1, len(closeness)) @ closeness
        winners = support.reshape(len(offered), len(closeness), -1).argmax(axis=1)
        chosen = np.full(nnf.shape, EMPTY, np.int32)
        chosen.ravel()[self.pixels] = np.take_along_axis(offered, winners, axis=1).take(self._chosen)
        return CorrespondenceField(chosen, offsets)
