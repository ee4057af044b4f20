"""The minimum-error boundary cut of a patch into what is already there (section 3.1)."""

from collections.abc import Iterator

import numpy as np

from exemplar.compositing.seams import cheapest_seams, seam_costs
from exemplar.imaging.kinds import Array
from exemplar.methods.quilting.patch_grid import PatchStack


def _from_each_side(patches: PatchStack) -> tuple[PatchStack, ...]:
    """Views of (n, height, width) in which the left, right, top and bottom edge is the left one."""
    turned = patches.swapaxes(1, 2)
    return patches, patches[:, :, ::-1], turned, turned[:, :, ::-1]


def _has_neighbour(laid: PatchStack) -> Array:
    """Whether each patch of (n, height, width) has one on its left."""
    return laid[:, laid.shape[1] // 2, 0]


def _overlaps(error: PatchStack, laid: PatchStack, overlap: int) -> Iterator[tuple[Array, dict[int, Array]]]:
    """The strips (m, length, overlap) of each length, and for each side the patches that they are from."""
    surfaces, filled = _from_each_side(error), _from_each_side(laid)
    for length in set(laid.shape[1:]) if overlap else ():
        sides = {
            side: which
            for side, each in enumerate(filled)
            if each.shape[1] == length and len(which := _has_neighbour(each).nonzero()[0])
        }
        if sides:
            yield np.concatenate([surfaces[side][which, :, :overlap] for side, which in sides.items()]), sides


def cut_costs(error: PatchStack, laid: PatchStack, overlap: int) -> Array:
    """The costs alone of `cut`."""
    costs = np.zeros(len(laid), np.float32)
    for strips, sides in _overlaps(error, laid, overlap):
        np.add.at(costs, np.concatenate(list(sides.values())), seam_costs(strips))
    return costs


def cut(error: PatchStack, laid: PatchStack, overlap: int) -> tuple[PatchStack, Array]:
    """Which pixels each new patch takes (n, height, width), and the error along its cuts (n,).

    `error` is the surface of eq. 1 and `laid` says where the canvas is filled. Every side that has a
    neighbour is cut by eq. 2. Where two cuts cross, the patch keeps what lies inside both.
    """
    taken, costs = np.ones_like(laid), np.zeros(len(laid), np.float32)
    kept = _from_each_side(taken)
    for strips, sides in _overlaps(error, laid, overlap):
        seams, start = cheapest_seams(strips)[..., None], 0
        along = np.take_along_axis(strips, seams, axis=2).sum(axis=(1, 2))
        beyond = (np.arange(overlap) >= np.arange(overlap)[:, None]).take(seams[..., 0], axis=0)
        for side, which in sides.items():
            own = slice(start, start := start + len(which))
            kept[side][which, :, :overlap] &= beyond[own]
            costs[which] += along[own]
    return taken | ~laid, costs
