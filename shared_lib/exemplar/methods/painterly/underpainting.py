"""The photo as a painter would block it in: broad dabs where it is busy, and fine ones where it matters."""

import numpy as np

from exemplar.imaging.brushwork.dabs import DabBrush, trace_dabs
from exemplar.imaging.brushwork.directions import Orientations
from exemplar.imaging.brushwork.sampling import LabImage, dot, linear_step, scaled, wide_blur
from exemplar.methods.painterly.saliency import Saliency
from exemplar.methods.painterly.tuning import TUNING

# Lone faint lines gain contrast, or the brushwork would bury them. At this mean square they gain half.
_LINE_SIGMA, _LINE_GAIN, _FAINT_LINE = 3.0, 1.5, 25.0
_BLENDED = 0.25, 0.7  # Between these importances, the dabs give way to the photo's own drawing.
_LEAST_SLACK = 0.02  # The share of the tolerances that is left at an importance of 1.


def underpaint(
    photo: LabImage,
    flow: Orientations,
    saliency: Saliency,
    size: float,
    length: float,
    rng: np.random.Generator,
) -> LabImage:
    """`size` scales the brushes, and `length` is as in `DabBrush`."""
    lines = photo - wide_blur(photo, _LINE_SIGMA * size)
    faint = _FAINT_LINE / (_FAINT_LINE + wide_blur(dot(lines, lines), _LINE_SIGMA))
    bold = photo + scaled(lines, _LINE_GAIN * faint * (1 - np.maximum(saliency.skin, saliency.clutter)))
    slack = (1 + TUNING.clutter_tolerance * saliency.clutter) * np.square(
        1 - saliency.importance
    ) + _LEAST_SLACK
    brushes = [DabBrush(radius * size, length, tolerance * slack) for radius, tolerance in TUNING.brushes]
    dabbed = trace_dabs(bold, flow, brushes, rng)[1]
    return dabbed + scaled(photo - dabbed, linear_step(saliency.importance, *_BLENDED))
