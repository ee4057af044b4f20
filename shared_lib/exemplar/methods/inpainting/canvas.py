"""The pictures that are being filled."""

from collections.abc import Sequence

import numpy as np

from exemplar.box import Box
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.maps import Normals
from exemplar.imaging.pixels import blend_into
from exemplar.methods.inpainting.copies import Copy, in_groups, laid


class Canvas:
    """Copies of an image and of its further maps, which are all cut alike, and the pixels still `missing`."""

    def __init__(self, pictures: Sequence[Array], unknown: Mask) -> None:
        self.pictures, self.missing = [each.copy() for each in pictures], unknown.copy()
        self.normals = [None, *map(Normals.of, pictures[1:])]
        self.image, self.box = self.pictures[0], Box.of(unknown.shape)
        self.certain: list[tuple[Box, Array]] = []  # Where certain copies lie.

    def lay(self, copies: list[Copy], window: Box, kept: Mask | None = None) -> None:
        """Lay `copies` whose places are measured in `window`, but for pixels there that are not `kept`."""
        if not copies:
            return
        self.certain += [(each.box.moved(*window[:2]), each.pixels) for each in copies if each.certain]
        known = ~self.missing[window.slices]
        flats = [is_flat_art(picture[window.slices], known) for picture in self.pictures]
        for group in in_groups(copies):
            fills = []
            for picture, normals, flat in zip(self.pictures, self.normals, flats, strict=True):
                box, region, values = laid(group, picture[window.slices], known, normals, flat=flat)
                fills.append(values)
            self.write(box.moved(*window[:2]), region if kept is None else region & kept[box.slices], fills)
            known = ~self.missing[window.slices]

    def write(self, box: Box, pixels: Mask, fills: Sequence[Array]) -> None:
        """Give the true `pixels` of `box` their working values, in each picture."""
        for picture, normals, values in zip(self.pictures, self.normals, fills, strict=True):
            unit = normals.renormalised(values) if normals else values
            blend_into(picture[box.slices], unit, pixels.astype(np.float32))
        self.missing[box.slices] &= ~pixels
