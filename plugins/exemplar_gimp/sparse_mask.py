"""An unbounded mask in image coordinates, which can be painted, and read at any scale."""

import math

from exemplar.box import Box
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gegl
from exemplar_gimp.host.reading import rectangle

Point = tuple[float, float]
_FORMAT = "Y u8"
_EVERYWHERE = Box(0, 0, 0, 0).grown(1 << 21)  # GEGL keeps only the tiles that are written to.
_DABS_A_RADIUS = 4


class SparseMask:
    """`bounds` contains every non-zero pixel, and is None while the mask is empty."""

    def __init__(self) -> None:
        self._buffer = Gegl.Buffer.new(_FORMAT, *_EVERYWHERE)
        self.bounds: Box | None = None

    def copy(self) -> "SparseMask":
        twin = SparseMask()
        if self.bounds:
            area, twin.bounds = rectangle(self.bounds), self.bounds
            self._buffer.copy(area, Gegl.AbyssPolicy.NONE, twin._buffer, area)
        return twin

    def put(self, box: Box, amounts: Picture, sample: str = "u8") -> None:
        self._buffer.set(rectangle(box), f"Y {sample}", bytes(amounts.data))
        if found := bitmaps.bounding_box(bitmaps.nonzero_alpha(amounts), box.width):
            found = found.moved(box.x, box.y)
            self.bounds = found | (self.bounds or found)

    def mask(self, box: Box, scale: float = 1) -> Picture:
        """Read a box. With a `scale`, the box is in the coordinates of the scaled mask."""
        data = self._buffer.get(rectangle(box), scale, _FORMAT, Gegl.AbyssPolicy.NONE)
        return Picture((box.height, box.width, 1), "uint8", data)

    def paint(self, start: Point, end: Point, radius: float, *, erase: bool) -> None:
        """Draw a line with a hard round brush."""
        reach = math.ceil(radius)
        count = math.ceil(math.dist(start, end) / max(radius / _DABS_A_RADIUS, 1)) or 1
        dabs = [
            [math.floor(one + (other - one) * step / count) for one, other in zip(start, end, strict=True)]
            for step in range(count + 1)
        ]
        (x0, y0), (x1, y1) = dabs[0], dabs[-1]
        box = (Box(x0, y0, 1, 1) | Box(x1, y1, 1, 1)).grown(reach)
        old = self.mask(box)
        data, ink = bytearray(old.data), (b"\0" if erase else b"\xff")
        rows = [(dy, int(math.sqrt(radius**2 - dy**2))) for dy in range(-int(radius), int(radius) + 1)]
        for x, y in dabs:
            for dy, half in rows:
                middle = (y + dy - box.y) * box.width + x - box.x
                data[middle - half : middle + half + 1] = ink * (2 * half + 1)
        self.put(box, bitmaps.with_data(old, data))
