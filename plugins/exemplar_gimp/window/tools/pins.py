"""Paint Like's pins: a place in the photo, and the place in the painting to paint it from."""

import math
from dataclasses import replace

from exemplar.box import Box
from exemplar_gimp.window.canvas import DragHandler, PointerEvent, PreviewCanvas
from exemplar_gimp.window.examples import Example, slots_of
from exemplar_gimp.window.painter import BLACK, WHITE, Painter
from exemplar_gimp.window.sprites import Sprite, render
from exemplar_gimp.window.toolkit import GdkPixbuf
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext
from exemplar_gimp.window.viewport import Point, Viewport

_PHOTO, _PAINTING = 0, 1
_COLOURS = (230, 40, 40), (40, 110, 255), (255, 215, 0), (20, 190, 90), (220, 70, 230), (0, 215, 230)
_RADIUS, _GRAB_RADIUS = 6, 10
_DRAG_THRESHOLD = 3  # A shorter drag, in screen pixels, counts as a click.
_PAINTING_SIDE = 1024


class Pins(Tool):
    """Handles drags on the photo. `_OnPainting` forwards those on the painting."""

    modes = (
        Mode(
            "Pin",
            "Click the photo, then where in the painting to paint that from. Drag a pin, or click it away.",
        ),
    )

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        [self._slot] = slots_of(context.session.entry)
        self._example: Example = self._slot.chosen(context.settings)
        self._painting: list[Sprite] = []
        self._is_asked_for = False
        self._unpaired: tuple[int, Point] | None = None  # A pin that has only one of its ends.
        self._held: tuple[int, int, PointerEvent] | None = (
            None  # The grabbed pin's index, which of its ends was grabbed, and the press event.
        )
        self._dragged_to: Point | None = None
        on_painting = _OnPainting(self)
        self._canvas = PreviewCanvas(
            self._paint, lambda painter: self._mark(painter, _PAINTING), lambda _: on_painting
        )
        self.side_panel = self._canvas.widget

    def sync(self) -> None:
        if (example := self._slot.chosen(self.context.settings)) != self._example:
            self._example, self._painting, self._is_asked_for, self._unpaired = example, [], False, None
            self.context.history.clear()  # The pins' coordinates refer to the previous painting.
            if self.context.sketch.pins:
                self.context.restore(replace(self.context.sketch, pins=()))
        if self.mode is None:
            self._unpaired = None
        elif not self._is_asked_for:
            self._is_asked_for = True
            self.context.thumbnails.request(
                example, _PAINTING_SIDE, lambda sprite: self._show_painting(example, sprite)
            )
        self._canvas.repaint()

    def _show_painting(self, example: Example, sprite: Sprite) -> None:
        if example == self._example:
            self._painting, self._canvas.view.extent = [sprite], sprite.box
            self._canvas.view.fit(sprite.box)
            self._canvas.repaint()

    def _paint(self, view: Viewport) -> GdkPixbuf.Pixbuf:
        return render(self._painting, view, self._canvas.widget)

    def press(self, event: PointerEvent, end: int = _PHOTO) -> None:
        view = self._canvas.view if end == _PAINTING else self.viewer.view
        for number, place in enumerate(self._places(end)):
            if self._unpaired is None and math.dist(view.to_screen(place), event.screen) <= _GRAB_RADIUS:
                self._held = number, end, event

    def move(self, event: PointerEvent, end: int = _PHOTO) -> None:
        if self._held and (
            self._dragged_to or math.dist(self._held[2].screen, event.screen) > _DRAG_THRESHOLD
        ):
            self._dragged_to = _nearest_in(self._bounds(end), event.image)

    def release(self, event: PointerEvent, end: int = _PHOTO) -> None:
        pins = [list(pin) for pin in self.context.sketch.pins]
        held, dragged_to, self._held, self._dragged_to = self._held, self._dragged_to, None, None
        if held and dragged_to:
            pins[held[0]][2 * end : 2 * end + 2] = dragged_to
        elif held:
            del pins[held[0]]
        elif _nearest_in(self._bounds(end), event.image) != event.image:
            return
        elif self._unpaired is None or self._unpaired[0] == end:
            self._unpaired = end, event.image
            return
        else:
            ends = dict([self._unpaired, (end, event.image)])
            pins.append([*ends[_PHOTO], *ends[_PAINTING]])
            self._unpaired = None
        self.context.change(pins=tuple(map(tuple, pins)))

    def draw(self, painter: Painter) -> None:
        if self.mode or self.viewer.shows_outlines:
            self._mark(painter, _PHOTO)

    def _bounds(self, end: int) -> Box:
        if end == _PHOTO:
            return self.viewer.scene.read
        return self._painting[0].box if self._painting else Box(0, 0, 0, 0)

    def _places(self, end: int) -> list[Point]:
        places = [(pin[2 * end], pin[2 * end + 1]) for pin in self.context.sketch.pins]
        if self._held and self._dragged_to and self._held[1] == end:
            places[self._held[0]] = self._dragged_to
        return places

    def _mark(self, painter: Painter, end: int) -> None:
        """Both ends of a pin have the same colour. An unpaired end is circled."""
        unpaired = [self._unpaired[1]] if self._unpaired and self._unpaired[0] == end else []
        for number, place in enumerate(map(painter.view.to_screen, self._places(end) + unpaired)):
            for rim, colour in (3, BLACK), (2, WHITE), (0, _COLOURS[number % len(_COLOURS)]):
                painter.disc(place, _RADIUS + rim, colour)
        for place in unpaired:
            painter.ring(painter.view.to_screen(place), 2.5 * _RADIUS)


class _OnPainting(DragHandler):
    def __init__(self, pins: Pins) -> None:
        self._pins = pins

    def press(self, event: PointerEvent) -> None:
        self._pins.press(event, _PAINTING)

    def move(self, event: PointerEvent) -> None:
        self._pins.move(event, _PAINTING)

    def release(self, event: PointerEvent) -> None:
        self._pins.release(event, _PAINTING)
        self._pins.viewer.canvas.redraw_overlay()


def _nearest_in(box: Box, point: Point) -> Point:
    return min(max(point[0], box.x), box.right - 1), min(max(point[1], box.y), box.bottom - 1)
