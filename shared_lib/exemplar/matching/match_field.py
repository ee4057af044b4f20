"""Approximate nearest-patch search (PatchMatch), for all patches of a grid at once."""

from collections.abc import Callable

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Mask
from exemplar.matching.patches import repeater

# cost(patches, rows, columns): what it costs each numbered patch to copy from that corner.
Cost = Callable[[Array, Array, Array], Array]


class MatchField:
    """Target patches on a grid, each with the place in a source image that it copies.

    `corners` and `matches` are (2, n): rows, then columns. `cells` (rows, columns) says which points
    of the grid, `stride` pixels apart, hold a patch; `number` maps them to 0..n-1, and others to -1.
    """

    def __init__(self, cells: Mask, stride: int) -> None:
        self.stride = stride
        self.cells = np.array(np.nonzero(cells))
        self.corners = self.cells * stride
        self.matches = np.zeros_like(self.corners)
        self.each = np.arange(self.cells.shape[1])
        self.number: Array = np.full(cells.shape, -1, np.int32)
        self.number[cells] = self.each

    def __len__(self) -> int:
        return len(self.each)

    def number_at(self, rows: Array, columns: Array) -> Array:
        """The patches at these grid points: -1 where there is none, or beyond the grid."""
        height, width = self.number.shape
        on_grid = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(on_grid, self.number.take(rows * width + columns, mode="clip"), -1)

    def neighbours(self, jump: int = 1) -> Array:
        """(4, n): the patches `jump` cells up, down, left and right; where there is none, itself."""
        steps = jump * np.array([[-1, 1, 0, 0], [0, 0, -1, 1]])
        found = self.number_at(*(self.cells[:, None] + steps[..., None]))
        return np.where(found < 0, self.each, found)

    def continuing(self, others: Array) -> Array:
        """Candidates (2, k, n) that carry on the copies made by the patches `others` (k, n)."""
        return (self.matches - self.corners).take(others, axis=1) + self.corners[:, None]

    def around(self, radii: Array, rng: np.random.Generator) -> Array:
        """Candidates (2, k, n) at random within `radii`, (k, 1) or (k, n), of the present matches."""
        steps = (rng.random((2, len(radii), len(self)), np.float32) * 2 - 1) * (radii + 0.5)
        return self.matches[:, None] + np.rint(steps).astype(np.intp)

    def improve(self, candidates: Array, allowed: Array, costs: Array, cost: Cost) -> None:
        """Adopt each patch's cheapest `allowed` (k, n) candidate if it beats `costs` (n,); update them."""
        rows, columns = candidates
        fresh = np.flatnonzero(allowed & ((rows != self.matches[0]) | (columns != self.matches[1])))
        which, rows, columns = fresh % max(len(self), 1), rows.take(fresh), columns.take(fresh)
        tried = cost(which, rows, columns)
        better = np.flatnonzero(tried < costs.take(which))
        np.minimum.at(costs, which[better], tried[better])
        better = better[tried[better] == costs[which[better]]]
        self.matches[:, which[better]] = rows[better], columns[better]

    def inherit(self, coarse: "MatchField", size: int) -> Array:
        """Start from the matches of a field at half the scale. Returns each patch's parent there."""
        centres = (self.corners + size / 2) / 2
        nearest = np.rint((centres - size / 2) / coarse.stride).astype(np.intp)
        steps = np.array([[0, -1, 1, 0, 0, -1, -1, 1, 1], [0, 0, 0, -1, 1, -1, 1, -1, 1]])
        found = coarse.number_at(*(nearest[:, None] + steps[..., None]))
        parents = found[(found >= 0).argmax(axis=0), self.each].clip(0)
        self.matches = self.corners + 2 * (coarse.matches - coarse.corners)[:, parents]
        return parents


class Vote:
    """Rebuilds the pixels under a field's patches from what the patches copy.

    The target is cut into blocks of the field's stride, which must divide the patch size. Of these, m
    hold a `wanted` pixel and lie under a patch. `voters` (m, q) are the patches over each, with `present`
    false for the gaps. The source has the target's width.
    """

    def __init__(self, field: MatchField, size: int, wanted: Mask) -> None:
        self._field, stride, reach = field, field.stride, size // field.stride
        self._width = width = wanted.shape[1]
        numbers = cv2.copyMakeBorder(field.number, *(reach - 1,) * 4, cv2.BORDER_CONSTANT, value=-1)
        steps = np.indices((reach, reach)).reshape(2, -1)
        under = cv2.dilate((numbers >= 0).view(np.uint8), np.ones((reach, reach), np.uint8), anchor=(0, 0))
        rows, columns = np.divmod(np.flatnonzero(under), under.shape[1])
        within = np.indices((stride, stride)).reshape(2, -1)
        blocks = (rows * width + columns) * stride
        pixels = blocks[:, None] + (within[0] * width + within[1])
        chosen = wanted.take(pixels)
        keep = chosen.any(axis=1)

        last = (rows[keep] + reach - 1) * numbers.shape[1] + columns[keep] + reach - 1
        voters = numbers.take(last[:, None] - (steps[0] * numbers.shape[1] + steps[1]))
        self.present = voters >= 0
        self.voters = np.where(self.present, voters, voters.max(axis=1, keepdims=True)).astype(np.intp)
        self._blocks = blocks[keep, None]
        self._chosen = np.flatnonzero(chosen[keep])
        self.pixels = pixels[keep].take(self._chosen)

    def origins(self) -> Array:
        """(m, q): the flat index of the corner of what each voter offers for each block."""
        down, across = self._field.matches - self._field.corners
        return (down * self._width + across).take(self.voters) + self._blocks

    def average(self, offers: Array, weights: Array, shifts: Array | None = None) -> Array:
        """The mean of `offers` (m, q, stride * stride * C) at each of `pixels`: (len(pixels), C).

        `weights` is (n,), one for each patch, and `shifts` (n, C) is added to what a patch offers.
        """
        shares = weights.take(self.voters) * self.present + np.float32(1e-20)
        shares = (shares / shares.sum(axis=1, keepdims=True))[:, None]
        means, area = (shares @ offers.astype(np.float32))[:, 0], self._field.stride**2
        if shifts is not None:  # A product spreads them over the block sooner than broadcasting would.
            means += (shares @ shifts.take(self.voters, axis=0))[:, 0] @ repeater(shifts.shape[1], area)
        return self.at_pixels(means.reshape(len(offers), area, -1))

    def at_pixels(self, blocks: Array) -> Array:
        """From something for every pixel of every block, (m, stride * stride, ...), that of `pixels`."""
        return blocks.reshape(-1, *blocks.shape[2:]).take(self._chosen, axis=0)
