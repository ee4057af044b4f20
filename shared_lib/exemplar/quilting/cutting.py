"""Cut a patch into what is already there (section 3.1)."""

import numpy as np

from exemplar.core.kinds import Array
from exemplar.core.seams import cheapest_seams


def _from_each_side(patches: Array) -> tuple[Array, ...]:
    """Views of (n, height, width) in which the left, right, top and bottom edge is the left one."""
    turned = patches.swapaxes(1, 2)
    return patches, patches[:, :, ::-1], turned, turned[:, :, ::-1]


def _has_neighbour(laid: Array) -> Array:
    """Whether each patch of (n, height, width) has one on its left."""
    return laid[:, laid.shape[1] // 2, 0]


def _charge_for_old_edges(strips: Array) -> None:
    """Make a seam pay for what it leaves showing of a neighbour's straight, uncut edge.

    Such an edge crosses a strip (n, length, overlap) one overlap from its end, as a jump in the error.
    """
    _, length, overlap = strips.shape
    for row in (overlap, length - overlap - 1) if length > overlap + 1 else ():
        jump = np.square(np.sqrt(strips[:, row - 1]) - np.sqrt(strips[:, row + 1]))
        strips[:, row] += 2 * (jump.cumsum(axis=1) - jump)


def cut(error: Array, laid: Array, overlap: int, *, refine: bool) -> tuple[Array, Array]:
    """Which pixels each new patch takes (n, height, width), and the error along its cuts (n,).

    `error` is the surface of eq. 1 and `laid` says where the canvas is filled. Every side that has a
    neighbour is cut by eq. 2. Where two cuts cross, the patch keeps what lies inside both.
    """
    taken, costs = np.ones_like(laid), np.zeros(len(laid), np.float32)
    sides = list(zip(*map(_from_each_side, (error, laid, taken)), strict=True)) if overlap else []
    for length in set(laid.shape[1:]):  # Sides of one length are cut in one go.
        jobs = [
            (surface, kept, np.flatnonzero(_has_neighbour(filled)))
            for surface, filled, kept in sides
            if surface.shape[1] == length
        ]
        if not sum(len(which) for *_, which in jobs):
            continue
        strips = np.concatenate([surface[which, :, :overlap] for surface, _, which in jobs])
        if refine:
            _charge_for_old_edges(strips)
        seams, start = cheapest_seams(strips)[..., None], 0
        along = np.take_along_axis(strips, seams, axis=2).sum(axis=(1, 2))
        for _, kept, which in jobs:
            own = slice(start, start := start + len(which))
            kept[which, :, :overlap] &= np.arange(overlap) >= seams[own]
            costs[which] += along[own]
    return taken | ~laid, costs
