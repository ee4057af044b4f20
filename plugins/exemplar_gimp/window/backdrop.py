"""The picture as it is before the filter. It is read cell by cell, as the user comes to look at it."""

import math
import time

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.reading import Composite, Reader, Reading, box_of, canvas_of
from exemplar_gimp.window.sheets import Sheet

_CELL = 1024
_SECONDS_AT_ONCE = 0.05  # Then the dialog has its turn.
_MOST_CELLS_WHOLE = 48  # Beyond so many, those far from the middle of the view are kept coarse.
_COARSE_SIDE = 128


class Backdrop:
    def __init__(self, origin: "Gimp.Drawable | Composite") -> None:
        self.origin, self.extent = origin, _extent_of(origin)
        self.in_hand: list[Reading] = []  # Pixels that need not be asked for again.
        self._sheets: dict[Box, Sheet] = {}
        self._current: set[Box] = set()
        self._coarse: set[Box] = set()

    @property
    def sheets(self) -> list[Sheet]:
        return list(self._sheets.values())

    def renew(self, boxes: list[Box]) -> None:
        """The picture may have changed there. What was read shows until it has been read again."""
        self._current = {cell for cell in self._current if not any((cell & box).area for box in boxes)}
        if self.extent != (extent := _extent_of(self.origin)):
            self.extent, self._sheets, self._current, self._coarse = extent, {}, set(), set()

    def load(self, visible: Box) -> bool:
        """Read some more of what is `visible`, from the middle outwards. True if there was any."""
        middle = _middle_of(visible)
        cells = sorted(self._cells_in(visible), key=lambda cell: math.dist(_middle_of(cell), middle))
        near = set(cells[:_MOST_CELLS_WHOLE])
        wanted = [cell for cell in cells if cell not in self._current or cell in near & self._coarse]
        if not wanted or _extent_of(self.origin) != self.extent:
            return False
        deadline = time.monotonic() + _SECONDS_AT_ONCE
        for cell in wanted:
            self._sheets[cell] = self._read(cell)
            self._current.add(cell)
            self._coarse.discard(cell)
            if time.monotonic() > deadline:
                break
        if len(whole := self._sheets.keys() - self._coarse) > _MOST_CELLS_WHOLE:
            for cell in whole - near:
                self._sheets[cell].coarsen(_COARSE_SIDE)
                self._coarse.add(cell)
        return True

    def _cells_in(self, box: Box) -> list[Box]:
        box = box & self.extent
        return [
            Box(x, y, _CELL, _CELL) & self.extent
            for y in (range(box.y - box.y % _CELL, box.bottom, _CELL) if box.area else ())
            for x in range(box.x - box.x % _CELL, box.right, _CELL)
        ]

    def _read(self, cell: Box) -> Sheet:
        for reading in self.in_hand:
            if reading.box & cell == cell:
                return Sheet(cell, bitmaps.cropped(reading, cell.inside(reading.box)), reading.form)
        if isinstance(self.origin, Composite):
            image, beneath, up_to = self.origin
            reading = Reader().visible(image, cell, beneath=beneath, up_to=up_to)
        else:
            reading = Reader().pixels(self.origin, cell)
        return Sheet(cell, reading, reading.form)


def _extent_of(origin: "Gimp.Drawable | Composite") -> Box:
    """Empty once it has been closed."""
    if isinstance(origin, Composite):
        is_open = all(each.is_valid() for each in origin if each is not None)
        return canvas_of(origin.image) if is_open else Box(0, 0, 0, 0)
    return box_of(origin) if origin.is_valid() else Box(0, 0, 0, 0)


def _middle_of(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
