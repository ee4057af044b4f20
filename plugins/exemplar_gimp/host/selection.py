"""A copy of the selection, taken when a run starts, since the user may change it during the run."""

import functools
from dataclasses import dataclass, replace

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import quick_mask
from exemplar_gimp.host.layer_tree import is_attached
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import TILE, box_of, read_box, strips

RoughBounds = Box | quick_mask.Paint | None


def selection_bounds(image: Gimp.Image, drawables: list[Gimp.Drawable] | None) -> RoughBounds:
    """The current selection's box. If a run's `drawables` are given, paint in the Quick Mask counts too."""
    _, selected, *corners = Gimp.Selection.bounds(image)
    box = Box.between(*corners) if selected else None
    channel = None if drawables is None else quick_mask.channel_of(image)
    if channel is not None and (box is None or drawables == [channel]):
        return quick_mask.paint_in(channel) or box
    return box


@dataclass(frozen=True)
class SelectionCopy:
    """`bands` are rows of tiles from `channel`, which is the image's selection or its Quick Mask."""

    channel: Gimp.Channel
    form: PixelFormat
    outline: RoughBounds
    bands: list[tuple[Box, Picture]]

    @classmethod
    def take(cls, image: Gimp.Image, drawables: list[Gimp.Drawable] | None) -> "SelectionCopy":
        """Duplicating a channel inside GIMP is nearly instant, so the slow read uses a duplicate."""
        outline = selection_bounds(image, drawables)
        paint = outline if isinstance(outline, quick_mask.Paint) else None
        channel = paint.channel if paint else image.get_selection()
        if outline is None:
            return cls(channel, PixelFormat.of(channel), None, [])
        copy = channel.copy()
        try:
            if not paint and selection_bounds(image, drawables) != outline:
                # The user changed the selection just before it was duplicated.
                return cls.take(image, drawables)
            # The duplicate has the same values, but its format may name another tone curve.
            form, copied = PixelFormat.of(channel), PixelFormat.of(copy)
            if paint:  # Read 8 bits, so that black paint can be inverted byte by byte.
                form, copied = replace(form, sample="u8"), replace(copied, sample="u8")
            boxes = strips(outline if isinstance(outline, Box) else outline.around, TILE)
            return cls(
                channel, form, outline, [(box, _share_if_empty(read_box(copy, box, copied))) for box in boxes]
            )
        finally:
            copy.delete()

    @property
    def is_painted(self) -> bool:
        return isinstance(self.outline, quick_mask.Paint)

    @functools.cached_property
    def marked(self) -> list[tuple[Box, Picture]]:
        """The non-empty bands, with selected pixels white."""
        is_black = isinstance(self.outline, quick_mask.Paint) and self.outline.is_black
        bands = (
            (box, bitmaps.with_data(band, bitmaps.invert(band.data)) if is_black else band)
            for box, band in self.bands
        )
        return [(box, band) for box, band in bands if not bitmaps.is_empty(band.data)]

    @functools.cached_property
    def bounds(self) -> Box | None:
        if not isinstance(self.outline, quick_mask.Paint):
            return self.outline
        found = (
            (box, bitmaps.bounding_box(bitmaps.nonzero_alpha(band), box.width)) for box, band in self.marked
        )
        boxes = [part.moved(box.x, box.y) for box, part in found if part]
        return functools.reduce(Box.__or__, boxes) if boxes else None

    def part_of(self, drawable: Gimp.Drawable) -> Box | None:
        """The selection's box cut to the drawable, or None if there is no selection."""
        box = self.bounds
        if box is not None and not (box := box & box_of(drawable)).area:
            raise InputError(
                f"The selection lies outside '{drawable.get_name()}'. Select a part of that layer."
            )
        return box

    def mask(self, box: Box) -> Picture:
        picture = Picture((box.height, box.width, 1), self.form.dtype)
        picture.data = data = bytearray(picture.size_in_bytes)
        for place, band in self.marked:
            if (part := place & box).area:
                bitmaps.paste(data, box.width, bitmaps.crop(band, part.inside(place)), part.inside(box))
        return picture

    def without_wiped_paint(self) -> "SelectionCopy":
        """This selection, less the Quick Mask's paint that another run has healed and wiped since."""
        if not isinstance(self.outline, quick_mask.Paint) or not is_attached(self.channel):
            return self
        bands = []
        for box, band in self.bands:
            now = read_box(self.channel, box, self.form)
            left = bitmaps.difference_mask(now, self.outline.wiped(now))
            bands.append((box, bitmaps.where(left, band, now)))
        return replace(self, bands=bands)

    def is_unchanged(self, box: Box, band: Picture) -> bool:
        """Whether the channel still holds `band` in `box`."""
        return self.channel.is_valid() and read_box(self.channel, box, self.form).data == band.data


@functools.lru_cache(maxsize=2)
def _zeros(length: int) -> bytes:
    return bytes(length)


def _share_if_empty(band: Picture) -> Picture:
    """Make all-zero bands share one buffer, so that the gaps between distant spots take no memory."""
    zeros = _zeros(len(band.data))
    return bitmaps.with_data(band, zeros) if band.data == zeros else band
