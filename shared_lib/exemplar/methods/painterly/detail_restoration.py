"""Put back the drawing that the patches missed, without covering their brushwork."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.brushwork.directions import FAINT_GRADIENT, Orientations, tangents
from exemplar.imaging.brushwork.sampling import (
    LabImage,
    dot,
    every_point,
    linear_step,
    sample,
    scaled,
    wide_blur,
)
from exemplar.imaging.kinds import Field, Weights
from exemplar.imaging.structure_tensor import coherence, structure_tensor
from exemplar.methods.painterly.tuning import TUNING


class _Octave(NamedTuple):
    """The gains make good what turning and joining cost the marks. Broad ones would read as stains."""

    drawing: float  # Above this mean square, in Lab units, the guide's contrast must show.
    tone_gain: float
    hue_gain: float


_OCTAVES = (
    _Octave(8.0, 2.0, 0.9),
    _Octave(2.0, 1.7, 1.4),
    _Octave(0.7, 1.4, 1.5),
    _Octave(0.6, 1.1, 1.2),
    _Octave(0.8, 0.7, 0.9),
)
_DRAWING_SIGMA = 1.5  # Powers are measured over this, in each octave's own pixels.
_LEAST_POWER = 0.1
_COMB_STEPS = 3.0, 1.2  # Pixels.
_SPECKLE_SIGMA = 5.0
_MOST_COMBING, _COHERENCE = 0.75, (0.1, 0.7)  # Between these coherences, combing falls from the most to none.


def smooth_along_flow(marks: LabImage, flow: Orientations, amount: float) -> LabImage:
    """`marks` drawn out along the flow where they have no direction of their own, to hide specks."""
    points, along, drawn_out = every_point(marks.shape), tangents(flow), marks
    for step in _COMB_STEPS:
        ahead, behind = (sample(drawn_out, points + way * step * along) for way in (1, -1))
        drawn_out = (drawn_out + ahead + behind) / 3
    aligned = linear_step(
        coherence(wide_blur(structure_tensor(marks), _SPECKLE_SIGMA), FAINT_GRADIENT), *_COHERENCE
    )
    return marks + scaled(drawn_out - marks, amount * _MOST_COMBING * (1 - aligned))


def restore_detail(collage: LabImage, guide: LabImage, importance: Weights) -> LabImage:
    """Octave by octave, split the collage into what follows the guide and the rest, and top up the first."""
    bands = []
    for octave in _OCTAVES:
        (paint, collage), (drawing, guide) = _split(collage), _split(guide)
        power = wide_blur(dot(drawing, drawing), _DRAWING_SIGMA) + _LEAST_POWER
        present = (wide_blur(dot(drawing, paint), _DRAWING_SIGMA) / power).clip(0, 1)
        needed = power / (power + octave.drawing * (1 - importance))
        marks = _evened(paint - scaled(drawing, present), power, 1 - TUNING.calming * importance)
        marks = cv2.transform(marks, np.diag([octave.tone_gain, octave.hue_gain, octave.hue_gain]))
        bands.append(scaled(drawing, present + needed * (1 - present)) + marks)
        importance = cv2.pyrDown(importance)
    for band in reversed(bands):
        guide = band + cv2.pyrUp(guide, dstsize=band.shape[1::-1])
    return guide


def _split(lab: LabImage) -> tuple[LabImage, LabImage]:
    """The finest band of a Laplacian pyramid, and the next level."""
    coarse = cv2.pyrDown(lab)
    return lab - cv2.pyrUp(coarse, dstsize=lab.shape[1::-1]), coarse


def _evened(marks: LabImage, drawing_power: Field, gain: Weights) -> LabImage:
    """Harsh marks are held back, except where the drawing is as bold."""
    power = wide_blur(dot(marks, marks), _DRAWING_SIGMA)
    return scaled(
        marks,
        gain / np.sqrt(1 + power / (TUNING.harsh_marks * float(np.median(power[::4, ::4])) + drawing_power)),
    )
