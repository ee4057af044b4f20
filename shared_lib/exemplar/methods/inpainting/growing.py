"""Grow a selection."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Mask

_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def grown(mask: Mask, bounds: Box, radius: int) -> Mask:
    """A copy of `mask`, whose selected part lies in `bounds`, dilated by an octagon. Feathering is kept."""
    box = (bounds.grown(radius) & Box.of(mask.shape)).slices
    part = mask[box].astype(np.uint8 if mask.itemsize == 1 else np.float32)
    square = round(radius * (2**0.5 - 1))
    part = cv2.dilate(part, np.ones((2 * square + 1,) * 2, np.uint8))
    result = np.zeros(mask.shape, mask.dtype)
    result[box] = cv2.dilate(part, _CROSS, iterations=radius - square)
    return result
