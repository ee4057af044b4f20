"""The one check of the arrays that users pass in."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.errors import InputError, check_size
from exemplar.imaging.kinds import Array, Mask


def _as_array(value: Any, name: str) -> Array:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be an array of pixels, not {type(value).__name__}.") from error
    if array.ndim not in (2, 3):
        raise InputError(f"The {name} must be an array of rows and columns, but its shape is {array.shape}.")
    check_size(array.shape[1], array.shape[0], name)
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def check_image(value: Any, name: str = "image") -> Array:
    """`value` as an (H, W) or (H, W, 1 to 4) array of uint8, uint16 or float, without a copy."""
    image = _as_array(value, name)
    if image.ndim == 3 and not 1 <= image.shape[2] <= 4:
        raise InputError(
            f"The {name} has {image.shape[2]} channels; give it 1 to 4: grey or RGB, with or without alpha."
        )
    if image.dtype not in (np.uint8, np.uint16) and image.dtype.kind != "f":
        raise InputError(f"The {name} holds {image.dtype} values; convert it to uint8, uint16 or float.")
    return image


@dataclass(frozen=True)
class Selection:
    """A checked mask. `region` is true wherever it selects at all, and `box` bounds that.

    `full` is the value that selects wholly, and `peak` the greatest weight that it has.
    """

    values: Array
    full: float
    region: Mask
    box: Box
    peak: float

    def weights(self, box: Box | None = None) -> Array:
        """How much each pixel in `box` (default: everywhere) is selected: float32, 0 to 1."""
        values = self.values if box is None else self.values[box.slices]
        return values.astype(np.float32) / np.float32(self.full)


def check_mask(
    value: Any, shape: tuple[int, ...], name: str = "mask", *, may_be_full: bool = True
) -> Selection:
    """Read a mask of bool, 0 to 1, 0 to 255 or 16 bits, which must fit `shape` and select something."""
    values = _as_array(value, name)
    if values.ndim == 3 and values.shape[2] == 1:
        values = values[..., 0]
    if values.ndim != 2 or values.dtype.kind not in "buif":
        raise InputError(f"The {name} must have one number a pixel, but it is {values.dtype} {values.shape}.")
    if values.shape != shape[:2]:
        raise InputError(
            f"The {name} is {values.shape[1]} x {values.shape[0]} pixels, but its image is "
            f"{shape[1]} x {shape[0]}. Make them the same size."
        )
    low, high = float(values.min()), float(values.max())
    if not 0 <= low <= high <= (65535 if values.dtype == np.uint16 else 255):
        raise InputError(f"The {name} runs from {low:g} to {high:g}; it must run from 0 to 1, or 0 to 255.")
    if high == 0:
        raise InputError(f"The {name} selects nothing. Select an area (white in a mask) and try again.")
    if low > 0 and not may_be_full:
        raise InputError(f"The {name} selects everything, which leaves nothing to copy from. Select less.")
    region = np.greater(values, 0, order="C")
    full = 1 if high <= 1 else 255 if high <= 255 else 65535
    return Selection(values, full, region, bounding_box(region), high / full)


def check_lines(value: Any, name: str, columns: tuple[int, ...] = (2,)) -> list[Array]:
    """`value` as a list of arrays of x, y in so many `columns`, without the empty ones. None is no lines."""
    form = f"Give the {name}s as a list of (n, 2) arrays of x, y points"
    try:
        lines = [np.asarray(line, float) for line in (() if value is None else value)]
    except (TypeError, ValueError) as error:
        raise InputError(f"{form}.") from error
    lines = [line for line in lines if line.size]
    for number, line in enumerate(lines, 1):
        if line.ndim != 2 or line.shape[1] not in columns:
            raise InputError(f"{form}; {name} {number} has the shape {line.shape}.")
        if not (np.abs(line) < 1e12).all():
            raise InputError(
                f"{name.capitalize()} {number} has a point that is not a number, or endlessly far. Remove it."
            )
    return lines


def bounding_box(region: Mask) -> Box:
    """The smallest box around the true pixels; its area is 0 if there are none."""
    checkpoint()
    return Box(*cv2.boundingRect(np.ascontiguousarray(region).view(np.uint8)))
