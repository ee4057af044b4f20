"""Colour spaces. Working values are gamma-encoded, as in sRGB."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.imaging.pixels import with_channels

LIGHTNESS_AND_CHROMA = np.array([[0.3, 0.59, 0.11], [0.75, -0.63, -0.12], [-0.25, -0.5, 0.75]], np.float32)


def to_lab(colour: Array) -> Array:
    """Grey or RGB float32 (H, W, 1 or 3), clipped to 0 to 1, as CIE Lab with L from 0 to 100."""
    return cv2.cvtColor(with_channels(colour, 3).clip(0, 1), cv2.COLOR_RGB2Lab)


def from_lab(lab: Array) -> Array:
    return cv2.cvtColor(np.ascontiguousarray(lab, np.float32), cv2.COLOR_Lab2RGB)


def encode_gamma(light: Array) -> Array:
    """The sRGB curve, continued straight below 0 and as a power above 1."""
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)


def decode_gamma(encoded: Array) -> Array:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4)
