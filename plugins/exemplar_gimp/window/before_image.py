"""The unfiltered picture, read lazily in square cells as they come into view."""

import math
import time

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.reading import Composite, Reader, Snapshot, box_of, canvas_of
from exemplar_gimp.window.sprites import Sprite

_CELL = 1024
_SECONDS_PER_LOAD = 0.05  # After this long, control returns to GTK's main loop.
_MAX_FULL_SIZE_CELLS = 48  # Further cells, the farthest from the view's centre, are kept downsampled.
_COARSE_SIDE = 128


class BeforeImage:
    def __init__(self, origin: "Gimp.Drawable | Composite") -> None:
        self.origin, self.extent = origin, _extent_of(origin)
        self.snapshots: list[Snapshot] = []  # Pixels that the plan has read, which need not be fetched again.
        self._sprites: dict[Box, Sprite] = {}
        self._current: set[Box] = set()
        self._coarse: set[Box] = set()

    @property
    def sprites(self) -> list[Sprite]:
        return list(self._sprites.values())

    def invalidate(self, boxes: list[Box]) -> None:
        """Mark these boxes as stale. Their old pixels are shown until they have been read again."""
        self._current = {cell for cell in self._current if not any((cell & box).area for box in boxes)}
        if self.extent != (extent := _extent_of(self.origin)):
            self.extent, self._sprites, self._current, self._coarse = extent, {}, set(), set()

    def load(self, visible: Box) -> bool:
        """Read more cells of the `visible` box, from the centre outwards. True if any was read."""
        middle = _middle_of(visible)
        cells = sorted(self._cells_in(visible), key=lambda cell: math.dist(_middle_of(cell), middle))
        near = set(cells[:_MAX_FULL_SIZE_CELLS])
        wanted = [cell for cell in cells if cell not in self._current or cell in near & self._coarse]
        if not wanted or _extent_of(self.origin) != self.extent:
            return False
        deadline = time.monotonic() + _SECONDS_PER_LOAD
        for cell in wanted:
            self._sprites[cell] = self._read(cell)
            self._current.add(cell)
            self._coarse.discard(cell)
            if time.monotonic() > deadline:
                break
        if len(whole := self._sprites.keys() - self._coarse) > _MAX_FULL_SIZE_CELLS:
            for cell in whole - near:
                self._sprites[cell].downsample(_COARSE_SIDE)
                self._coarse.add(cell)
        return True

    def _cells_in(self, box: Box) -> list[Box]:
        box = box & self.extent
        return [
            Box(x, y, _CELL, _CELL) & self.extent
            for y in (range(box.y - box.y % _CELL, box.bottom, _CELL) if box.area else ())
            for x in range(box.x - box.x % _CELL, box.right, _CELL)
        ]

    def _read(self, cell: Box) -> Sprite:
        for reading in self.snapshots:
            if reading.box & cell == cell:
                return Sprite(cell, bitmaps.crop(reading, cell.inside(reading.box)), reading.form)
        if isinstance(self.origin, Composite):
            image, beneath, up_to = self.origin
            reading = Reader().visible(image, cell, beneath=beneath, up_to=up_to)
        else:
            reading = Reader().pixels(self.origin, cell)
        return Sprite(cell, reading, reading.form)


def _extent_of(origin: "Gimp.Drawable | Composite") -> Box:
    """The origin's box, which is empty once its layer or image has been closed."""
    if isinstance(origin, Composite):
        is_open = all(each.is_valid() for each in origin if each is not None)
        return canvas_of(origin.image) if is_open else Box(0, 0, 0, 0)
    return box_of(origin) if origin.is_valid() else Box(0, 0, 0, 0)


def _middle_of(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
