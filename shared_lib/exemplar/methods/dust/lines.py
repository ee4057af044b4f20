"""Judge a traced line as a whole, from a straightened strip of the picture along it."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.brushwork.sampling import Positions
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.dust.candidates import Candidates
from exemplar.methods.dust.evidence import LONGEST_SPECK, Peaks
from exemplar.methods.dust.octaves import Octave, sampled
from exemplar.methods.dust.ridge_tracing import STEP, interpolated, trace

_HALF_WIDTH, _FLANK = 20, 4  # The line and its halo lie within `_FLANK` of the middle.
_ACROSS = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)
_IS_BESIDE = np.abs(_ACROSS) > _FLANK
_SIDES = np.array([-2, -1, 1, 2]) * _FLANK
_SKIRT = 0.25

_BEYOND = np.arange(-2, 2 * STEP)
_MASS = 0.5  # A line ends in a thing that has this share of its contrast.
_RELIEF = 0.18  # A crack has a lit edge, on one side only, of this share of its contrast.

_WORTH_TRACING, _MOST_TRACED = -1.8, 400  # The evidence that a piece of line needs, and how many get so far.
_BIAS, _PEAKS = -1.0, 0.9  # The second weighs the evidence of its peaks.
_ALONE, _ON_EDGE = 1.0, 0.9  # These weigh the logarithms of a parallel line and of a step, over its contrast.
# What it loses for being level or upright, for each end that is held, for being dark, and for each octave
# beyond the second.
_ALONG_AXIS, _HELD, _DARK, _COARSE = 2.6, 1.2, 0.8, 0.5
_AXIS_POWER = 32  # A line within about 5 degrees of an axis is along it.
_LEAST_PARALLEL, _LEAST_STEP = 0.05, 0.2  # These keep the logarithms finite.
# Film is scratched as it runs, so a faint line that spans these shares of a side may be level or upright.
_TRAMLINE, _FAINT = (0.3, 0.6), 0.25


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
        ends, outwards = self.points[[0, -1], None], self.normals[[0, -1], None] * [[1j], [-1j]]
        ahead, before = ends + outwards * _BEYOND, ends - outwards * np.arange(2, STEP)
        height, width = self.octave.tone.shape
        inside = (ahead.real > 0) & (ahead.real < width - 1) & (ahead.imag > 0) & (ahead.imag < height - 1)
        ground = np.median(interpolated(self.octave.background, before), axis=1, keepdims=True)
        mass = self.sign * (interpolated(self.octave.background, ahead) - ground) > _MASS * self.contrast
        return int(np.where(inside, mass, self.sign < 0).any(axis=1).sum())

    def pixels(self, whole: Box) -> tuple[Box, Mask]:
        """The line at full size, with its lit edge and its fringe."""
        offsets = _ACROSS[~_IS_BESIDE & (np.abs(self.profile) >= _SKIRT * self.contrast)].tolist() or [0]
        scale, middle = self.octave.scale, self.points + self.normals * (offsets[0] + offsets[-1]) / 2
        full = (middle[:: STEP // 2] + 0.5 + 0.5j) * scale - (0.5 + 0.5j)
        corners = np.rint(np.stack([full.real, full.imag], axis=1)).astype(np.int32)
        thickness = (offsets[-1] - offsets[0] + 1) * scale + 1
        box = Box(*cv2.boundingRect(corners)).grown(thickness) & whole
        drawn = np.zeros((max(box.height, 1), max(box.width, 1)), np.uint8)
        cv2.polylines(drawn, [corners - box[:2]], False, 1, thickness)
        return box, drawn[: box.height, : box.width].view(bool)

    def evidence(self, of_peaks: float) -> float:
        """The scene's own lines come in rows, lie along edges, are level or upright, and hang from things."""
        along_axis = float(np.mean(np.cos(2 * np.angle(self.normals)) ** _AXIS_POWER))
        if self.sign > 0 and self.contrast < _FAINT:
            along_axis *= np.interp(len(self.points) / min(self.octave.tone.shape), _TRAMLINE, (1, 0))
        held = 0 if self.has_relief else self.ends_held()
        return float(
            _BIAS
            + _PEAKS * of_peaks
            - _ALONE * np.log(self.parallel / self.contrast + _LEAST_PARALLEL)
            - _ON_EDGE * np.log(self.step / self.contrast + _LEAST_STEP)
            - _ALONG_AXIS * along_axis
            - _HELD * held
            - _DARK * (self.sign < 0)
            - _COARSE * max(np.log2(self.octave.scale) - 1, 0)
        )


def score_lines(found: Candidates, peaks: Peaks) -> Iterator[tuple[Line, float, Array]]:
    """Each line that can be traced from a long candidate, its evidence, and the marks that lie on it."""
    evidence, lengths = found.mean(peaks.of_line), found.lengths
    marks = np.flatnonzero((lengths > LONGEST_SPECK) & (evidence > _WORTH_TRACING))
    marks = marks[np.argsort(-(evidence + np.log(lengths))[marks], kind="stable")][:_MOST_TRACED]
    if not len(marks):
        return
    best = np.lexsort((peaks.of_line, found.owners))[np.bincount(found.owners).cumsum() - 1][marks]
    starts, headings = found.columns[best] + 1j * found.rows[best], np.exp(1j * peaks.direction[best])
    contrasts = found.mean(peaks.contrast)[marks]
    polylines = trace(found.octave, found.sign, starts, headings, contrasts)
    is_done = np.zeros(len(found.marks), bool)
    for mark, polyline in zip(marks, polylines, strict=True):
        if len(polyline) < 3 or is_done[mark]:
            continue
        line = Line.along(polyline, found.octave, found.sign)
        places = np.round(line.points)
        met = np.unique(
            found.mark_of[sampled(found.labels, places.imag.astype(int), places.real.astype(int))]
        )
        members = met[(met >= 0) & ~is_done[met]]
        is_done[members] = True
        yield line, line.evidence(evidence[mark]), members
