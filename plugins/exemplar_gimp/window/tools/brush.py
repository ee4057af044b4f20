"""Draws strokes by hand, with a mouse or a pen."""

import math

from exemplar.errors import InputError
from exemplar_gimp.entries import stroke
from exemplar_gimp.host.reading import Reader
from exemplar_gimp.sketch import Stroke
from exemplar_gimp.window.canvas import PointerEvent
from exemplar_gimp.window.painter import WHITE, Painter
from exemplar_gimp.window.sprites import Sprite, flatten
from exemplar_gimp.window.tools.live_stroke import LiveStroke
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext
from exemplar_gimp.window.variations import Variation

_STEP = 1.5  # Pixels of the screen between the points that are kept.
_MIN_WIDTH = 2.0  # In the pixels of the live stroke's canvas.
_LIVE_OPTIONS = "medium", "covering", "flip", "seed"


class BrushTool(Tool):
    """A stroke is painted live on a copy of the view, which covers the scene until the result arrives."""

    modes = (Mode("Draw", "Draw with the mouse or a pen. Pressing harder gives a wider, fuller stroke."),)
    starts_active = paints = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._paint = LiveStroke(self.viewer.canvas.repaint)
        self._points: list[tuple[float, float, float]] = []
        self._sprite: Sprite | None = None
        self._pending: list[tuple[Stroke, Sprite]] = []
        self._prepared_for: object = None
        # The filter cannot report its automatic width before there is a stroke.
        context.preview.on_automatic({"width": self._width})

    @property
    def _scale(self) -> float:
        """The scale of the live stroke's canvas: the zoom, but never finer than the image."""
        return min(self.viewer.canvas.device_zoom, 1)

    @property
    def _width(self) -> float:
        return stroke.width_on(self.viewer.scene.before_image.extent, self.context.settings.get("width"))

    def _prepare(self) -> None:
        """Rebuild the worker's brush if the options have changed. This is slow, so it is done on hover."""
        session = self.context.session
        if not session.image.is_valid():
            return
        try:
            request = session.request(Reader())
            if self._prepared_for != (wanted := (request.values, self._scale)):
                self._prepared_for = wanted
                brush = stroke.brush_of(request) | {name: request.values[name] for name in _LIVE_OPTIONS}
                self._paint.set_brush(brush | {"width": max(self._width * self._scale, _MIN_WIDTH)})
        except InputError:  # The preview reports the same error.
            self._paint.is_usable = False

    def press(self, event: PointerEvent) -> None:
        scene = self.viewer.scene
        if (box := self.viewer.view.visible & scene.before_image.extent).area and scene.before_image.sprites:
            self._prepare()
            self._sprite, canvas = flatten(
                scene.before_image.sprites + scene.after + scene.live_sprites, box, self._scale
            )
            self._paint.begin(self._sprite, canvas)
            self._points = []
            self._update_scene()
            self.move(event)

    def move(self, event: PointerEvent) -> None:
        if self._sprite is None:
            return
        if not self._points or math.dist(self._points[-1][:2], event.image) * self.viewer.view.zoom >= _STEP:
            pressure = 1.0 if event.pressure is None else min(max(event.pressure, 0.0), 1.0)
            self._points.append((*event.image, pressure))
            self._paint.move(self._sprite, (*self._sprite.to_pixels(event.image), pressure))

    def release(self, event: PointerEvent) -> None:
        """The release position is not added to the stroke, because a pen reports zero pressure there."""
        sprite, drawn, self._sprite, self._points = self._sprite, tuple(self._points), None, []
        extent = self.viewer.scene.before_image.extent
        if sprite and any(
            extent.x <= x < extent.right and extent.y <= y < extent.bottom for x, y, _ in drawn
        ):
            self._pending.append((drawn, sprite))
            self.context.change(strokes=(*self.context.sketch.strokes, drawn))
        self._update_scene()

    def sync(self) -> None:
        self._pending = [each for each in self._pending if each[0] in self.context.sketch.strokes]
        self._update_scene()

    def on_variation(self, variation: Variation) -> None:
        if not variation.is_draft:
            self._pending = []
            self._update_scene()

    def draw(self, painter: Painter) -> None:
        if self.mode and (pointer := self.viewer.canvas.pointer):
            if not self.viewer.canvas.is_dragged:
                self._prepare()
            if not self._paint.is_usable:
                painter.line([painter.view.to_screen(point[:2]) for point in self._points], WHITE)
            if (radius := self._width * painter.view.zoom / 2) < painter.view.screen.height:
                painter.ring(pointer.screen, radius)

    def close(self) -> None:
        self._paint.close()

    def _update_scene(self) -> None:
        """Each sprite includes the paint of the earlier ones, so only the latest for each box is drawn."""
        sprites = [*(sprite for _, sprite in self._pending), *filter(None, [self._sprite])]
        latest = {sprite.box: sprite for sprite in sprites}
        self.viewer.scene.live_sprites[:] = [sprite for sprite in sprites if latest[sprite.box] is sprite]
        self.viewer.canvas.repaint()
