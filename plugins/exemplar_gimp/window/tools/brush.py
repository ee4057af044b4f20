"""Draws strokes by hand, with a mouse or a pen."""

import math

from exemplar.errors import InputError
from exemplar_gimp.entries import stroke
from exemplar_gimp.reading import Reader
from exemplar_gimp.sketch import Stroke
from exemplar_gimp.window.canvas import Touch
from exemplar_gimp.window.sheets import Sheet, copy_of
from exemplar_gimp.window.surface import WHITE, Surface
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool
from exemplar_gimp.window.tools.wet_paint import WetPaint
from exemplar_gimp.window.variations import Variation

_STEP = 1.5  # Pixels of the screen between the points that are kept.
_THINNEST = 2.0  # In the pixels of the wet paint.
_LIVE_OPTIONS = "medium", "covering", "flip", "seed"


class Brush(Tool):
    """A stroke is first painted on a copy of what shows, which lies over the scene until a result has it."""

    modes = (Mode("Draw", "Draw with the mouse or a pen. Pressing harder gives a wider, fuller stroke."),)
    starts_in_hand = paints = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._paint = WetPaint(self.viewer.canvas.repaint)
        self._points: list[tuple[float, float, float]] = []
        self._sheet: Sheet | None = None
        self._drying: list[tuple[Stroke, Sheet]] = []
        self._prepared_for: object = None
        bench.preview.on_automatic({"width": self._width})  # No run tells that before the first stroke.

    @property
    def _scale(self) -> float:
        """Of the wet paint. Zoomed in, it has the image's own pixels."""
        return min(self.viewer.view.zoom, 1)

    @property
    def _width(self) -> float:
        return stroke.width_on(self.viewer.scene.backdrop.extent, self.bench.settings.get("width"))

    def _prepare(self) -> None:
        """Have a new brush made if one is needed. That takes a moment, so it is not left to the press."""
        session = self.bench.session
        if not session.image.is_valid():
            return
        try:
            request = session.request(Reader())
            if self._prepared_for != (wanted := (request.values, self._scale)):
                self._prepared_for = wanted
                brush = stroke.brush_of(request) | {name: request.values[name] for name in _LIVE_OPTIONS}
                self._paint.take_up(brush | {"width": max(self._width * self._scale, _THINNEST)})
        except InputError:  # The preview says why.
            self._paint.works = False

    def press(self, touch: Touch) -> None:
        scene = self.viewer.scene
        if (box := self.viewer.view.visible & scene.backdrop.extent).area and scene.backdrop.sheets:
            self._prepare()
            self._sheet, canvas = copy_of(scene.backdrop.sheets + scene.after + scene.wet, box, self._scale)
            self._paint.put_down(self._sheet, canvas)
            self._points = []
            self._lay_out()
            self.move(touch)

    def move(self, touch: Touch) -> None:
        if self._sheet is None:
            return
        if not self._points or math.dist(self._points[-1][:2], touch.image) * self.viewer.view.zoom >= _STEP:
            pressure = 1.0 if touch.pressure is None else min(max(touch.pressure, 0.0), 1.0)
            self._points.append((*touch.image, pressure))
            self._paint.move(self._sheet, (*self._sheet.to_pixels(touch.image), pressure))

    def release(self, touch: Touch) -> None:
        """A pen has no pressure left by now, so this place is not part of the stroke."""
        sheet, drawn, self._sheet, self._points = self._sheet, tuple(self._points), None, []
        extent = self.viewer.scene.backdrop.extent
        if sheet and any(extent.x <= x < extent.right and extent.y <= y < extent.bottom for x, y, _ in drawn):
            self._drying.append((drawn, sheet))
            self.bench.change(strokes=(*self.bench.sketch.strokes, drawn))
        self._lay_out()

    def follow(self) -> None:
        self._drying = [each for each in self._drying if each[0] in self.bench.sketch.strokes]
        self._lay_out()

    def learn(self, variation: Variation) -> None:
        if not variation.is_draft:
            self._drying = []
            self._lay_out()

    def draw(self, surface: Surface) -> None:
        if self.mode and (pointer := self.viewer.canvas.pointer):
            if not self.viewer.canvas.is_dragged:
                self._prepare()
            if not self._paint.works:
                surface.line([surface.view.to_screen(point[:2]) for point in self._points], WHITE)
            if (radius := self._width * surface.view.zoom / 2) < surface.view.screen.height:
                surface.ring(pointer.screen, radius)

    def close(self) -> None:
        self._paint.close()

    def _lay_out(self) -> None:
        """A sheet has all the paint of those before it, and so replaces any with the same box."""
        sheets = [*(sheet for _, sheet in self._drying), *filter(None, [self._sheet])]
        latest = {sheet.box: sheet for sheet in sheets}
        self.viewer.scene.wet[:] = [sheet for sheet in sheets if latest[sheet.box] is sheet]
        self.viewer.canvas.repaint()
