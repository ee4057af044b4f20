"""The structure tensor: which way the edges near each pixel run, and how well they agree."""

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Field, Mask, Pixels
from exemplar.imaging.pixels import to_float
from exemplar.imaging.vectors import magnitude


def image_gradients(values: Field, known: Mask | None = None) -> tuple[Field, Field]:
    """Scharr's derivatives along x and y, per pixel. They are 0 wherever they would read an unknown pixel."""
    checkpoint()
    across, down = (cv2.Scharr(values, cv2.CV_32F, *order, scale=1 / 32) for order in ((1, 0), (0, 1)))
    if known is None:
        return across, down
    inner = cv2.erode(known.view(np.uint8), None)
    return cv2.copyTo(across, inner), cv2.copyTo(down, inner)


def structure_tensor(values: Field, known: Mask | None = None, window: int = 1) -> Field:
    """(H, W, 3): Jxx - Jyy, 2 Jxy and Jxx + Jyy, summed over the channels and averaged over a box `window`.

    The first two are the gradient squared as a complex number, so opposite gradients add up. The third is
    the gradient's energy. All three may be blurred or interpolated further.
    """
    across, down = image_gradients(values, known)
    xx, xy, yy = across * across, across * down, down * down
    if xx.ndim == 3:
        ones = np.ones((1, xx.shape[2]))
        xx, xy, yy = (cv2.transform(each, ones) for each in (xx, xy, yy))
    tensor = cv2.merge([xx - yy, 2 * xy, xx + yy])
    return tensor if window == 1 else cv2.blur(tensor, (window, window))


def anisotropy(tensor: Array) -> Array:
    """The difference between the eigenvalues of tensors (..., 3): the energy of the edges that agree."""
    return magnitude(tensor[..., 0], tensor[..., 1])


def coherence(tensor: Array, noise: float) -> Array:
    """From 0 where edges run every way, or have less energy than `noise`, to 1 where all run one way."""
    return anisotropy(tensor) / (np.maximum(tensor[..., 2], 0) + noise)


def elongation(pixels: Pixels, stride: int) -> float:
    """Jxx / Jyy of a whole picture (H, W, C), read `stride` apart: over 1 for an upright grain, up to 10."""
    tones = np.arcsinh(to_float(pixels[::stride, ::stride, pixels.shape[2] // 3]))[..., 0]
    difference, _, energy = cv2.mean(structure_tensor(tones))[:3]
    return float(np.clip((energy + difference + 1e-12) / (energy - difference + 1e-12), 0.1, 10))
