"""Mipmapped bitmaps that have a position in the image, and can be drawn at any zoom."""

import math
from collections.abc import Iterable

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.protocol import Picture
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.window import colour_management
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk
from exemplar_gimp.window.viewport import Point, Viewport

_BACKGROUND = 0x2B2B2BFF  # The RGBA colour around the picture.
_ONCE = ((0, 0),)
_REPEATS = 1  # A tile is shown so many more times on each side.


class Sprite:
    """A bitmap of any resolution that is stretched over `box`, and replaces the pixels beneath it."""

    def __init__(self, box: Box, picture: Picture, form: PixelFormat) -> None:
        pixbuf, self.form = colour_management.pixbuf_from_picture(picture, form)
        self.box, self._levels = box, [pixbuf]  # The mipmap pyramid. Coarser levels are built on demand.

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
        new = colour_management.pixbuf_from_bytes(picture.data, box.width, picture.shape[2])
        new.copy_area(0, 0, box.width, box.height, self._levels[0], box.x, box.y)

    def downsample(self, side: int) -> None:
        """Drop all but the mipmap level that a thumbnail of this side needs."""
        self._levels = [self._level_for(side * self.box.width / max(self.box[2:]))]

    def draw(self, target: GdkPixbuf.Pixbuf, place: Box, screen: Box) -> None:
        if not (part := place & screen).area:
            return
        level = self._level_for(place.width)
        size = Box(0, 0, level.get_width(), level.get_height())
        across, down = place.width / size.width, place.height / size.height
        # Crop to the visible part first, since GdkPixbuf's fixed-point scaling overflows at a high zoom.
        seen = part.inside(place)
        edges = seen.x / across, seen.y / down, seen.right / across, seen.bottom / down
        cut = Box.between(*map(math.floor, edges)).grown(2) & size
        is_exact = size.width == self.box.width and (across == 1 or across >= 2)
        method = GdkPixbuf.InterpType.NEAREST if is_exact else GdkPixbuf.InterpType.BILINEAR
        corner = place.x + cut.x * across, place.y + cut.y * down
        level.new_subpixbuf(*cut).scale(target, *part, *corner, across, down, method)

    def _level_for(self, width: float) -> GdkPixbuf.Pixbuf:
        """The coarsest mipmap level that is at least `width` wide, or else the finest."""
        while (last := self._levels[-1]).get_width() >= 2 * max(width, 1):
            half = last.get_width() // 2, max(last.get_height() // 2, 1)
            self._levels.append(last.scale_simple(*half, GdkPixbuf.InterpType.TILES))
        return next((each for each in reversed(self._levels) if each.get_width() >= width), self._levels[0])


def repeats(tile: Box, wrap: str) -> list[Box]:
    """The tile's box, and those of its neighbours."""
    down, across = (range(-_REPEATS * wraps, _REPEATS * wraps + 1) for wraps in wrapped_axes(wrap))
    return [tile.moved(x * tile.width, y * tile.height) for y in down for x in across]


def flatten(sprites: list[Sprite], box: Box, scale: float) -> tuple[Sprite, Picture]:
    """Flatten the sprites in `box` into one sprite at that scale, and return it with its pixels."""
    view = Viewport(*(max(round(side * scale), 1) for side in box[2:]))
    view.zoom, view.centre = scale, (box.x + box.width / 2, box.y + box.height / 2)
    data = _composite(sprites, view, _ONCE, 0).read_pixel_bytes().get_data()
    picture = Picture((view.screen.height, view.screen.width, 4), "uint8", data)
    return Sprite(box, picture, sprites[-1].form), picture


def render(
    sprites: list[Sprite], view: Viewport, widget: Gtk.Widget, shifts: Iterable[tuple[int, int]] = _ONCE
) -> GdkPixbuf.Pixbuf:
    """Render the sprites in the monitor's colours and device pixels, once at each of the `shifts`."""
    picture = _composite(sprites, view.in_device_pixels(widget.get_scale_factor()), shifts, _BACKGROUND)
    return colour_management.on_checkerboard(
        colour_management.for_screen(picture, sprites[-1].form, widget) if sprites else picture
    )


def _without_occluded(sprites: list[Sprite]) -> list[Sprite]:
    """Drop the sprites that the largest one covers, which is often all the others."""
    top = max(reversed(range(len(sprites))), key=lambda at: sprites[at].box.area, default=0)
    return [each for at, each in enumerate(sprites) if at >= top or each.box & sprites[top].box != each.box]


def _composite(
    sprites: list[Sprite], view: Viewport, shifts: Iterable[tuple[int, int]], background: int
) -> GdkPixbuf.Pixbuf:
    picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, True, 8, view.screen.width, view.screen.height)
    picture.fill(background)
    for shift in shifts:
        for sprite in _without_occluded(sprites):
            sprite.draw(picture, view.place(sprite.box.moved(*shift)), view.screen)
    return picture
