"""Where a hole's fill is copied from, and at which scales there is enough of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import automatic_reach, repeat_reach
from exemplar.errors import InputError
from exemplar.imaging.checks import Selection
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import has_alpha, with_channel_axis
from exemplar.imaging.reports import report_automatic, report_sampled
from exemplar.matching.patches import whole_patches
from exemplar.methods.inpainting.tuning import PATCHES, REGIONS, Effort


class Kind(NamedTuple):
    """What search areas must have in common to share an atlas.

    `in_image` says that they are in the hole's own picture, and `beside` that they surround the hole. `flat`
    ones are line art or pixel art. They are matched `reduction` times smaller, in a pyramid with so many
    `levels` above that size.
    """

    in_image: bool
    beside: bool
    flat: bool
    patch_size: int
    reduction: int
    levels: int


@dataclass(frozen=True)
class SearchArea:
    """The `usable` pixels in `box` of `pixels`. The rim's tone fades from copies over `fade` pixels."""

    pixels: Pixels
    box: Box
    usable: Mask
    kind: Kind
    fade: float

    @property
    def pixel_count(self) -> int:
        """At the scale at which it is matched."""
        return self.box.area // self.kind.reduction**2


@dataclass(frozen=True)
class Sampler:
    """The user's wishes. The `unknown` pixels of `image` are never copied; `other` is copied in its place.

    With `keep_layout`, the hole holds a rough picture of what should go there.
    """

    image: Pixels
    unknown: Mask
    other: Array | None = None
    allowed: Selection | None = None
    direction: str = "around"
    distance: int | None = None
    keep_layout: bool = False

    def search_area(self, hole: Box, wanted: Mask, depth: float, effort: Effort) -> SearchArea:
        """The nearest surroundings that hold enough whole patches, with the largest patches that fit."""
        area, in_image = int(np.count_nonzero(wanted)), self.other is None
        is_enclosed = hole.grown(1) & Box.of(self.image.shape) == hole.grown(1)
        pixels = self.image if self.other is None else self.other
        limit = self.allowed.box if self.allowed else Box.of(pixels.shape)
        reach = repeat_reach(area) if self.keep_layout else automatic_reach(area)
        if in_image:
            limit, reach = limit & self._permitted(hole), self.distance or reach
        else:
            hole = Box(limit.x + limit.width // 2, limit.y + limit.height // 2, 1, 1)
            reach = max(2 * reach, REGIONS.largest_source // 2)
        box, usable, size = self._nearest_patches(pixels, limit, hole, wanted, reach)
        if in_image:
            report_sampled(box, usable)
            margins = hole.x - box.x, hole.y - box.y, box.right - hole.right, box.bottom - hole.bottom
            report_automatic("distance", max(margins))
        beside = in_image and not self.allowed
        flat = beside and is_flat_art(pixels[box.slices], usable)
        # A drawn layout needs no coarse levels to span the hole, and they would lose its details.
        span = depth / 2 if self.keep_layout else depth
        is_speck = is_enclosed and area <= REGIONS.largest_speck and depth <= effort.coarsest_depth
        levels = 0 if is_speck else _pyramid_height(usable, size, span, effort)
        skipped = 0 if flat else max(min(math.ceil(math.log(area / effort.largest_hole, 4)), levels - 2), 0)
        # The slopes of a small source would add up, over many copies, to tones that it does not have.
        fade = PATCHES.drawn_fade if self.keep_layout else math.sqrt(np.count_nonzero(usable))
        return SearchArea(
            pixels, box, usable, Kind(in_image, beside, flat, size, 1 << skipped, levels - skipped), fade
        )

    def _nearest_patches(
        self, pixels: Pixels, limit: Box, hole: Box, wanted: Mask, reach: int
    ) -> tuple[Box, Mask, int]:
        """A box within `limit`, its usable pixels, and a patch size. The `reach` doubles as it must."""
        ample = max(REGIONS.fewest_patches, int(np.count_nonzero(wanted)) // 4)
        for size in REGIONS.patch_sizes if limit.area else ():
            box, growth = Box(0, 0, 0, 0), reach
            while box != limit:
                box, growth = hole.grown(growth) & limit, 2 * growth
                if box.area:
                    usable = self._usable(pixels, box, hole, wanted)
                    least = ample if box != limit else REGIONS.fewest_patches if size > 1 else 1
                    if np.count_nonzero(whole_patches(usable, size)) >= least:
                        return box, usable, size
        raise InputError(
            "There is nothing to copy from: the place to sample is selected, empty or outside the picture. "
            "Choose another source, direction or distance."
        )

    def usable(self, box: Box, hole: Box, wanted: Mask) -> Mask:
        """The pixels in `box` of the image that may be copied to the `wanted` ones of `hole`."""
        permitted = np.zeros((box.height, box.width), bool)
        permitted[(self._permitted(hole) & box).inside(box).slices] = True
        permitted &= self._usable(self.image, box, hole, wanted)
        report_sampled(box, permitted)
        return permitted

    def _permitted(self, hole: Box) -> Box:
        far = self.distance or max(self.image.shape)
        # A patch over the hole's edge must find its like in line with it.
        band = min(far, REGIONS.patch_sizes[0] + 2)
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
            usable &= finite.all(axis=2) | (has_alpha(part) and part[..., -1] <= 0)
        if self.distance and self.other is None:
            both = box | hole
            outside = np.ones((both.height, both.width), np.uint8)
            outside[hole.inside(both).slices] = ~wanted
            usable &= cv2.distanceTransform(outside, cv2.DIST_L2, 5)[box.inside(both).slices] <= self.distance
        return usable


def _pyramid_height(usable: Mask, size: int, depth: float, effort: Effort) -> int:
    """How many times to halve: until the hole is shallow, or the source would run out of patches."""
    if depth <= REGIONS.spanned_depth:
        return 0
    for levels in range(max(math.ceil(math.log2(depth / effort.coarsest_depth)), 1), 0, -1):
        rows, columns = (side >> levels for side in usable.shape)
        if min(rows, columns) > size:
            whole = usable[: rows << levels, : columns << levels].view(np.uint8) * np.uint8(255)
            coarse = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA) >= 255 * 0.95
            if np.count_nonzero(whole_patches(coarse, size + 2)) >= REGIONS.fewest_patches:
                return levels
    return 0
