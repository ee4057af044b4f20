"""Pieces of picture that lie somewhere in the image, and can be drawn at any zoom."""

import math
from collections.abc import Iterable

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.protocol import Picture
from exemplar_gimp.formats import Format
from exemplar_gimp.window import colours
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk
from exemplar_gimp.window.view import View

_SURROUND = 0x2B2B2BFF  # Where there is no picture.
_REPEATS = 1  # A tile is shown so many more times on each side.


class Sheet:
    """It covers `box`, whatever the size of its picture, and replaces what lies beneath it."""

    def __init__(self, box: Box, picture: Picture, form: Format) -> None:
        pixbuf, self.form = colours.pixbuf_of(picture, form)
        self.box, self._levels = box, [pixbuf]  # Each level is half the last, and is made when first needed.

    @property
    def size_in_bytes(self) -> int:
        return self._levels[0].get_byte_length()

    def coarsen(self, side: int) -> None:
        """Keep only what a thumbnail of this side needs."""
        self._levels = [self._level_for(side * self.box.width / max(self.box[2:]))]

    def draw(self, target: GdkPixbuf.Pixbuf, place: Box, screen: Box) -> None:
        if not (part := place & screen).area:
            return
        level = self._level_for(place.width)
        size = Box(0, 0, level.get_width(), level.get_height())
        across, down = place.width / size.width, place.height / size.height
        # Only what shows is handed over, as GdkPixbuf's fixed-point numbers overflow at a high zoom.
        seen = part.inside(place)
        edges = seen.x / across, seen.y / down, seen.right / across, seen.bottom / down
        cut = Box.between(*map(math.floor, edges)).grown(2) & size
        is_exact = size.width == self.box.width and (across == 1 or across >= 2)
        method = GdkPixbuf.InterpType.NEAREST if is_exact else GdkPixbuf.InterpType.BILINEAR
        corner = place.x + cut.x * across, place.y + cut.y * down
        level.new_subpixbuf(*cut).scale(target, *part, *corner, across, down, method)

    def _level_for(self, width: float) -> GdkPixbuf.Pixbuf:
        """The smallest that is at least so wide, if any is."""
        while (last := self._levels[-1]).get_width() >= 2 * max(width, 1):
            half = last.get_width() // 2, max(last.get_height() // 2, 1)
            self._levels.append(last.scale_simple(*half, GdkPixbuf.InterpType.TILES))
        return next((each for each in reversed(self._levels) if each.get_width() >= width), self._levels[0])


def repeats(tile: Box, wrap: str) -> list[Box]:
    """The tile's box, and those of its neighbours."""
    down, across = (range(-_REPEATS * wraps, _REPEATS * wraps + 1) for wraps in wrapped_axes(wrap))
    return [tile.moved(x * tile.width, y * tile.height) for y in down for x in across]


def picture_of(
    sheets: list[Sheet], view: View, widget: Gtk.Widget, shifts: Iterable[tuple[int, int]] = ((0, 0),)
) -> GdkPixbuf.Pixbuf:
    """What the view shows of the sheets, laid out once at each of the `shifts`, ready for the screen."""
    size = view.screen.width, view.screen.height
    picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, True, 8, *size)
    picture.fill(_SURROUND)
    for shift in shifts:
        for sheet in sheets:
            sheet.draw(picture, view.place(sheet.box.moved(*shift)), view.screen)
    return colours.on_checks(colours.for_screen(picture, sheets[-1].form, widget) if sheets else picture)
