"""Repaint a picture in curved dabs of flat colour, from a broad brush to a fine one.

This is Hertzmann's stroke-based rendering, with all the dabs of one brush traced at once. Dabs are outlines,
so they can be drawn at any size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.brushwork.directions import Orientations, tangents
from exemplar.imaging.brushwork.sampling import LabImage, Positions, dot, sample, scaled, wide_blur
from exemplar.imaging.kinds import Array, Field

# Lengths are in radii of the brush.
_BLUR = 0.4  # A brush sees the picture and the canvas blurred by this much.
_SPACING = 1.1, 1.5  # Between the cells in which a dab may start, for dots and for strokes.
# A dab grows by this much, and by so little once it has met another colour.
_STEP, _SHORTEST_STEP = 1.3, 0.35
_PROFILE = np.array([0.62, 0.9, 1, 1, 0.95, 0.8, 0.5], np.float32)  # Its width at each step, head to tail.
_PRESSURE, _TREMOR = (0.7, 1.15), (0.85, 1.15)  # Widths vary so much between dabs, and along one.
_TILT = 0.15  # The standard deviation of a dab's angle to the flow, in radians.
_PLIANCY = 0.7  # The flow's say in the next step, against 1 for carrying straight on.
_OVERRUN = 6.0  # A dab carries on while it leaves the canvas no more than this much worse, in Lab units.
_TRIES = 3  # Places tried in each cell, of which the worst painted wins.
_FRACTION_BITS = 4
_STRIP = 1 << 16  # Pixels.


@dataclass(frozen=True)
class DabBrush:
    """It makes dots at a `length` of 0, and strokes at 1.

    It is used where the canvas is further from the picture than `tolerance` (H, W), in Lab units.
    """

    radius: float
    length: float
    tolerance: Field


@dataclass(frozen=True)
class Dabs:
    """In the order of painting. `headings` (n,) are units, `outlines` (n, k) and `colours` (n, 3).

    At t along its heading, a dab lies `bends` (n,) times t squared to one side.
    """

    centres: Positions
    headings: Positions
    bends: Array
    outlines: Positions
    colours: Array

    def numbers(self, box: Box, zoom: tuple[float, float]) -> Array:
        """(H, W): the dab that shows at each pixel of `box`, or -1, with x and y enlarged by `zoom`."""
        scale, first, last = np.array([zoom, (box.x, box.y), (box.right, box.bottom)], np.float32)
        lowest, highest = self._bounds
        near = np.flatnonzero(((highest > (first - 1) / scale) & (lowest < (last + 1) / scale)).all(axis=1))
        corners = (_as_pairs(self.outlines[near]) + 0.5) * scale - 0.5 - first
        fixed = np.rint(corners * (1 << _FRACTION_BITS)).astype(np.int32)
        numbers = np.full((box.height, box.width), -1, np.int32)
        for number, outline in zip(near.tolist(), fixed[:, None], strict=True):
            cv2.fillPoly(numbers, outline, number, cv2.LINE_8, _FRACTION_BITS)
        return numbers

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """The least and the greatest x, y (n, 2) of each dab, from the corner of the first pixel."""
        across = np.ascontiguousarray(self.outlines.T)
        return _as_pairs(across).min(axis=0) + 0.5, _as_pairs(across).max(axis=0) + 0.5

    def laid_on(self, canvas: LabImage, oversampling: int) -> LabImage:
        loads = np.zeros((len(self.colours) + 1, 4), np.float32)  # The last, number -1, is clear.
        loads[:-1, :3], loads[:-1, 3] = self.colours, 1
        height, width = canvas.shape[:2]
        numbers = self.numbers(Box(0, 0, width * oversampling, height * oversampling), (oversampling,) * 2)
        result = np.empty_like(canvas)

        def lay(strip: Box) -> None:
            fine = loads.take(numbers[strip.y * oversampling : strip.bottom * oversampling], axis=0)
            coat = cv2.resize(fine, (width, strip.height), interpolation=cv2.INTER_AREA)
            showing = scaled(canvas[strip.slices], 1 - cv2.extractChannel(coat, 3))
            np.add(showing, cv2.cvtColor(coat, cv2.COLOR_RGBA2RGB), out=result[strip.slices])

        parallel.for_each(lay, parallel.strips(canvas.shape, _STRIP))
        return result


def trace_dabs(
    picture: LabImage,
    flow: Orientations,
    brushes: Sequence[DabBrush],
    rng: np.random.Generator,
    oversampling: int = 2,
) -> tuple[Dabs, LabImage]:
    """The dabs of `brushes`, broadest first, and the canvas that they leave. The first covers all of it."""
    coats: list[Dabs] = []
    canvas = picture
    for brush in brushes:
        reference = wide_blur(picture, _BLUR * brush.radius)
        tries = _jittered_grid(
            picture.shape, float(np.interp(brush.length, (0, 1), _SPACING)) * brush.radius, rng
        )
        if coats:
            gaps = reference - wide_blur(canvas, _BLUR * brush.radius)
            excess = sample(np.sqrt(dot(gaps, gaps)) / brush.tolerance, tries)[..., 0]
            starts = tries[np.arange(len(tries)), excess.argmax(axis=1)][excess.max(axis=1) > 1]
        else:
            canvas, starts = reference, tries[:, 0]
        if len(starts):
            coats.append(_grow(rng.permutation(starts), brush, reference, canvas, flow, rng))
            canvas = coats[-1].laid_on(canvas, oversampling)
    return Dabs(
        *(np.concatenate([getattr(coat, each.name) for coat in coats]) for each in fields(Dabs))
    ), canvas


def _as_pairs(points: Positions) -> Array:
    return points[..., None].view(np.float32)


def _jittered_grid(shape: tuple[int, ...], spacing: float, rng: np.random.Generator) -> Positions:
    """(cells, tries)."""
    ys, xs = (np.arange(0, side + spacing / 2, spacing, dtype=np.float32) for side in shape[:2])
    jitter = (rng.random((len(ys) * len(xs), 2 * _TRIES), np.float32) - 0.5).view(np.complex64)
    return (xs + 1j * ys[:, None]).reshape(-1, 1) + jitter * spacing


def _grow(
    starts: Positions,
    brush: DabBrush,
    reference: LabImage,
    canvas: LabImage,
    flow: Orientations,
    rng: np.random.Generator,
) -> Dabs:
    """From each start, both ways along the flow, for as long as the dab's colour suits the reference."""
    count, middle = len(starts), len(_PROFILE) // 2
    colours = sample(reference, starts)
    step = _SHORTEST_STEP + brush.length * (_STEP - _SHORTEST_STEP)
    radii = brush.radius * rng.uniform(*_PRESSURE, count).astype(np.float32)
    tilts = np.exp(1j * _TILT * rng.standard_normal(count, np.float32))
    headings = tangents(sample(flow, starts)) * tilts * rng.choice(np.array([-1, 1], np.float32), count)
    spine, normals = (each[:, None].repeat(len(_PROFILE), axis=1) for each in (starts, 1j * headings))
    for way in -1, 1:
        place, heading, going = starts, way * headings, np.ones(count, bool)
        for joint in range(middle + way, middle + way * (middle + 1), way):
            ahead = place + heading * radii * step
            wanted = sample(reference, ahead)
            painted, left = wanted - colours, wanted - sample(canvas, ahead)
            going &= np.sqrt(np.vecdot(painted, painted)) < np.sqrt(np.vecdot(left, left)) + _OVERRUN
            place = np.where(going, ahead, place + heading * radii * _SHORTEST_STEP)
            spine[:, joint], normals[:, joint] = place, way * 1j * heading
            along = tangents(sample(flow, place)) * tilts
            heading = heading + _PLIANCY * going.astype(np.float32) * np.where(
                (along / heading).real < 0, -along, along
            )
            heading /= abs(heading)
    sides = normals * radii[:, None] * _PROFILE * rng.uniform(*_TREMOR, (2, *spine.shape)).astype(np.float32)
    ends = (spine[:, [0, -1]] - starts[:, None]) / headings[:, None]
    bends = ends.imag.sum(axis=1) / (np.square(ends.real).sum(axis=1) + radii**2)
    return Dabs(starts, headings, bends, np.hstack([spine + sides[0], (spine - sides[1])[:, ::-1]]), colours)
