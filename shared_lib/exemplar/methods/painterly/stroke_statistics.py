"""What kind of marks the painting is made of, so that the steps which we add do not impose another kind."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.brushwork.directions import FAINT_GRADIENT
from exemplar.imaging.brushwork.sampling import LabImage, linear_step, wide_blur
from exemplar.imaging.kinds import Field, Mask
from exemplar.imaging.structure_tensor import coherence

_STROKE_SIGMA = 4.0
_DOTS, _STROKES = 0.17, 0.38  # The median coherence of each.
_SMOOTH, _SPECKLED = 0.25, 0.45  # The share of a stroke's contrast that lies in single pixels.


@dataclass(frozen=True)
class StrokeStatistics:
    """`length` is 0 for dots and 1 for long strokes. `speckle` is 0 for smooth paint and 1 for grainy."""

    length: float
    speckle: float


def measure_strokes(painting: LabImage, structure: Field, usable: Mask) -> StrokeStatistics:
    """`structure` is the painting's tensor at half size."""
    counted = np.flatnonzero(usable)[:: max(np.count_nonzero(usable) // 10_000, 1)]
    rows, columns = np.divmod(counted, usable.shape[1])
    tensors = wide_blur(structure, _STROKE_SIGMA)[rows // 2, columns // 2]
    lightness = cv2.extractChannel(painting, 0)
    fine, broad = (
        np.median(abs(lightness - wide_blur(lightness, sigma))[rows, columns]) for sigma in (1, _STROKE_SIGMA)
    )
    return StrokeStatistics(
        float(linear_step(np.median(coherence(tensors, FAINT_GRADIENT)), _DOTS, _STROKES)),
        float(linear_step(fine / (broad + 1e-3), _SMOOTH, _SPECKLED)),
    )
