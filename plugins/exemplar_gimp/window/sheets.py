"""Pieces of picture that lie somewhere in the image, and can be drawn at any zoom."""

import math
from collections.abc import Iterable

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.protocol import Picture
from exemplar_gimp.formats import Format
from exemplar_gimp.window import colours
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk
from exemplar_gimp.window.view import Point, View

_SURROUND = 0x2B2B2BFF  # Where there is no picture.
_ONCE = ((0, 0),)
_REPEATS = 1  # A tile is shown so many more times on each side.


class Sheet:
    """It covers `box`, whatever the size of its picture, and replaces what lies beneath it."""

    def __init__(self, box: Box, picture: Picture, form: Format) -> None:
        pixbuf, self.form = colours.pixbuf_of(picture, form)
        self.box, self._levels = box, [pixbuf]  # Each level is half the last, and is made when first needed.

    @property
    def size_in_bytes(self) -> int:
        return self._levels[0].get_byte_length()

    def to_pixels(self, point: Point) -> Point:
        """From the image's coordinates to those of its picture."""
        picture, box = self._levels[0], self.box
        return (point[0] - box.x) * picture.get_width() / box.width, (
            point[1] - box.y
        ) * picture.get_height() / box.height

    def patch(self, box: Box, picture: Picture) -> None:
        """Replace a box of its picture with pixels of the same kind."""
        del self._levels[1:]
        new = colours.pixbuf_from(picture.data, box.width, picture.shape[2])
        new.copy_area(0, 0, box.width, box.height, self._levels[0], box.x, box.y)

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


def copy_of(sheets: list[Sheet], box: Box, scale: float) -> tuple[Sheet, Picture]:
    """What the sheets show in a box, as one sheet at that scale, and its pixels."""
    view = View(*(max(round(side * scale), 1) for side in box[2:]))
    view.zoom, view.centre = scale, (box.x + box.width / 2, box.y + box.height / 2)
    data = _laid_out(sheets, view, _ONCE, 0).read_pixel_bytes().get_data()
    picture = Picture((view.screen.height, view.screen.width, 4), "uint8", data)
    return Sheet(box, picture, sheets[-1].form), picture


def picture_of(
    sheets: list[Sheet], view: View, widget: Gtk.Widget, shifts: Iterable[tuple[int, int]] = _ONCE
) -> GdkPixbuf.Pixbuf:
    """What the view shows of the sheets, laid out once at each of the `shifts`, ready for the screen."""
    picture = _laid_out(sheets, view, shifts, _SURROUND)
    return colours.on_checks(colours.for_screen(picture, sheets[-1].form, widget) if sheets else picture)


def _uncovered(sheets: list[Sheet]) -> list[Sheet]:
    """Without those that the largest hides, which are often all the others."""
    top = max(reversed(range(len(sheets))), key=lambda at: sheets[at].box.area, default=0)
    return [each for at, each in enumerate(sheets) if at >= top or each.box & sheets[top].box != each.box]


def _laid_out(
    sheets: list[Sheet], view: View, shifts: Iterable[tuple[int, int]], ground: int
) -> GdkPixbuf.Pixbuf:
    picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, True, 8, view.screen.width, view.screen.height)
    picture.fill(ground)
    for shift in shifts:
        for sheet in _uncovered(sheets):
            sheet.draw(picture, view.place(sheet.box.moved(*shift)), view.screen)
    return picture
