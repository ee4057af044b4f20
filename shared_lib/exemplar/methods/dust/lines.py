"""Judge a traced line as a whole, from a straightened strip of the picture along it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.brushwork.sampling import Positions
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.dust.candidates import MarkCandidates
from exemplar.methods.dust.cues import Peaks, log_ratio
from exemplar.methods.dust.octaves import Octave, sampled
from exemplar.methods.dust.ridge_tracing import STEP, interpolated, trace
from exemplar.methods.dust.tuning import TUNING

_HALF_WIDTH, _FLANK = 20, 4  # The line and its halo lie within `_FLANK` of the middle.
_ACROSS = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
_IS_BESIDE = np.abs(_ACROSS) > _FLANK
_SIDES = np.array([-2, -1, 1, 2]) * _FLANK
_SKIRT = 0.25

_BEYOND = np.arange(-2, 2 * STEP)
_MASS = 0.5  # A line ends in a thing that has this share of its contrast.
_RELIEF = 0.18  # A crack has a lit edge, on one side only, of this share of its contrast.

_SEED_CELL = 96
_AXIS_POWER = 32  # A line within about 5 degrees of an axis is along it.


@dataclass(frozen=True)
class Line:
    """`points` are a pixel apart, and `profile` is the mean residual across them, the line up.

    `step` is how much the background changes across it.
    """

    octave: Octave
    sign: int
    points: Positions
    normals: Positions
    profile: Array
    step: float

    @classmethod
    def along(cls, polyline: Positions, octave: Octave, sign: int) -> "Line":
        corners = np.arange(len(polyline)) * STEP
        points = np.interp(np.arange(corners[-1] + 1), corners, polyline)
        tangents = np.interp(np.arange(corners[-1] + 1), corners, np.gradient(polyline))
        normals = 1j * tangents / np.maximum(np.abs(tangents), 1e-6)
        places = points[:, None] + normals[:, None] * _ACROSS
        strip = sign * interpolated(octave.residual, places)
        sides = interpolated(octave.background, places[:, _HALF_WIDTH + _SIDES])
        step = max(np.abs(sides[:, 1] - sides[:, 2]).mean(), np.ptp(sides.mean(axis=0)))
        return cls(octave, sign, points, normals, strip.mean(axis=0), float(step))

    @property
    def contrast(self) -> float:
        return max(float(self.profile[_HALF_WIDTH]), 1e-6)

    @property
    def width(self) -> int:
        """At full size, where it has half of its contrast."""
        return int(np.count_nonzero(self.profile[~_IS_BESIDE] > self.contrast / 2)) * self.octave.scale

    @property
    def parallel(self) -> float:
        """The strongest line that runs beside this one."""
        return float(np.abs(self.profile[_IS_BESIDE]).max())

    @property
    def has_relief(self) -> bool:
        one, other = self.profile[~_IS_BESIDE][:_FLANK].min(), self.profile[~_IS_BESIDE][-_FLANK:].min()
        return bool(abs(one - other) > _RELIEF * self.contrast)

    def ends_held(self) -> int:
        """How many ends run into a thing of the line's own tone. The frame holds only dark lines."""
        if self.has_relief:  # Only a crack has a lit edge.
            return 0
        ends, outwards = self.points[[0, -1], None], self.normals[[0, -1], None] * [[1j], [-1j]]
        ahead, before = ends + outwards * _BEYOND, ends - outwards * np.arange(2, STEP)
        height, width = self.octave.tone.shape
        inside = (ahead.real > 0) & (ahead.real < width - 1) & (ahead.imag > 0) & (ahead.imag < height - 1)
        ground = np.median(interpolated(self.octave.background, before), axis=1, keepdims=True)
        mass = self.sign * (interpolated(self.octave.background, ahead) - ground) > _MASS * self.contrast
        return int(np.where(inside, mass, self.sign < 0).any(axis=1).sum())

    def pixels(self, whole: Box, margin: int = 0) -> tuple[Box, Mask]:
        """The line at full size, with its lit edge and its fringe."""
        offsets = _ACROSS[~_IS_BESIDE & (np.abs(self.profile) >= _SKIRT * self.contrast)].tolist() or [0]
        scale, middle = self.octave.scale, self.points + self.normals * (offsets[0] + offsets[-1]) / 2
        full = (middle[:: STEP // 2] + 0.5 + 0.5j) * scale - (0.5 + 0.5j)
        corners = np.rint(np.stack([full.real, full.imag], axis=1)).astype(np.int32)
        thickness = (offsets[-1] - offsets[0] + 1) * scale + 1 + 2 * margin
        box = Box(*cv2.boundingRect(corners)).grown(thickness) & whole
        drawn = np.zeros((max(box.height, 1), max(box.width, 1)), np.uint8)
        cv2.polylines(drawn, [corners - box[:2]], False, 1, thickness)
        return box, drawn[: box.height, : box.width].view(bool)

    def cues(self) -> dict[str, float]:
        """The scene's own lines come in rows, lie along edges, and are level or upright."""
        angles, contrast = np.angle(self.normals), np.array(self.contrast)
        alignment, strength = self.octave.alignment_at(self.points, angles + np.pi / 2)
        along = self.sign * interpolated(self.octave.residual, self.points[None])[0]
        cues = {
            "bias": 1,
            "dark": self.sign < 0,
            "octave": min(np.log2(self.octave.scale), 2),
            "length": np.log(min(len(self.points), 300)),
            "parallel": log_ratio(np.array(self.parallel), contrast, 0.05),
            "step": log_ratio(np.array(self.step), contrast, 0.2),
            "along an axis": np.mean(np.cos(2 * angles) ** _AXIS_POWER),
            "alignment": alignment.mean(),
            "edges near": log_ratio(strength.mean(), contrast, 0.005),
            "curl": np.log(self.curl + 0.01),
            "uneven": log_ratio(along.std(), contrast, 0.1),
        }
        return {name: float(value) for name, value in cues.items()}

    @property
    def curl(self) -> float:
        """0 for a straight line, and up to 1 for one that runs every way."""
        return float(1 - abs(np.mean(self.normals**2)))


def in_figures(lines: Sequence[Line]) -> list[Line]:
    """Straight lines of one octave that meet their like in corners or Ts, three or more together.

    Scratches only cross.
    """
    ends = np.array([(each.points[[0, -1]] + 0.5 + 0.5j) * each.octave.scale for each in lines]).reshape(
        -1, 2
    )
    spans = ends[:, 1] - ends[:, 0]
    long = abs(spans) > TUNING.shortest_side
    straight = np.flatnonzero(long & np.array([each.curl < TUNING.straight for each in lines], bool))
    ends, spans = ends[straight], spans[straight]
    reach = np.array([2 * STEP * lines[each].octave.scale for each in straight.tolist()])
    # (i, j, end): where the ends of line i lie, in the frame of line j.
    along = (ends[:, None] - ends[None, :, :1]) / spans[None, :, None]
    gaps = abs(along - along.real.clip(0, 1)).min(axis=2) * abs(spans)
    meets = (gaps < reach[:, None]) & (abs(np.sin(np.angle(spans[:, None] / spans))) > TUNING.least_corner)
    contrasts = np.log([lines[each].contrast for each in straight.tolist()])
    meets = (meets | meets.T) & (abs(contrasts[:, None] - contrasts) < np.log(2))
    joins_two = meets.sum(axis=1) > 1
    return [lines[each] for each in straight[joins_two | (meets @ joins_two)].tolist()]


class Traced(NamedTuple):
    """A `line`, the streak that was its `seed`, and all the `members` of the candidates that lie on it."""

    line: Line
    seed: int
    members: Array


def trace_lines(found: MarkCandidates, peaks: Peaks, evidence: Array) -> Iterator[Traced]:
    """From the likeliest streaks. A large one may branch, so it is seeded once in each cell of a grid."""
    merits = (evidence + np.log(found.lengths))[found.owners]
    worthy = ((found.lengths > TUNING.longest_speck) & (evidence > TUNING.worth_tracing))[found.owners]
    seeds = np.flatnonzero(worthy)[np.lexsort((-peaks.contrast[worthy], -merits[worthy]))]
    within = np.column_stack([found.columns, found.rows])[seeds] - found.boxes[found.owners[seeds], :2]
    _, firsts = np.unique(np.column_stack([found.owners[seeds], within // _SEED_CELL]), True, axis=0)
    if not len(seeds := seeds[np.sort(firsts)[: TUNING.most_traced]]):
        return
    marks, starts = found.owners[seeds], found.columns[seeds] + 1j * found.rows[seeds]
    headings, contrasts = np.exp(1j * peaks.direction[seeds]), found.mean(peaks.contrast)[marks]
    is_done = np.zeros(len(seeds), bool)
    for number, polyline in enumerate(trace(found.octave, found.sign, starts, headings, contrasts)):
        if len(polyline) < 3 or is_done[number]:
            continue
        line = Line.along(polyline, found.octave, found.sign)
        is_done |= abs(starts[:, None] - line.points[::_FLANK]).min(axis=1) <= _FLANK
        places = np.round(line.points)
        met = np.unique(
            found.mark_of[sampled(found.labels, places.imag.astype(int), places.real.astype(int))]
        )
        yield Traced(line, int(marks[number]), met[met >= 0])
