"""Where a hole's fill is copied from, and at which scales there is enough of it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import automatic_reach
from exemplar.core.checks import Mask
from exemplar.core.patches import whole_patches
from exemplar.core.pixels import Array
from exemplar.errors import InputError

PATCH_SIZES = (8, 4, 2, 1)
COARSEST_DEPTH = 8.0  # The pyramid rises until the hole is no deeper than this, in pixels.
MOSTLY = 0.8  # A coarse pixel is known, or usable, when this much of it is.
_ENOUGH_PATCHES = 24


@dataclass(frozen=True)
class Source:
    """The `usable` pixels in `box` of `pixels`. `beside` says that this is the hole's own neighbourhood."""

    pixels: Array
    box: Box
    usable: Array
    beside: bool
    levels: int
    patch_size: int


class Sampler:
    def __init__(self, image: Array, hole: Array, allowed: Mask | None) -> None:
        self._image, self._hole, self._allowed = image, hole, allowed

    def source_for(self, hole: Box, area: int, depth: float) -> Source:
        """The nearest surroundings that hold enough whole patches, with the largest patches that fit."""
        limit = self._allowed.box if self._allowed else Box.of(self._image.shape)
        for size in PATCH_SIZES:
            reach = automatic_reach(area, 1)
            while True:
                box = hole.grown(reach) & limit
                if box.area:
                    usable = self._usable(box)
                    count = np.count_nonzero(corners_with_rim(usable, size))
                    if count >= (
                        max(_ENOUGH_PATCHES, area // 4)
                        if box != limit
                        else _ENOUGH_PATCHES
                        if size > 1
                        else 1
                    ):
                        beside = self._allowed is None
                        return Source(self._image, box, usable, beside, _levels(usable, size, depth), size)
                if box == limit:
                    break
                reach *= 2
        raise InputError(
            "There is nothing to copy from: the source lies wholly in the selection. Choose another."
        )

    def _usable(self, box: Box) -> Array:
        usable = ~self._hole[box.slices]
        if self._allowed:
            usable &= self._allowed.region[box.slices]
        return usable


def corners_with_rim(usable: Array, size: int) -> Array:
    """Corners of the patches that are usable with one more pixel all round, which gradients need."""
    if size == 1:
        return usable
    corners = np.zeros_like(usable)
    corners[1:, 1:] = whole_patches(usable, size + 2)[:-1, :-1]
    return corners


def _levels(usable: Array, size: int, depth: float) -> int:
    """How many times to halve: until the hole is shallow, or the source would run out of patches."""
    for levels in range(math.ceil(math.log2(max(depth / COARSEST_DEPTH, 1))), 0, -1):
        rows, columns = (side >> levels for side in usable.shape)
        if min(rows, columns) > size:
            whole = usable[: rows << levels, : columns << levels].view(np.uint8) * np.uint8(255)
            coarse = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA) >= 255 * 0.95
            if np.count_nonzero(whole_patches(coarse, size + 2)) >= _ENOUGH_PATCHES:
                return levels
    return 0
