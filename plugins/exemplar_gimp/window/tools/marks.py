"""Outlines the dust that was found. A click takes a mark away, or adds one."""

import math

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.stencil import Stencil
from exemplar_gimp.window.canvas import Pan, Touch
from exemplar_gimp.window.surface import BLACK, Surface
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool
from exemplar_gimp.window.view import Point

_MAGENTA = 255, 60, 220
_CLEARANCE = 2  # Pixels of the screen between a mark and its outline, so that the mark itself can be seen.
_OVERVIEW = 0.5  # Below this zoom the outlines are finer, as there may be hundreds.
_SLIP = 3  # A longer drag moves the picture.
_AIM_ON_SCREEN, _AIM_IN_IMAGE = 8, 4  # A click may miss a mark by the larger of these, in pixels.


class Marks(Tool):
    modes = (Mode("Mark", "Click a mark to take it away, or click one that was missed to add it."),)
    starts_in_hand = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._pan, self._pressed, self._has_moved = Pan(self.viewer.canvas), (0.0, 0.0), False
        self._outlines: tuple[object, bytes, bytes] | None = None  # What they are of, the line, and its edge.

    def press(self, touch: Touch) -> None:
        self._pressed, self._has_moved = touch.screen, False
        self._pan.press(touch)

    def move(self, touch: Touch) -> None:
        self._has_moved |= math.dist(self._pressed, touch.screen) > _SLIP
        if self._has_moved:
            self._pan.move(touch)

    def release(self, touch: Touch) -> None:
        """The click shows at once, roughly. The filter then says what mark it was."""
        scene, (x, y) = self.viewer.scene, map(math.floor, touch.image)
        if (
            self._has_moved
            or scene.marks is None
            or not (Box(x, y, 1, 1) & (scene.display.focus or scene.read)).area
        ):
            return
        hit = _nearest(scene.marks, (x, y), max(round(_AIM_ON_SCREEN / self.viewer.view.zoom), _AIM_IN_IMAGE))
        scene.marks = scene.marks.copy()
        if hit is None:
            scene.marks.paint((x, y), (x, y), _AIM_IN_IMAGE, erase=False)
        else:
            x, y = hit
            scene.marks.paint(hit, hit, 2 * _AIM_IN_IMAGE, erase=True)
        self.bench.change(clicks=(*self.bench.sketch.clicks, (x, y, hit is None)))

    def draw(self, surface: Surface) -> None:
        viewer, view = self.viewer, surface.view
        if (marks := viewer.scene.marks) is None or viewer.shows_before or not viewer.shows_outlines:
            return
        if not self._outlines or self._outlines[0] != (marks, view.scaled, view.zoom):
            inner = surface.grown(surface.seen(marks), gap := 1 if view.zoom < _OVERVIEW else _CLEARANCE)
            line = bitmaps.both(outer := surface.grown(inner, gap), bitmaps.inverse(inner))
            self._outlines = (marks, view.scaled, view.zoom), line, surface.rim_of(outer)
        surface.tint(self._outlines[1], _MAGENTA, 1)
        surface.tint(self._outlines[2], BLACK, 0.5)


def _nearest(marks: Stencil, point: Point, reach: int) -> tuple[int, int] | None:
    box = Box(int(point[0]), int(point[1]), 1, 1).grown(reach)
    marked = (divmod(at, box.width) for at, value in enumerate(marks.mask(box).data) if value)
    return min(
        ((box.x + x, box.y + y) for y, x in marked), key=lambda each: math.dist(each, point), default=None
    )
