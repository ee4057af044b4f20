"""The selection as it was when a run began. The user may have gone on to the next."""

import functools
from dataclasses import dataclass, replace

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps, quick_mask
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.reading import TILE, box_of, fetch, strips
from exemplar_gimp.stack import is_attached

Outline = Box | quick_mask.Paint | None


def outline_of(image: Gimp.Image, drawables: list[Gimp.Drawable] | None) -> Outline:
    """Roughly what is marked now. Given a run's `drawables`, paint in the Quick Mask counts too."""
    _, selected, *corners = Gimp.Selection.bounds(image)
    box = Box.between(*corners) if selected else None
    channel = None if drawables is None else quick_mask.channel_of(image)
    if channel is not None and (box is None or drawables == [channel]):
        return quick_mask.paint_in(channel) or box
    return box


@dataclass(frozen=True)
class Selection:
    """`bands` are rows of tiles from `channel`, which is the image's selection or its Quick Mask."""

    channel: Gimp.Channel
    form: Format
    outline: Outline
    bands: list[tuple[Box, Picture]]

    @classmethod
    def take(cls, image: Gimp.Image, drawables: list[Gimp.Drawable] | None) -> "Selection":
        """GIMP copies a channel in an instant, and the slow reading is then done from the copy."""
        outline = outline_of(image, drawables)
        paint = outline if isinstance(outline, quick_mask.Paint) else None
        channel = paint.channel if paint else image.get_selection()
        if outline is None:
            return cls(channel, Format.of(channel), None, [])
        copy = channel.copy()
        try:
            if not paint and outline_of(image, drawables) != outline:  # It changed in that very instant.
                return cls.take(image, drawables)
            # The copy has the same numbers, but may claim another tone curve.
            form, copied = Format.of(channel), Format.of(copy)
            if paint:  # In eight bits, black paint is made white by flipping them.
                form, copied = replace(form, sample="u8"), replace(copied, sample="u8")
            boxes = strips(outline if isinstance(outline, Box) else outline.around, TILE)
            return cls(channel, form, outline, [(box, _shared(fetch(copy, box, copied))) for box in boxes])
        finally:
            copy.delete()

    @property
    def is_painted(self) -> bool:
        return isinstance(self.outline, quick_mask.Paint)

    @functools.cached_property
    def marked(self) -> list[tuple[Box, Picture]]:
        """The bands that hold any of it, white where it is."""
        is_black = isinstance(self.outline, quick_mask.Paint) and self.outline.is_black
        bands = (
            (box, bitmaps.like(band, bitmaps.inverse(band.data)) if is_black else band)
            for box, band in self.bands
        )
        return [(box, band) for box, band in bands if not bitmaps.is_blank(band.data)]

    @functools.cached_property
    def bounds(self) -> Box | None:
        if not isinstance(self.outline, quick_mask.Paint):
            return self.outline
        found = ((box, bitmaps.bounds(bitmaps.covered(band), box.width)) for box, band in self.marked)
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
                bitmaps.paste(data, box.width, bitmaps.cropped(band, part.inside(place)), part.inside(box))
        return picture

    def still_painted(self) -> "Selection":
        """Without the Quick Mask's paint that has been wiped since, by a run that has dealt with it."""
        if not isinstance(self.outline, quick_mask.Paint) or not is_attached(self.channel):
            return self
        bands = []
        for box, band in self.bands:
            now = fetch(self.channel, box, self.form)
            left = bitmaps.differing(now, self.outline.unpainted(now))
            bands.append((box, bitmaps.choose(left, band, now)))
        return replace(self, bands=bands)

    def holds(self, box: Box, band: Picture) -> bool:
        """Whether the channel still has one of the bands."""
        return self.channel.is_valid() and fetch(self.channel, box, self.form).data == band.data


@functools.lru_cache(maxsize=2)
def _zeros(length: int) -> bytes:
    return bytes(length)


def _shared(band: Picture) -> Picture:
    """The empty bands between far-apart specks take no memory."""
    zeros = _zeros(len(band.data))
    return bitmaps.like(band, zeros) if band.data == zeros else band
