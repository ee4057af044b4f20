"""Fill a hole in a tile, so that the tile still wraps."""

from collections.abc import Callable

import numpy as np

from exemplar.imaging.kinds import Array, Mask

Roll = tuple[int, int]  # By rows and columns.
# fill(pictures, hole, roll, is_seam): a seam is a second hole, in what the first call filled.
RolledFill = Callable[[list[Array], Array, Roll, bool], list[Array]]
_SEAM_SHARE = 8  # A seam through the hole is healed again over one part in so many of the picture.


def fill_around(
    pictures: list[Array], hole: Mask, axes: tuple[bool, bool], fill: RolledFill, is_seam: bool = False
) -> list[Array]:
    """Roll the tile until its edges are as far from `hole` as can be, fill that, and roll it back.

    A hole that goes all the way round is still cut by the edges. That cut is then a hole of its own.
    """
    if not any(axes):
        return fill(pictures, hole, (0, 0), is_seam)
    cuts = [_clearest(hole.sum(axis=1 - axis)) if wraps else 0 for axis, wraps in enumerate(axes)]
    *rolled, moved = (np.roll(each, (-cuts[0], -cuts[1]), (0, 1)) for each in (*pictures, hole))
    pictures = [np.roll(each, cuts, (0, 1)) for each in fill(rolled, moved, (-cuts[0], -cuts[1]), is_seam)]
    for axis, (cut, side) in enumerate(zip(cuts, hole.shape, strict=True)):
        if axes[axis] and side >= 2 * _SEAM_SHARE and hole.any(axis=1 - axis).all():
            near = (np.arange(side) - cut + side // _SEAM_SHARE // 2) % side < side // _SEAM_SHARE
            pictures = fill_around(pictures, hole & np.expand_dims(near, 1 - axis), axes, fill, is_seam=True)
    return pictures


def _clearest(counts: Array) -> int:
    """The middle of the longest run, on a circle, of the lines with the fewest pixels of the hole."""
    busy = np.flatnonzero(counts > counts.min())
    if not len(busy):
        return 0
    gaps = np.diff(busy, append=busy[0] + len(counts))
    return int(busy[gaps.argmax()] + (gaps.max() + 1) // 2) % len(counts)
