"""Paint that appears as the hand moves.

As in the paper, the stroke in hand is only mapped onto its line. Its segments are chosen for its bends and
its tail, and its water runs, when the brush is lifted and `stroke` paints it.
"""

import functools
from collections.abc import Sequence

import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.pixels import with_channel_axis
from exemplar.imaging.progress import stage
from exemplar.methods.strokes import curves, kubelka_munk
from exemplar.methods.strokes.brush import Brush
from exemplar.methods.strokes.paths import SPACING
from exemplar.methods.strokes.pressure import apply_pressure, width_share
from exemplar.methods.strokes.warping import CrossSections, linear_planes, warp_and_composite

# In brush widths: the length of the stock stroke, and the stretch of it that a longer one goes to and fro in.
_STOCK_LENGTH, _MIDDLE = 30, (3, 18)
_LIGHT_TOUCH = 0.3  # Under the mean of this and full pressure, the stock is a lighter one.
_STEADYING = 2.0  # The sigma that takes the tremor out of the line, in its points.
_UNSETTLED = 12  # So many points at the end may still move.
_BLUNTNESS = 0.95  # At 1, the tip would have no width at all.
_TIP = 0.4  # The moving end is rounded over this many brush widths.


class LiveBrush:
    """Takes `stroke`'s options. `width` is in the pixels of the pictures that it will draw on."""

    def __init__(
        self,
        examples: Sequence[Pixels] | None = None,
        *,
        width: float,
        medium: str = "oil",
        colour: Sequence[float] | None = None,
        covering: float | None = None,
        flip: bool = False,
        seed: int = 0,
    ) -> None:
        brush = Brush(examples, medium, width, colour, covering and covering / 100, flip, stage(None))
        line = curves.evenly(np.array([(0, 0, 1), (_STOCK_LENGTH * width, 0, 1)]), SPACING * width)
        paint = brush.straight_stroke(line, np.random.default_rng(seed))
        self._width, self._height = width, brush.height
        self._light, self._full = (
            linear_planes(*kubelka_munk.layer_of_colours(*kubelka_munk.two_colours(each, brush.covering)))
            for each in (apply_pressure(paint, np.array(_LIGHT_TOUCH)), paint)
        )

    def put_down(self, canvas: Pixels) -> None:
        """Begin a stroke on a copy of `canvas`."""
        self._canvas = with_channel_axis(canvas).copy()
        self._points, self._settled, self._tip = np.empty((0, 3)), 0, list[Box]()

    def move(self, points: Array) -> tuple[Box, Pixels]:
        """Go on through `points` (n, 3) of x, y and pressure. Returns a box, and all that it now shows."""
        self._points = np.vstack([self._points, points])
        sections, pressure = self._sections()
        settled = max(len(pressure) - _UNSETTLED // 2, self._settled)
        boxes = [*self._tip, *self._lay(self._canvas, sections, pressure, slice(self._settled, settled + 1))]
        self._settled, self._tip = settled, [sections.part(slice(settled, None)).box]
        box = functools.reduce(Box.__or__, boxes + self._tip) & Box.of(self._canvas.shape)
        shown = self._canvas[box.slices].copy()
        self._lay(
            shown, sections._replace(centres=sections.centres - box[:2]), pressure, slice(settled, None)
        )
        return box, shown

    def _sections(self) -> tuple[CrossSections, Array]:
        """Of the whole line so far, with the pressure at each. They keep their places as it grows."""
        spacing, points = SPACING * self._width, self._points
        if curves.length_of(points) < 2 * spacing:
            points = points[-1] + np.outer((-1, 1), (_TIP * self._width, 0, 0))
        distances = np.arange(0, curves.length_of(points) + spacing / 2, spacing)
        line = curves.smoothed(curves.points_at(points, distances), _STEADYING)
        first, last = _MIDDLE
        place = distances / self._width
        place = np.minimum(place, last - np.abs((place - first) % (2 * (last - first)) - (last - first)))
        tip = np.sqrt(1 - (1 - (distances[-1] - distances) / (_TIP * self._width)).clip(0, _BLUNTNESS) ** 2)
        sections = CrossSections.of(
            line, place / _STOCK_LENGTH, self._height * width_share(line[:, 2].clip(0, 1)) * tip
        )
        return sections, np.interp(np.arange(len(sections.along)), np.arange(len(line)) / 2, line[:, 2])

    def _lay(self, canvas: Pixels, sections: CrossSections, pressure: Array, part: slice) -> list[Box]:
        if len(pressure[part]) < 2:
            return []
        warp_and_composite(
            canvas,
            sections.part(part),
            self._full if pressure[part].mean() > (1 + _LIGHT_TOUCH) / 2 else self._light,
        )
        return [sections.part(part).box]
