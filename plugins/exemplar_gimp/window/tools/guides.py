"""Lines along which Heal leads an edge across the hole."""

import math

from exemplar_gimp.window.canvas import Touch
from exemplar_gimp.window.surface import Surface
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool
from exemplar_gimp.window.view import Point

_YELLOW = 255, 220, 40
_TREMOR = 2.0  # Pixels of the screen. The hand strays this far from the line that it means.
_SHORTEST = 8  # A shorter drag is a slip.


class Guides(Tool):
    modes = (
        Mode(
            "Guide line", "Drag along an edge, through the selection and well out of it. Shift is straight."
        ),
    )

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._points: list[Point] = []

    @property
    def objection(self) -> str | None:
        source = self.bench.settings.get("source")
        is_other = source.is_layer() if source else self.bench.settings.get("source_file")
        return "Guide lines need a fill from the picture itself." if is_other else None

    def press(self, touch: Touch) -> None:
        self._points = [touch.image]

    def move(self, touch: Touch) -> None:
        self._points = [*(self._points[:1] if touch.shift else self._points), touch.image]

    def release(self, touch: Touch) -> None:
        points, self._points, zoom = self._points, [], self.viewer.view.zoom
        if max(math.dist(points[0], point) for point in points) * zoom >= _SHORTEST:
            line = [value for point in simplified(points, _TREMOR / zoom) for value in point]
            self.bench.change(guides=(*self.bench.sketch.guides, line))

    def draw(self, surface: Surface) -> None:
        """With another tool in hand they count as an outline, which the user can hide to judge the edge."""
        if self.mode or self.viewer.shows_outlines:
            lines = [list(zip(line[::2], line[1::2], strict=True)) for line in self.bench.sketch.guides]
            for line in *lines, self._points:
                surface.line([surface.view.to_screen(point) for point in line], _YELLOW)


def simplified(points: list[Point], tolerance: float) -> list[Point]:
    """Douglas and Peucker's: as few of the points as keep the line within `tolerance` of them all."""
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        start, chord = complex(*points[first]), complex(*points[last]) - complex(*points[first])
        offsets = {at: complex(*points[at]) - start for at in range(first + 1, last)}
        strays = {at: abs((each / chord).imag * chord if chord else each) for at, each in offsets.items()}
        if strays and strays[farthest := max(strays, key=strays.__getitem__)] > tolerance:
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return [points[at] for at in sorted(kept)]
