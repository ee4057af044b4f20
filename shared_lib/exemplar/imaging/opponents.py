"""Brightness apart from colour."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Image
from exemplar.imaging.pixels import with_channels

_OPPONENTS = np.array([[0.299, 0.587, 0.114], [-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]], np.float32)


def luma(colour: Image) -> Image:
    """(H, W, 1)."""
    return colour if colour.shape[2] == 1 else cv2.transform(colour, _OPPONENTS[:1])[..., None]


def to_opponents(colour: Image) -> Image:
    """Grey or RGB as Y, Cb, Cr, with no colour at 0."""
    return cv2.transform(with_channels(colour, 3), _OPPONENTS)


def from_opponents(opponents: Image) -> Image:
    return cv2.transform(opponents, np.linalg.inv(_OPPONENTS))
