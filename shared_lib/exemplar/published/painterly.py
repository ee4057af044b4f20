"""Painterly rendering as printed in Nishiyama, Ichino, Nakamura and Kanoh, section 3.

Where the paper is silent:

- It gives no N0, L, threshold or weights. L is 4 pixels, the smallest square 8, and `WEIGHTS` are ours.
- It joins patches "by texture synthesis". Here that is a minimum-error boundary cut along each side.
- It always has a seed from the user. Without one, painting starts at the top left, as its section 3.3 does
  where no square touches paint.

The search is approximate. Eq. 6 is minimised over `_POOL` random patches of the painting, and over those
that continue a neighbour's patch. It is exact for a painting that has no more patches than that.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exemplar.imaging.brushwork.sampling import LabImage
from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.imaging.progress import Progress
from exemplar.matching.correlation import valid_corners
from exemplar.methods.painterly.collage import within_seams
from exemplar.methods.painterly.quadtree import OVERLAP, edge_distances, overhanging

WEIGHTS = 1.0, 0.25, 0.002  # w_c, w_s and w_l, for Lab units and pixels.
_POOL = 3000


def paint(
    target: LabImage,
    source: LabImage,
    usable: Mask,
    seeds: Array,
    weights: Array,
    levels: int,
    threshold: float,
    rng: np.random.Generator,
    progress: Progress,
) -> LabImage:
    """Figure 3. `seeds` (n, 2, 2) pairs a row and column of the target with one of the source.

    `weights` are those of eq. 6, `levels` is K, and `threshold` is epsilon as a share of N0.
    """
    epsilon = threshold * ((OVERLAP << levels - 1) + OVERLAP)
    shape, target = target.shape, overhanging(target, levels)
    squares = split(edge_distances(target), levels, epsilon, seeds[:, 0])  # (a)
    output, origins = np.zeros_like(target), np.full((*target.shape[:2], 2), np.nan, np.float32)
    painted, centres = np.zeros(target.shape[:2], bool), origins.copy()
    done, total = 0, sum(map(len, squares.values()))

    for side, corners in squares.items():
        # A painting that is too small, or too full of gaps, for a whole patch is mirrored and used whole.
        if not (valid := valid_corners(usable, (side, side))).any():
            source = np.pad(source, ((0, side), (0, side), (0, 0)), "symmetric")
            valid = valid_corners(usable := np.ones(source.shape[:2], bool), (side, side))
        windows, places = sliding_window_view(source, (side, side, 3))[:, :, 0], np.argwhere(valid)
        pool = PatchPool(windows, places[rng.choice(len(places), min(_POOL, len(places)), replace=False)])
        pinned = {}  # (b): the seeds lie in T_0.
        for here, there in seeds if not done else ():
            nearest = np.square(corners + side / 2 - here).sum(axis=1).argmin()
            pinned[nearest] = places[
                np.square(places - (corners[nearest] + there - here)).sum(axis=1).argmin()
            ]

        for number in scan_order(corners, side, painted, list(pinned)):  # (c), and figure 8.
            top, left = corners[number]
            square = np.s_[top : top + side, left : left + side]
            old, overlap = output[square], painted[square]
            if (chosen := pinned.get(number)) is None:
                # What each neighbour copied: its centre in the source, and the corner that continues it.
                known = np.concatenate([centres[square][overlap], origins[square][overlap]], axis=1)
                neighbours = np.unique(known.view("V16")).view(np.float32).reshape(-1, 4)
                onward = (
                    (neighbours[:, 2:] + corners[number]).astype(int).clip(0, np.subtract(valid.shape, 1))
                )
                offers = pool, PatchPool(windows, onward[valid[tuple(onward.T)]])
                energy = [
                    each.energy(target[square], old, overlap, neighbours[:, :2], weights) for each in offers
                ]
                chosen = np.vstack([each.corners for each in offers])[np.concatenate(energy).argmin()]
            patch = windows[tuple(chosen)]
            taken = within_seams(np.square(patch - old).sum(axis=2)[None], ~overlap[None], OVERLAP)[0]
            old[taken], overlap[:] = patch[taken], True
            centres[square][taken], origins[square][taken] = chosen + side / 2, chosen - corners[number]
            progress((done := done + 1) / total)
    return output[: shape[0], : shape[1]]


def split(distances: Field, levels: int, epsilon: float, seeds: Array) -> dict[int, Array]:
    """Section 3.2: the corners (n, 2) of T_0 to T_K-1 by their sides. A square with a seed stays whole."""
    side, squares = (OVERLAP << levels - 1) + OVERLAP, {}
    corners = np.argwhere(np.ones(np.subtract(distances.shape, OVERLAP) // (side - OVERLAP))) * (
        side - OVERLAP
    )
    for level in range(levels):
        near = np.array([distances[y : y + side, x : x + side].mean() <= epsilon for y, x in corners], bool)
        near &= level < levels - 1
        for seed in seeds if level == 0 else ():
            near[np.square(corners + side / 2 - seed).sum(axis=1).argmin()] = False
        squares[side], side = corners[~near], (side + OVERLAP) // 2
        corners = (corners[near, None] + np.argwhere(np.ones((2, 2))) * (side - OVERLAP)).reshape(-1, 2)
    return {side: each[np.lexsort(each.T[::-1])] for side, each in squares.items() if len(each)}


def scan_order(corners: Array, side: int, painted: Mask, first: list[int]) -> Iterator[int]:
    """Section 3.3: scan for squares that touch paint, or else take the first that is left."""
    yield from first
    waiting = [number for number in range(len(corners)) if number not in first]
    while waiting:
        left_over = []
        for number in waiting:
            y, x = corners[number]
            if painted[y : y + side, x : x + side].any():
                yield number
            else:
                left_over.append(number)
        if len(left_over) == len(waiting):
            yield left_over.pop(0)
        waiting = left_over


class PatchPool:
    """The candidates at `corners` (n, 2) of the source."""

    def __init__(self, windows: Array, corners: Array) -> None:
        patches, side = windows[tuple(corners.T)], windows.shape[2]
        self.corners, self._centres = corners, (corners + side / 2).astype(np.float32)
        self._means, self._pixels = patches.mean(axis=(1, 2)), patches.reshape(len(corners), side * side * 3)
        self._squares = np.square(patches).sum(axis=3).reshape(len(corners), side * side)

    def energy(
        self, wanted: LabImage, old: LabImage, overlap: Mask, neighbours: Array, weights: Array
    ) -> Array:
        """E of eq. 6 (n,), in a square that shows `wanted` and holds `old` paint in its `overlap`."""
        colour = np.square(self._means - wanted.mean(axis=(0, 1))).sum(axis=1)  # Eq. 1.
        if not overlap.any():
            return weights[0] * colour
        gamma, old = overlap.astype(np.float32).ravel(), (old * overlap[..., None]).ravel()
        seam = (self._squares @ gamma - 2 * (self._pixels @ old) + old @ old) / gamma.sum()  # Eq. 3.
        down, across = (self._centres[:, axis] - neighbours[:, axis, None] for axis in (0, 1))
        locality = (down**2 + across**2).min(axis=0)  # Eq. 5.
        return weights[0] * colour + weights[1] * seam + weights[2] * locality
