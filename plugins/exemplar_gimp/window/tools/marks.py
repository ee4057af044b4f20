"""Outlines the dust that was found. A click takes a mark away, or adds one."""

import math

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.window.canvas import Pan, PointerEvent
from exemplar_gimp.window.painter import BLACK, Painter
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext
from exemplar_gimp.window.viewport import Point

_MAGENTA = 255, 60, 220
_CLEARANCE = 2  # Pixels of the screen between a mark and its outline, so that the mark itself can be seen.
_OVERVIEW_ZOOM = 0.5  # Below this zoom the outlines are finer, as there may be hundreds.
_DRAG_THRESHOLD = 3  # A longer drag, in screen pixels, pans the view.
_HIT_RADIUS_ON_SCREEN, _HIT_RADIUS_IN_IMAGE = (
    8,
    4,
)  # A click hits a mark within the larger of these two radii.


class Marks(Tool):
    modes = (Mode("Mark", "Click a mark to take it away, or click one that was missed to add it."),)
    starts_active = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._pan, self._pressed, self._has_moved = Pan(self.viewer.canvas), (0.0, 0.0), False
        # The cache key, the outline's mask, and the mask of its dark edge.
        self._outlines: tuple[object, bytes, bytes] | None = None

    def press(self, event: PointerEvent) -> None:
        self._pressed, self._has_moved = event.screen, False
        self._pan.press(event)

    def move(self, event: PointerEvent) -> None:
        self._has_moved |= math.dist(self._pressed, event.screen) > _DRAG_THRESHOLD
        if self._has_moved:
            self._pan.move(event)

    def release(self, event: PointerEvent) -> None:
        """Update the marks approximately at once. The exact mark comes with the filter's next result."""
        scene, (x, y) = self.viewer.scene, map(math.floor, event.image)
        if (
            self._has_moved
            or scene.marks is None
            or not (Box(x, y, 1, 1) & (scene.display.focus or scene.read)).area
        ):
            return
        hit = _nearest(
            scene.marks,
            (x, y),
            max(round(_HIT_RADIUS_ON_SCREEN / self.viewer.view.zoom), _HIT_RADIUS_IN_IMAGE),
        )
        scene.marks = scene.marks.copy()
        if hit is None:
            scene.marks.paint((x, y), (x, y), _HIT_RADIUS_IN_IMAGE, erase=False)
        else:
            x, y = hit
            scene.marks.paint(hit, hit, 2 * _HIT_RADIUS_IN_IMAGE, erase=True)
        self.context.change(clicks=(*self.context.sketch.clicks, (x, y, hit is None)))

    def draw(self, painter: Painter) -> None:
        viewer, view = self.viewer, painter.view
        if (marks := viewer.scene.marks) is None or viewer.shows_before or not viewer.shows_outlines:
            return
        if not self._outlines or self._outlines[0] != (marks, view.scaled, view.zoom):
            inner = painter.dilate(
                painter.rasterise(marks), gap := 1 if view.zoom < _OVERVIEW_ZOOM else _CLEARANCE
            )
            line = bitmaps.intersect(outer := painter.dilate(inner, gap), bitmaps.invert(inner))
            self._outlines = (marks, view.scaled, view.zoom), line, painter.outer_edge(outer)
        painter.tint(self._outlines[1], _MAGENTA, 1)
        painter.tint(self._outlines[2], BLACK, 0.5)


def _nearest(marks: SparseMask, point: Point, reach: int) -> tuple[int, int] | None:
    box = Box(int(point[0]), int(point[1]), 1, 1).grown(reach)
    marked = (divmod(at, box.width) for at, value in enumerate(marks.mask(box).data) if value)
    return min(
        ((box.x + x, box.y + y) for y, x in marked), key=lambda each: math.dist(each, point), default=None
    )
