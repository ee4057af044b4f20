"""Where a hole's fill is copied from, and at which scales there is enough of it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import automatic_reach, repeat_reach
from exemplar.errors import InputError
from exemplar.imaging import ghosts
from exemplar.imaging.checks import Selection
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import has_alpha, with_channel_axis
from exemplar.imaging.reports import report_automatic, report_sampled
from exemplar.matching.patches import whole_patches

_PATCH_SIZES = (8, 4, 2, 1)  # The small ones serve tiny images and dense dust.
_COARSEST_DEPTH = 5.0  # The pyramid rises until the hole is no deeper than this, so a patch can span it.
_LAID_OUT = 4  # With a layout to go by, it may be this many times deeper.
_ENOUGH_PATCHES = 24
_ENOUGH_ALIKE = 100  # With so many patches like its rim, a hole takes none that are unlike it.
_LARGEST_SOURCE = 1500  # Of another picture, a small hole searches a middle part of this side.


@dataclass(frozen=True)
class Source:
    """The `usable` pixels in `box` of `pixels`.

    `in_image` says that those are the hole's own picture, and `beside` that the box surrounds the hole.
    `flat` sources are line art or pixel art. A `sideways` one continues the picture to the left or right,
    where whatever lies at the same height belongs: a skyline, a far shore.
    """

    pixels: Array
    box: Box
    usable: Mask
    in_image: bool
    beside: bool
    patch_size: int
    levels: int
    flat: bool
    sideways: bool


@dataclass(frozen=True)
class Sampler:
    """The user's wishes. The `unknown` pixels of `image` are never copied; `other` is copied in its place.

    `layout` is the image with a rough picture, in the hole, of what should go there.
    """

    image: Pixels
    unknown: Mask
    other: Array | None = None
    allowed: Selection | None = None
    direction: str = "around"
    distance: int | None = None
    layout: Array | None = None

    @property
    def follows_rim(self) -> bool:
        """Whether the user has left it to the rim to say what belongs in the hole."""
        return self.other is None and self.allowed is None and self.layout is None

    def source_for(self, hole: Box, wanted: Mask, depth: float, *, sideways: bool = False) -> Source:
        """The nearest surroundings that hold enough whole patches, with the largest patches that fit."""
        pixels, area = self.image if self.other is None else self.other, int(np.count_nonzero(wanted))
        limit, reach = (
            self.allowed.box if self.allowed else Box.of(pixels.shape),
            (automatic_reach if self.layout is None else repeat_reach)(area),
        )
        if self.other is not None:
            centre = Box(limit.x + limit.width // 2, limit.y + limit.height // 2, 1, 1)
            hole, reach = centre, max(2 * reach, _LARGEST_SOURCE // 2)
        else:
            limit &= self._permitted(hole)
            reach = self.distance or reach
        for size in _PATCH_SIZES if limit.area else ():
            box, growth = Box(0, 0, 0, 0), reach
            while box != limit:
                box, growth = hole.grown(growth) & limit, 2 * growth
                if box.area:
                    usable = self._usable(pixels, box, hole, wanted)
                    least = (
                        max(_ENOUGH_PATCHES, area // 4)
                        if box != limit
                        else _ENOUGH_PATCHES
                        if size > 1
                        else 1
                    )
                    if np.count_nonzero(corners_with_rim(usable, size)) >= least:
                        return self._source(pixels, box, usable, size, hole, wanted, depth, sideways)
        raise InputError(
            "There is nothing to copy from: the place to sample is selected, empty or outside the picture. "
            "Choose another source, direction or distance."
        )

    def _source(
        self,
        pixels: Pixels,
        box: Box,
        usable: Mask,
        size: int,
        hole: Box,
        wanted: Mask,
        depth: float,
        sideways: bool,
    ) -> Source:
        sideways &= self.follows_rim
        if self.follows_rim and not sideways and depth >= ghosts.SHALLOWEST:
            alike = usable & ~ghosts.foreign(pixels, self.unknown, box, hole, wanted, depth)
            if np.count_nonzero(corners_with_rim(alike, size)) >= _ENOUGH_ALIKE:
                usable = alike
        in_image = self.other is None
        if in_image:
            report_sampled(box, usable)
            report_automatic(
                "distance",
                max(hole.x - box.x, hole.y - box.y, box.right - hole.right, box.bottom - hole.bottom),
            )
        beside = in_image and not self.allowed
        flat = beside and is_flat_art(pixels[box.slices], usable)
        levels = _levels(usable, size, depth if self.layout is None else depth / _LAID_OUT)
        return Source(pixels, box, usable, in_image, beside, size, levels, flat, sideways)

    def usable(self, box: Box, hole: Box, wanted: Mask) -> Mask:
        """The pixels in `box` of the image that may be copied to the `wanted` ones of `hole`."""
        permitted = np.zeros((box.height, box.width), bool)
        permitted[(self._permitted(hole) & box).inside(box).slices] = True
        permitted &= self._usable(self.image, box, hole, wanted)
        report_sampled(box, permitted)
        return permitted

    def _permitted(self, hole: Box) -> Box:
        far = self.distance or max(self.image.shape)
        band = min(
            far, _PATCH_SIZES[0] + 2
        )  # A patch over the hole's edge must find its like in line with it.
        return hole.grown(
            band if self.direction == "above-below" else far, band if self.direction == "sides" else far
        )

    def _usable(self, pixels: Pixels, box: Box, hole: Box, wanted: Mask) -> Mask:
        part = with_channel_axis(pixels[box.slices])
        if self.other is None:
            usable = ~self.unknown[box.slices]
        else:
            usable = part[..., -1] > 0 if has_alpha(part) else np.ones(part.shape[:2], bool)
        if self.allowed:
            usable &= self.allowed.region[box.slices]
        if part.dtype.kind == "f" and not (finite := np.isfinite(part)).all():
            usable &= finite.all(axis=2)
        if self.distance and self.other is None:
            both = box | hole
            outside = np.ones((both.height, both.width), np.uint8)
            outside[hole.inside(both).slices] = ~wanted
            usable &= cv2.distanceTransform(outside, cv2.DIST_L2, 5)[box.inside(both).slices] <= self.distance
        return usable


def corners_with_rim(usable: Mask, size: int) -> Mask:
    """Corners of the patches that are usable with one more pixel all round, which gradients need."""
    if size == 1:
        return usable
    corners = np.zeros_like(usable)
    corners[1:, 1:] = whole_patches(usable, size + 2)[:-1, :-1]
    return corners


def _levels(usable: Mask, size: int, depth: float) -> int:
    """How many times to halve: until the hole is shallow, or the source would run out of patches."""
    for levels in range(math.ceil(math.log2(max(depth / _COARSEST_DEPTH, 1))), 0, -1):
        rows, columns = (side >> levels for side in usable.shape)
        if min(rows, columns) > size:
            whole = usable[: rows << levels, : columns << levels].view(np.uint8) * np.uint8(255)
            coarse = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA) >= 255 * 0.95
            if np.count_nonzero(whole_patches(coarse, size + 2)) >= _ENOUGH_PATCHES:
                return levels
    return 0
