"""Redraw a piece in dabs, if the target has brushwork, so that its outlines are no longer a photo's."""

import numpy as np

from exemplar.imaging.brushwork.dabs import DabBrush, trace_dabs
from exemplar.imaging.brushwork.directions import as_complex, flow
from exemplar.imaging.brushwork.sampling import LabImage, linear_step, wide_blur
from exemplar.imaging.colour import from_lab, to_lab
from exemplar.imaging.kinds import Image, Mask, Weights
from exemplar.imaging.opponents import luma
from exemplar.imaging.pixels import with_channels
from exemplar.imaging.pyramid import resize
from exemplar.imaging.structure_tensor import structure_tensor
from exemplar.methods.cloning.detail_strength import local_rms
from exemplar.methods.cloning.tuning import PAINTING

_FAINTEST_DABS = 0.5  # Below this boldness, dabs get no finer, but fade.
_LEAST_SLACK = 0.02  # The share of the tolerances that is left at an importance of 1.
_CORNER_SIGMA, _SURROUNDINGS_SIGMA = 2.5, 14.0
# A corner stands alone if it is so many times as strong as those around, and this much more.
_STANDING_OUT, _FAINT_CORNER = 1.8, 0.8
_SPARED = 0.45, 0.75  # Between these importances, dabs give way to the piece's own drawing.
_LONGEST_SIDE = 32766  # OpenCV samples no larger picture.


def boldness(detail: Image, around: Mask) -> float:
    """0 for a target that is smooth or only grainy, 1 for one with clear brushwork, and more for impasto."""
    fine, broad = (wide_blur(luma(detail), sigma) for sigma in PAINTING.stroke_sigmas)
    return float(
        np.interp(np.median(local_rms(fine - broad)[around]), PAINTING.stroke_strengths, PAINTING.boldness)
    )


def redraw(piece: Image, bold: float, factor: int, rng: np.random.Generator) -> Image:
    """The dabs are traced at a scale reduced by `factor`. What lies beyond black and white is kept."""
    shape = tuple(-(-side // factor) for side in piece.shape[:2])
    if max(shape) > _LONGEST_SIDE:
        return piece
    lab, size = to_lab(resize(piece, shape)), max(bold, _FAINTEST_DABS)
    importance = _importance(lab)
    slack = size * (np.square(1 - importance) + _LEAST_SLACK)
    brushes = [DabBrush(radius * size**0.5, 1, tolerance * slack) for radius, tolerance in PAINTING.brushes]
    dabbed = trace_dabs(lab, flow(lab, rng), brushes, rng)[1]
    share = bold / size * (1 - linear_step(importance, *_SPARED))
    change = resize(with_channels(from_lab(dabbed), piece.shape[2]), piece.shape)
    change -= piece.clip(0, 1)
    change *= resize(share, piece.shape)[..., None]
    return np.add(change, piece, out=change)


def _importance(lab: LabImage) -> Weights:
    """High on corners that stand alone, such as eyes."""
    tensor = wide_blur(structure_tensor(wide_blur(lab, 1)), _CORNER_SIGMA)
    corners = wide_blur(tensor[..., 2] - abs(as_complex(tensor)), _CORNER_SIGMA).clip(0)
    return corners / (corners + _STANDING_OUT * wide_blur(corners, _SURROUNDINGS_SIGMA) + _FAINT_CORNER)
