"""Paint Like's pins: a place in the photo, and the place in the painting to paint it from."""

import math
from dataclasses import replace

from exemplar.box import Box
from exemplar_gimp.window.canvas import Canvas, Gesture, Touch
from exemplar_gimp.window.examples import Example, slots_of
from exemplar_gimp.window.sheets import Sheet, picture_of
from exemplar_gimp.window.surface import BLACK, WHITE, Surface
from exemplar_gimp.window.toolkit import GdkPixbuf
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool
from exemplar_gimp.window.view import Point, View

_PHOTO, _PAINTING = 0, 1
_COLOURS = (230, 40, 40), (40, 110, 255), (255, 215, 0), (20, 190, 90), (220, 70, 230), (0, 215, 230)
_RADIUS, _GRIP = 6, 10
_SLIP = 3  # A pin that is dragged less far than this has been clicked.
_PAINTING_SIDE = 1024


class Pins(Tool):
    """The tool takes the drags on the photo, and `_OnPainting` hands it those on the painting."""

    modes = (
        Mode(
            "Pin",
            "Click the photo, then where in the painting to paint that from. Drag a pin, or click it away.",
        ),
    )

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        [self._slot] = slots_of(bench.session.entry)
        self._example: Example = self._slot.chosen(bench.settings)
        self._painting: list[Sheet] = []
        self._is_asked_for = False
        self._loose: tuple[int, Point] | None = None  # A pin that has only one of its ends.
        self._held: tuple[int, int, Touch] | None = None  # A pin's number, its end, and where it was taken.
        self._dragged_to: Point | None = None
        on_painting = _OnPainting(self)
        self._canvas = Canvas(
            self._paint, lambda surface: self._mark(surface, _PAINTING), lambda _: on_painting
        )
        self.companion = self._canvas.widget

    def follow(self) -> None:
        if (example := self._slot.chosen(self.bench.settings)) != self._example:
            self._example, self._painting, self._is_asked_for, self._loose = example, [], False, None
            self.bench.history.clear()  # Pins mean nothing in another painting.
            if self.bench.sketch.pins:
                self.bench.restore(replace(self.bench.sketch, pins=()))
        if self.mode is None:
            self._loose = None
        elif not self._is_asked_for:
            self._is_asked_for = True
            self.bench.thumbnails.request(example, _PAINTING_SIDE, lambda sheet: self._hang(example, sheet))
        self._canvas.repaint()

    def _hang(self, example: Example, sheet: Sheet) -> None:
        if example == self._example:
            self._painting, self._canvas.view.extent = [sheet], sheet.box
            self._canvas.view.fit(sheet.box)
            self._canvas.repaint()

    def _paint(self, view: View) -> GdkPixbuf.Pixbuf:
        return picture_of(self._painting, view, self._canvas.widget)

    def press(self, touch: Touch, end: int = _PHOTO) -> None:
        view = self._canvas.view if end == _PAINTING else self.viewer.view
        for number, place in enumerate(self._places(end)):
            if self._loose is None and math.dist(view.to_screen(place), touch.screen) <= _GRIP:
                self._held = number, end, touch

    def move(self, touch: Touch, end: int = _PHOTO) -> None:
        if self._held and (self._dragged_to or math.dist(self._held[2].screen, touch.screen) > _SLIP):
            self._dragged_to = _nearest_in(self._bounds(end), touch.image)

    def release(self, touch: Touch, end: int = _PHOTO) -> None:
        pins = [list(pin) for pin in self.bench.sketch.pins]
        held, dragged_to, self._held, self._dragged_to = self._held, self._dragged_to, None, None
        if held and dragged_to:
            pins[held[0]][2 * end : 2 * end + 2] = dragged_to
        elif held:
            del pins[held[0]]
        elif _nearest_in(self._bounds(end), touch.image) != touch.image:
            return
        elif self._loose is None or self._loose[0] == end:
            self._loose = end, touch.image
            return
        else:
            ends = dict([self._loose, (end, touch.image)])
            pins.append([*ends[_PHOTO], *ends[_PAINTING]])
            self._loose = None
        self.bench.change(pins=tuple(map(tuple, pins)))

    def draw(self, surface: Surface) -> None:
        if self.mode or self.viewer.shows_outlines:
            self._mark(surface, _PHOTO)

    def _bounds(self, end: int) -> Box:
        if end == _PHOTO:
            return self.viewer.scene.read
        return self._painting[0].box if self._painting else Box(0, 0, 0, 0)

    def _places(self, end: int) -> list[Point]:
        places = [(pin[2 * end], pin[2 * end + 1]) for pin in self.bench.sketch.pins]
        if self._held and self._dragged_to and self._held[1] == end:
            places[self._held[0]] = self._dragged_to
        return places

    def _mark(self, surface: Surface, end: int) -> None:
        """A pin's two ends have one colour. A loose end has a ring around it."""
        loose = [self._loose[1]] if self._loose and self._loose[0] == end else []
        for number, place in enumerate(map(surface.view.to_screen, self._places(end) + loose)):
            for rim, colour in (3, BLACK), (2, WHITE), (0, _COLOURS[number % len(_COLOURS)]):
                surface.disc(place, _RADIUS + rim, colour)
        for place in loose:
            surface.ring(surface.view.to_screen(place), 2.5 * _RADIUS)


class _OnPainting(Gesture):
    def __init__(self, pins: Pins) -> None:
        self._pins = pins

    def press(self, touch: Touch) -> None:
        self._pins.press(touch, _PAINTING)

    def move(self, touch: Touch) -> None:
        self._pins.move(touch, _PAINTING)

    def release(self, touch: Touch) -> None:
        self._pins.release(touch, _PAINTING)
        self._pins.viewer.canvas.redecorate()


def _nearest_in(box: Box, point: Point) -> Point:
    return min(max(point[0], box.x), box.right - 1), min(max(point[1], box.y), box.bottom - 1)
