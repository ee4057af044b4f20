"""The photo as a painter would block it in, and where it has to be followed with care."""

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.pyramid import resize
from exemplar.painterly.directions import normals, structure
from exemplar.painterly.sampling import dot, every_point, sample, scaled, wide_blur


def skin_likeness(lab: Array) -> Array:
    """(H, W), near 1 at the hue and chroma that skin of any lightness has."""
    smooth = wide_blur(cv2.pyrDown(lab), 1.5)
    chroma, hue = cv2.cartToPolar(smooth[..., 1].copy(), smooth[..., 2].copy(), angleInDegrees=True)
    outside = np.square(np.square((hue - 57) / 34)) + np.square(np.square((chroma - 22) / 15))
    return resize(wide_blur(np.exp(-outside.clip(max=30)), 2.5), lab.shape[:2])


def care_needed(lab: Array, skin: Array, likeness: float) -> Array:
    """(H, W), from 0 to 1: high on small shapes that stand alone, and highest in a face."""
    tensor = wide_blur(structure(wide_blur(lab, 1)), 4)
    intricacy = wide_blur(tensor[..., 2] - np.hypot(tensor[..., 0], tensor[..., 1]), 6).clip(0)
    alone = intricacy / (intricacy + 2 * wide_blur(intricacy, 24) + 0.25)
    needed = np.maximum(0.74 * alone, skin * (intricacy + 0.45) / (intricacy + 0.7))
    return (needed * likeness / 0.9 + max(likeness - 0.5, 0) / 1.5).clip(0, 1)


def blocked_in(lab: Array, care: Array, skin: Array) -> Array:
    """Grain is dropped, and what remains is drawn out along its edges and made bolder."""
    points, along, simple = every_point(lab.shape), 1.3j * normals(lab, 2.5), lab
    for _ in range(2):
        simple = cv2.bilateralFilter(simple, 5, 10, 2.5)
        simple = (simple + sample(simple, points + along) + sample(simple, points - along)) / 3
    lines = simple - wide_blur(simple, 3)
    power = wide_blur(dot(lines, lines), 3)
    # Faint lines gain the most, or the brushwork would bury them. But not wrinkles.
    simple += scaled(lines, 0.3 + 1.2 * (1 - skin) / (1 + power / 12))
    return simple + scaled(lab - simple, care**2)
