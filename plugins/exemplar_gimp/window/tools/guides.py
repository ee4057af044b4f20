"""Guide lines, along which Heal continues an edge across the hole."""

import math

from exemplar_gimp.window.canvas import PointerEvent
from exemplar_gimp.window.painter import Painter
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext
from exemplar_gimp.window.viewport import Point

_YELLOW = 255, 220, 40
_TOLERANCE = 2.0  # The tolerance for simplifying a drawn line, in screen pixels.
_MIN_LENGTH = 8  # A shorter drag, in screen pixels, is ignored.


class Guides(Tool):
    modes = (
        Mode(
            "Guide line", "Drag along an edge, through the selection and well out of it. Shift is straight."
        ),
    )

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._points: list[Point] = []

    @property
    def disabled_reason(self) -> str | None:
        source = self.context.settings.get("source")
        is_other = source.is_layer() if source else self.context.settings.get("source_file")
        return "Guide lines need a fill from the picture itself." if is_other else None

    def press(self, event: PointerEvent) -> None:
        self._points = [event.image]

    def move(self, event: PointerEvent) -> None:
        self._points = [*(self._points[:1] if event.shift else self._points), event.image]

    def release(self, event: PointerEvent) -> None:
        points, self._points, zoom = self._points, [], self.viewer.view.zoom
        if max(math.dist(points[0], point) for point in points) * zoom >= _MIN_LENGTH:
            line = [value for point in douglas_peucker(points, _TOLERANCE / zoom) for value in point]
            self.context.change(guides=(*self.context.sketch.guides, line))

    def draw(self, painter: Painter) -> None:
        """While another tool is active, the Outline button shows or hides the guides."""
        if self.mode or self.viewer.shows_outlines:
            lines = [list(zip(line[::2], line[1::2], strict=True)) for line in self.context.sketch.guides]
            for line in *lines, self._points:
                painter.line([painter.view.to_screen(point) for point in line], _YELLOW)


def douglas_peucker(points: list[Point], tolerance: float) -> list[Point]:
    """Simplify a polyline, keeping it within `tolerance` of every original point."""
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        start, chord = complex(*points[first]), complex(*points[last]) - complex(*points[first])
        offsets = {at: complex(*points[at]) - start for at in range(first + 1, last)}
        distances = {at: abs((each / chord).imag * chord if chord else each) for at, each in offsets.items()}
        if distances and distances[farthest := max(distances, key=distances.__getitem__)] > tolerance:
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return [points[at] for at in sorted(kept)]
