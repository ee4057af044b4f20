"""Draw overlays on the preview. GIMP's Python may lack cairo, so they are composited from pixbufs."""

import functools
import itertools
import math
from collections.abc import Sequence

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.window.colour_management import pixbuf_from_bytes
from exemplar_gimp.window.toolkit import GdkPixbuf
from exemplar_gimp.window.viewport import Point, Viewport

Colour = tuple[int, int, int]
BLACK, WHITE = (0, 0, 0), (255, 255, 255)
_DASH = 4


class Painter:
    """Draws on a viewport's pixbuf, which is in device pixels.

    Points, boxes and byte masks are in the screen's logical pixels; a `SparseMask` is in the image's.
    """

    def __init__(self, pixbuf: GdkPixbuf.Pixbuf, view: Viewport) -> None:
        self.pixbuf, self.view = pixbuf, view
        self._scale_factor = pixbuf.get_width() // view.screen.width

    def rasterise(self, sparse: SparseMask) -> bytes:
        """Threshold the mask at screen resolution.

        Zoomed out, the threshold falls so that specks stay visible.
        """
        least = max(round(128 * min(self.view.zoom, 1) ** 2), 1)
        amounts = bytes(sparse.mask(self.view.scaled, self.view.zoom).data)
        return amounts.translate(bytes(least) + b"\xff" * (256 - least))

    def mask_of(self, box: Box) -> bytes:
        """The mask of a box of the image."""
        screen = self.view.screen
        mask, part = bytearray(screen.area), self.view.place(box) & screen
        for start in range(part.y * screen.width + part.x, part.bottom * screen.width, screen.width):
            mask[start : start + part.width] = b"\xff" * part.width
        return bytes(mask)

    def tint(self, mask: bytes, colour: Colour, opacity: float) -> None:
        pixels = bytearray((*colour, 0)) * len(mask)
        pixels[3::4] = mask
        self._composite(pixbuf_from_bytes(pixels, self.view.screen.width), 0, 0, opacity)

    def outer_edge(self, mask: bytes) -> bytes:
        """The pixels just outside a mask."""
        return bitmaps.intersect(self.dilate(mask, 1), bitmaps.invert(mask))

    def dilate(self, mask: bytes, pixels: int) -> bytes:
        """Dilate a mask. The first and last columns are cleared, since dilation wraps from row to row."""
        width = self.view.screen.width
        for _ in range(pixels):
            wider = bytearray(bitmaps.dilate(mask, width))
            wider[::width] = wider[width - 1 :: width] = bytes(len(mask) // width)
            mask = bytes(wider)
        return mask

    def marching_ants(self, mask: bytes) -> None:
        """Colour a mask in black and white dashes, as GIMP does a selection's outline."""
        pixels = bytearray(_dashes(*self.view.screen[2:]))
        pixels[3::4] = mask
        self._composite(pixbuf_from_bytes(pixels, self.view.screen.width), 0, 0)

    def frame(self, box: Box) -> None:
        """Dashes along the inside of a box."""
        dashes = pixbuf_from_bytes(_dashes(*self.view.screen[2:]), self.view.screen.width)
        rows = (Box(box.x, y, box.width, 1) for y in (box.y, box.bottom - 1))
        for side in (*rows, *(Box(x, box.y, 1, box.height) for x in (box.x, box.right - 1))):
            if (part := side & self.view.screen).area:
                self._composite(dashes.new_subpixbuf(*part), part.x, part.y)

    def fill(self, box: Box, colour: Colour) -> None:
        if (part := box & self.view.screen).area:
            self.pixbuf.new_subpixbuf(*self._on_device(part)).fill(
                int.from_bytes(bytes((*colour, 255)), "big")
            )

    def copy(self, source: GdkPixbuf.Pixbuf, box: Box) -> None:
        """Copy a box from another rendering of the same view."""
        part = self._on_device(box)
        source.copy_area(*part, self.pixbuf, part.x, part.y)

    def disc(self, centre: Point, radius: float, colour: Colour) -> None:
        reach = math.ceil(radius)
        self._composite(_disc(radius, colour), math.floor(centre[0]) - reach, math.floor(centre[1]) - reach)

    def line(self, points: Sequence[Point], colour: Colour, width: float = 2) -> None:
        """With a dark edge, so that it shows on any picture."""
        near = self.view.screen.grown(math.ceil(width) + 1)
        dabs = [
            (x, y)
            for start, end in itertools.pairwise(points)
            for x, y in _points_along(start, end)
            if near.x < x < near.right and near.y < y < near.bottom
        ]
        for radius, ink in (width / 2 + 1, BLACK), (width / 2, colour):
            for dab in dabs:
                self.disc(dab, radius, ink)

    def ring(self, centre: Point, radius: float, colour: Colour = WHITE) -> None:
        corners = max(round(radius), 12)
        angles = (math.tau * corner / corners for corner in range(corners + 1))
        x, y = centre
        self.line(
            [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles], colour, 1
        )

    def _composite(self, sprite: GdkPixbuf.Pixbuf, x: int, y: int, opacity: float = 1) -> None:
        if (part := Box(x, y, sprite.get_width(), sprite.get_height()) & self.view.screen).area:
            factor, method = self._scale_factor, GdkPixbuf.InterpType.NEAREST
            placing = x * factor, y * factor, factor, factor
            sprite.composite(self.pixbuf, *self._on_device(part), *placing, method, round(255 * opacity))

    def _on_device(self, box: Box) -> Box:
        return Box(*(value * self._scale_factor for value in box))


def _points_along(start: Point, end: Point) -> list[Point]:
    """Points at most a pixel apart."""
    count = math.ceil(math.dist(start, end)) or 1
    dx, dy = (end[0] - start[0]) / count, (end[1] - start[1]) / count
    return [(start[0] + dx * step, start[1] + dy * step) for step in range(count + 1)]


@functools.cache
def _disc(radius: float, colour: Colour) -> GdkPixbuf.Pixbuf:
    span = range(-math.ceil(radius), math.ceil(radius) + 1)
    cover = (min(max(radius + 0.5 - math.hypot(x, y), 0), 1) for y in span for x in span)
    return pixbuf_from_bytes(b"".join(bytes((*colour, round(255 * share))) for share in cover), len(span))


@functools.lru_cache(maxsize=2)
def _dashes(width: int, height: int) -> bytes:
    """Opaque diagonal stripes."""
    period = 2 * _DASH
    stripes = (bytes((*BLACK, 255)) * _DASH + bytes((*WHITE, 255)) * _DASH) * (width // period + 2)
    return b"".join(stripes[4 * (y % period) : 4 * (y % period + width)] for y in range(height))
