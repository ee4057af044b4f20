"""Changes of scale. Every function keeps the channel axis, which OpenCV drops when it is 1."""

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.pixels import premultiply, to_float

_STRIP_PIXELS = 1 << 19


def halve(image: Array) -> Array:
    """The next level of a Gaussian pyramid."""
    checkpoint()
    smaller = cv2.pyrDown(image)
    return smaller.reshape(smaller.shape[:2] + image.shape[2:])


def resize(image: Array, shape: tuple[int, ...]) -> Array:
    """To (rows, columns): averaged when shrinking, interpolated when growing."""
    checkpoint()
    shrinking = shape[0] * shape[1] < image.shape[0] * image.shape[1]
    method = cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR
    return cv2.resize(image, (shape[1], shape[0]), interpolation=method).reshape(shape[:2] + image.shape[2:])


def reduced(values: Array, factor: int) -> Array:
    """The means of whole blocks of `factor` x `factor`, so that a position scales back up exactly."""
    rows, columns = values.shape[0] // factor, values.shape[1] // factor
    return values if factor == 1 else resize(values[: rows * factor, : columns * factor], (rows, columns))


def reduced_values(pixels: Pixels, factor: int, shown: Mask | None = None) -> Image:
    """Premultiplied working values, 0 where not `shown`, and `reduced` a strip at a time to spare memory."""

    def strip(top: int) -> Image:
        values = premultiply(to_float(pixels[top : top + rows]))
        if shown is not None:
            values = cv2.copyTo(values, shown[top : top + rows].view(np.uint8)).reshape(values.shape)
        return reduced(values, factor)

    rows = factor * max(_STRIP_PIXELS // (pixels.shape[1] * factor), 1)
    if len(pixels) <= rows:
        return strip(0)
    return np.concatenate(list(parallel.thread_map(strip, range(0, len(pixels) // factor * factor, rows))))


def blur(image: Array, sigma: float) -> Array:
    checkpoint()
    return cv2.GaussianBlur(image, (0, 0), sigma).reshape(image.shape)


def push_pull_fill(values: Array, known: Mask) -> Array:
    """`values` (H, W, C) with a smooth continuation of the `known` pixels in place of all others."""
    weight = known.astype(np.float32)[..., None]
    return _push_pull(np.where(known[..., None], values, np.float32(0)), weight)


def _push_pull(weighted: Array, weight: Array) -> Array:
    if weight.min() > 0.999 or max(weight.shape[:2]) == 1:
        return weighted / np.maximum(weight, 1e-12)
    smaller, support = halve(weighted), halve(weight)
    gain = 1 / np.maximum(support, 0.25)
    return weighted + (1 - weight) * resize(_push_pull(smaller * gain, support * gain), weight.shape)
