"""Where the photo must be followed closely, and where it is so busy that a painter would only suggest it."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import LabImage, linear_step, wide_blur
from exemplar.imaging.kinds import Weights
from exemplar.imaging.pyramid import resize
from exemplar.imaging.structure_tensor import anisotropy, structure_tensor

_SKIN_HUE, _SKIN_CHROMA = (57, 34), (22, 15)  # Each is a middle and a half width, in degrees and Lab units.
_SKIN_SIGMA = 3.0
_EDGE = 8.0  # This squared gradient counts as half an edge.
# Sigmas: of a corner, of an eye or a window, and of its surroundings.
_CORNER_SIGMA, _FEATURE_SIGMA, _SURROUNDINGS_SIGMA = 2.0, 3.0, 11.0
_BUSY = 0.3, 0.62  # The shares of edge pixels at which a place starts to be busy, and is wholly so.
_TOO_BUSY_FOR_SKIN = 0.5, 0.65
_LONE_SHAPE = 0.8  # The importance of a small shape that stands alone, against 1 for an eye.
# A shape stands alone if it has so many times the corners around it.
_STANDING_OUT, _FAINT_CORNER = 2.0, 0.25
_PLAIN_SKIN, _FACIAL_CORNER = 0.64, 0.7
_USUAL_LIKENESS, _USUAL_IMPORTANCE = 0.5, 0.55  # An eye has this importance at that likeness.
_BEYOND_USUAL = 0.7  # Above the usual likeness, every place gains importance at this rate.


@dataclass(frozen=True)
class Saliency:
    skin: Weights
    clutter: Weights
    importance: Weights


def estimate_saliency(photo: LabImage, likeness: float) -> Saliency:
    """Importance is high on small shapes that stand alone, and highest in a face. `likeness` is 0 to 1."""
    tensor = structure_tensor(wide_blur(photo, 1))
    edges = tensor[..., 2] / (tensor[..., 2] + _EDGE)
    # From here on, all is at half size.
    density = wide_blur(cv2.pyrDown(edges), _SURROUNDINGS_SIGMA)
    clutter = linear_step(density, *_BUSY)
    skin = _skin_colour(cv2.pyrDown(photo)) * (1 - linear_step(density, *_TOO_BUSY_FOR_SKIN))

    tensor = wide_blur(cv2.pyrDown(tensor), _CORNER_SIGMA)
    corners = wide_blur(tensor[..., 2] - anisotropy(tensor), _FEATURE_SIGMA).clip(0)
    alone = corners / (corners + _STANDING_OUT * wide_blur(corners, _SURROUNDINGS_SIGMA) + _FAINT_CORNER)
    facial = skin * (corners + _PLAIN_SKIN * _FACIAL_CORNER) / (corners + _FACIAL_CORNER)
    importance = np.maximum(_LONE_SHAPE * alone * (1 - clutter), facial)
    importance *= _USUAL_IMPORTANCE * likeness / _USUAL_LIKENESS
    importance += _BEYOND_USUAL * max(likeness - _USUAL_LIKENESS, 0)
    return Saliency(*(resize(each, photo.shape[:2]).clip(0, 1) for each in (skin, clutter, importance)))


def _skin_colour(lab: LabImage) -> Weights:
    """Near 1 at the hue and chroma that skin of any lightness has."""
    chroma, hue = cv2.cartToPolar(*cv2.split(wide_blur(lab, _SKIN_SIGMA / 2))[1:], angleInDegrees=True)
    outside = sum(
        np.square(np.square((value - middle) / reach))
        for value, (middle, reach) in ((hue, _SKIN_HUE), (chroma, _SKIN_CHROMA))
    )
    return wide_blur(np.exp(-np.minimum(outside, 30)), _SKIN_SIGMA)
