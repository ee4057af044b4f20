"""Changes of scale. Every function keeps the channel axis, which OpenCV drops when it is 1."""

import cv2
import numpy as np

from exemplar.core.pixels import Array


def halve(image: Array) -> Array:
    """The next level of a Gaussian pyramid."""
    smaller = cv2.pyrDown(image)
    return smaller.reshape(smaller.shape[:2] + image.shape[2:])


def resize(image: Array, shape: tuple[int, ...]) -> Array:
    """To (rows, columns): averaged when shrinking, interpolated when growing."""
    shrinking = shape[0] * shape[1] < image.shape[0] * image.shape[1]
    method = cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR
    return cv2.resize(image, (shape[1], shape[0]), interpolation=method).reshape(shape[:2] + image.shape[2:])


def blur(image: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(image, (0, 0), sigma).reshape(image.shape)


def spread(values: Array, known: Array) -> Array:
    """`values` (H, W, C) with a smooth continuation of the `known` pixels in place of all others."""
    weight = known.astype(np.float32)[..., None]
    return _push_pull(np.where(known[..., None], values, np.float32(0)), weight)


def _push_pull(weighted: Array, weight: Array) -> Array:
    if weight.min() > 0.999 or max(weight.shape[:2]) == 1:
        return weighted / np.maximum(weight, 1e-12)
    smaller, support = halve(weighted), halve(weight)
    gain = 1 / np.maximum(support, 0.25)
    return weighted + (1 - weight) * resize(_push_pull(smaller * gain, support * gain), weight.shape)
