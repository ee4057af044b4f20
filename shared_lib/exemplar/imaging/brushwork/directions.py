"""Which way strokes run in the painting, and which way they should run in the photo."""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import LabImage, Positions, wide_blur
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import blur, resize
from exemplar.imaging.structure_tensor import structure_tensor

# (H, W, 2): a gradient squared as a complex number, so that opposite ones add up.
Orientations: TypeAlias = Field

FAINT_GRADIENT = 0.01  # Squared, in Lab units a pixel. Marks that are fainter have no direction.
# For near forms and for far ones: the sigma, the weight, and the squared gradient that counts by half.
_FORMS = (2.5, 1.0, 1.0), (14.0, 0.5, 0.6)
# Far from any form, strokes rise a little and sway. Angles are doubled, as in all orientations.
_IDLE_WEIGHT, _IDLE_RISE, _SWAY, _SWAY_SPACING = 0.08, 0.4, 0.9, 90


def as_complex(values: Array) -> Array:
    return values[..., 0] + 1j * values[..., 1]


def normals(orientations: Orientations) -> Positions:
    """Unit steps across the strokes: half the angle."""
    squares = as_complex(orientations)
    bisectors = squares + abs(squares) * (1 + 1e-4j) + 1e-12
    return bisectors / abs(bisectors)


def tangents(orientations: Orientations) -> Positions:
    """Unit steps along the strokes."""
    return 1j * normals(orientations)


def flow(lab: LabImage, rng: np.random.Generator) -> Orientations:
    """Along the nearest forms, and far from any, level with a slow sway."""
    knots = rng.normal(-_IDLE_RISE, _SWAY, [side // _SWAY_SPACING + 2 for side in lab.shape[:2]])
    sway = resize(knots.astype(np.float32), lab.shape[:2])
    total = -_IDLE_WEIGHT * cv2.merge([np.cos(sway), np.sin(sway)])
    tensor = structure_tensor(blur(lab, 1.0))
    for sigma, weight, faint in _FORMS:
        real, imaginary, size = cv2.split(wide_blur(tensor, sigma))
        share = weight / (size + faint)
        total += cv2.merge([real * share, imaginary * share])
    return total
