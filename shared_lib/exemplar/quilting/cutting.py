"""Join a patch to what is already there (section 3.1)."""

import cv2
import numpy as np

from exemplar.core.pixels import Array, from_float, to_float
from exemplar.core.seams import cheapest_seams

# Differences well above this are structure, which fading would turn into halos.
_SHADING = 0.2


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


class Leveller:
    """Joins patches along their cuts, and fades small steps in colour out across them."""

    def __init__(self, overlap: int) -> None:
        self._reach = overlap // 3 + 1
        self._freedoms: dict[bytes, tuple[Array, Array, Array]] = {}

    def join(self, old: Array, new: Array, laid: Array, taken: Array) -> Array:
        """One patch (height, width, C), in the type of `new`."""
        under, over = to_float(old), to_float(new)
        step, channels = over - under, over.shape[-1]
        gap = np.minimum(np.square(step) @ np.full(channels, _SHADING**-2, np.float32), 1e6)
        from_old, from_new, gain = self._freedom(laid)
        trust = laid / (1 + np.square(gap))
        step = cv2.blur(step * cv2.merge([trust] * channels).reshape(step.shape), (5, 5))
        hard = taken.astype(np.float32)
        soft = cv2.blur(hard, (2 * self._reach - 1,) * 2).clip(0.001, 0.999)
        share = soft * from_old
        fade = (share / (share + (1 - soft) * from_new) - hard) * gain
        joined = cv2.copyTo(over, taken.view(np.uint8), under).reshape(over.shape)
        return from_float(joined + (step * cv2.merge([fade] * channels)).reshape(over.shape), new)

    def _freedom(self, laid: Array) -> tuple[Array, Array, Array]:
        """Ramps that end the fade at the patch's edge and at bare canvas, and a gain for blurring `laid`."""
        if (key := laid.tobytes()) not in self._freedoms:
            from_old = np.ones(laid.shape, np.float32)
            for ramp, filled in zip(
                _from_each_side(from_old[None]), _from_each_side(laid[None]), strict=True
            ):
                if _has_neighbour(filled)[0]:
                    ramp *= np.minimum((np.arange(ramp.shape[2]) + 0.1) / self._reach, 1)
            from_new = np.minimum(cv2.distanceTransform(laid.view(np.uint8), cv2.DIST_L2, 3) / self._reach, 1)
            gain = laid / np.maximum(cv2.blur(laid.astype(np.float32), (5, 5)), 0.1)
            self._freedoms[key] = from_old, from_new, gain
        return self._freedoms[key]
