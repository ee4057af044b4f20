"""The water on the canvas, which the brush drags along and which carries pigment (section 10).

It is kept on a coarse grid, and stirred only in a window that follows the brush.
"""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import blur
from exemplar.methods.strokes import fluid
from exemplar.methods.strokes.paper import Paper
from exemplar.methods.strokes.sparse import SparseField
from exemplar.methods.strokes.tuning import TUNING

_TILE = 64
_TRAIL = 8  # Steps for which the water behind the brush goes on moving.
_ROOM = 1.6  # Around the trail, in brush widths.
_FRESH = 2  # For so many steps a wet cell is the brush's own, and not an earlier stroke's.
_SEEPAGE_SIGMA, _LEAST_MIXING = 0.6, 0.3  # In cells.
_CHANNELS = 13  # Of `WaterCells`.


class WaterCells(NamedTuple):
    """Views of a window of the grid.

    `pigment` is K and S times thickness, and `laid` their sum at first. `water` is the volume of fluid f, and
    `soaked` the most that a cell has held. `brushed` is where the brush has been, and `rewetted` where it
    met water.
    """

    pigment: Field
    flow: fluid.Flow
    laid: Field
    water: Field
    soaked: Field
    brushed: Field
    rewetted: Field

    @classmethod
    def of(cls, values: Field) -> "WaterCells":
        return cls(values[..., :6], values[..., 6:8], *np.moveaxis(values[..., 8:], -1, 0))


class Touch(NamedTuple):
    """What the brush leaves in `box` of the grid in one step, and its direction of travel, x and y."""

    box: Box
    pigment: Field
    contact: Field
    direction: Array


class Water:
    """`width` is the brush's, in cells, and `wetness` is from 0 to 1."""

    def __init__(self, width: float, wetness: float, paper: Paper) -> None:
        self.grid = SparseField(_CHANNELS, _TILE)
        self._width, self._wetness, self._paper = width, wetness, paper
        self._trail: deque[Touch | None] = deque(maxlen=_TRAIL)

    def step(self, touch: Touch | None) -> None:
        """Without a touch, the brush is in the air."""
        self._trail.append(touch)
        if not (boxes := [each.box for each in self._trail if each]):
            return
        window = boxes[0]
        for box in boxes:
            window |= box
        window = window.grown(round(_ROOM * self._width))
        cells = WaterCells.of(values := self.grid.read(window))
        if touch:
            self._brush(WaterCells.of(values[touch.box.inside(window).slices]), touch)
        self._move(cells)
        self._seep(cells, self._paper.absorbency(window))
        self.grid.write(window, values)

    def settle(self) -> None:
        for _ in range(_TRAIL):
            self.step(None)

    def _brush(self, cells: WaterCells, touch: Touch) -> None:
        """The external force of eq. 20: where the brush touches, the water has its velocity and f = 1."""
        earlier = cells.brushed.copy()
        for own in list(self._trail)[-1 - _FRESH : -1]:
            if own and (both := own.box & touch.box).area:
                earlier[both.inside(touch.box).slices] -= own.contact[both.inside(own.box).slices]
        np.maximum(cells.rewetted, np.minimum(earlier, touch.contact), out=cells.rewetted)
        velocity = (TUNING.water_speed * self._width * self._wetness * touch.direction).astype(np.float32)
        cells.flow[:] += (velocity - cells.flow) * touch.contact[..., None]
        cells.pigment[:] += touch.pigment
        cells.laid[:] += touch.pigment.sum(axis=2)
        for level in cells.water, cells.soaked, cells.brushed:
            np.minimum(level + touch.contact, 1, out=level)

    def _move(self, cells: WaterCells) -> None:
        velocity = fluid.project(fluid.advect_flow(cells.flow), cells.water > 0.5)
        for half in cells.pigment[..., :3], cells.pigment[..., 3:]:
            moved = fluid.advect(half, velocity)
            gain = np.float32(half.sum() / max(moved.sum(), 1e-9))  # Advection does not keep the amount.
            half[:] = moved * gain
        cells.water[:] = fluid.advect(cells.water, velocity) * TUNING.dampness
        cells.flow[:] = velocity * TUNING.momentum

    def _seep(self, cells: WaterCells, absorbency: Field) -> None:
        """Paper draws water outwards, and pigment spreads through whatever is wet."""
        water = np.ascontiguousarray(cells.water)
        surplus = (cv2.dilate(blur(water, _SEEPAGE_SIGMA), None) - water).clip(0)
        cells.water[:] += TUNING.seepage * self._wetness * absorbency * surplus
        np.maximum(cells.soaked, cells.water, out=cells.soaked)
        wet = (2 * cells.soaked).clip(0, 1)[..., None] ** 2
        sigma = max(TUNING.diffusion * self._width * self._wetness**0.5, _LEAST_MIXING)
        # An exchange between wet cells, which keeps the amount.
        cells.pigment[:] += wet * (blur(wet * cells.pigment, sigma) - blur(wet, sigma) * cells.pigment)
