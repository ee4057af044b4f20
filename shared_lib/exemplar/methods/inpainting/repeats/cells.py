"""The grid of cells on which warps are judged and chosen."""

import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.regions import any_in_blocks, in_whole_blocks
from exemplar.matching.homography import project, sample
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import LABELLING

SPOTS = 8  # A cell is compared at so many of its pixels, which lie at these shares of its side.
_SPOTS = np.array([[0, 2, 0, 2, 1, 3, 1, 3], [0, 0, 2, 2, 1, 1, 3, 3]], np.float32) / 4


class CellGrid:
    """Square cells over a hole and its rim. `hole` and `rim` are the two grids, which overlap.

    Arrays about cells list those of the rim row by row, and then those of the hole: `outside` and `inside`
    are the two parts of that list, and `places` (2, n) has each cell's column and row.
    """

    def __init__(self, around: Surroundings, depth: float) -> None:
        self.side = max(
            LABELLING.smallest_cell,
            int(np.ceil((np.count_nonzero(around.hole) / LABELLING.most_cells) ** 0.5)),
        )
        near = around.known & (around.distance <= max(LABELLING.rim_width * depth, 1.5 * self.side))
        self.hole, self.rim = (
            any_in_blocks(in_whole_blocks(each, self.side), self.side) for each in (around.hole, near)
        )
        sparse = np.s_[:: 2 * self.side, :: 2 * self.side]
        self.rim[::2, ::2] |= around.known[sparse] & (
            around.distance[sparse] <= LABELLING.far_rim_width * depth
        )
        self.places = np.hstack([np.nonzero(each)[::-1] for each in (self.rim, self.hole)])
        count = int(np.count_nonzero(self.rim))
        self.outside, self.inside = slice(count), slice(count, None)
        self.centres = (self.places * self.side + (self.side - 1) / 2).astype(np.float32)

    def spots(self, zoom: int = 1) -> Array:
        """(2, n, SPOTS): x and y of some whole pixels in each cell, in a picture `zoom` times as large."""
        return np.floor((self.places[..., None] + _SPOTS[:, None]) * (self.side * zoom), dtype=np.float32)

    def influence(self, near: float, sources: Array | slice, targets: Array | slice) -> Array:
        """(sources, targets): weights that fall as the fourth power of distance, beyond `near` cells."""
        places = (self.places - self.places.mean(axis=1, keepdims=True)).astype(np.float32) / np.float32(near)
        squares, ones = np.square(places).sum(axis=0), np.ones_like(places[0])
        # One product gives 1 plus the squared distance of every pair.
        weights = (
            np.vstack([-2 * places, squares + 1, ones])[:, sources].T
            @ np.vstack([places, ones, squares])[:, targets]
        )
        weights *= weights
        return np.reciprocal(weights, out=weights)


def read_spots(plane: Field, warps: Array, spots: Array) -> Array:
    """(k, m, SPOTS): what each of `warps` copies from `plane` to the `spots` (2, m, SPOTS)."""
    return sample(plane, *project(warps, spots.reshape(2, -1))).reshape(len(warps), -1, SPOTS)


def spot_sums(first: Array, second: Array) -> Array:
    """Dot products along a short last axis, where a matrix product is much quicker than `vecdot`."""
    product = first * second
    sums = product.reshape(-1, product.shape[-1]) @ np.ones(product.shape[-1], np.float32)
    return sums.reshape(product.shape[:-1])
