"""Which way strokes run in the painting, and which way they should run in the photo.

A direction is the square of the gradient as a complex number, so that opposite gradients add up.
"""

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.pyramid import blur, resize
from exemplar.painterly.sampling import dot, wide_blur


def structure(lab: Array) -> Array:
    """(H, W, 3): the real and imaginary parts of the squared gradient, and its size."""
    across, down = (cv2.Scharr(lab, cv2.CV_32F, *order, scale=1 / 32) for order in ((1, 0), (0, 1)))
    xx, yy, xy = dot(across, across), dot(down, down), dot(across, down)
    return cv2.merge([xx - yy, 2 * xy, xx + yy])


def as_complex(values: Array) -> Array:
    return values[..., 0] + 1j * values[..., 1]


def unit(directions: Array) -> Array:
    directions = directions + 1e-12
    return directions / abs(directions)


def half_angle(directions: Array) -> Array:
    """Unit gradients that have these directions."""
    return unit(directions + abs(directions) * (1 + 1e-4j))


def normals(lab: Array, sigma: float) -> Array:
    """(H, W): unit steps across the edges within about `sigma`."""
    return half_angle(as_complex(wide_blur(structure(lab), sigma)))


def flow(lab: Array, rng: np.random.Generator) -> Array:
    """(H, W, 2): along the nearest forms, and far from any, level with a slow sway."""
    tensor = structure(blur(lab, 1.0))
    near, far = wide_blur(tensor, 2.5), wide_blur(tensor, 14)
    knots = rng.normal(0, 0.9, (lab.shape[0] // 90 + 2, lab.shape[1] // 90 + 2)).astype(np.float32)
    sway = resize(knots, lab.shape[:2]) - 0.4
    level = -cv2.merge([np.cos(sway), np.sin(sway)])
    return near[..., :2] / (near[..., 2:] + 1) + 0.5 * far[..., :2] / (far[..., 2:] + 0.6) + 0.08 * level
