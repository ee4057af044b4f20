"""Pictures and masks for the tests."""

import cv2
import numpy as np

from exemplar.demo.samples import photo

__all__ = ["as_type", "disc", "dusty", "grain", "photo", "stripes", "with_channels"]


def disc(shape, centre, radius):
    """`centre` is (row, column)."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return (rows - centre[0]) ** 2 + (columns - centre[1]) ** 2 <= radius**2


def dusty():
    """A sky with two light specks, and their centres as (x, y)."""
    scan, specks = photo("rocket.jpg").copy(), [(260, 60), (380, 150)]
    for centre in specks:
        cv2.circle(scan, centre, 2, (255, 255, 255), -1)
    return scan, specks


def grain(shape, channels=3, seed=0):
    """A fine random texture: float32 from 0.1 to 0.9, with far more than 256 levels."""
    noise = np.random.default_rng(seed).normal(size=(*shape, channels)).astype(np.float32)
    return 0.5 + 0.4 * np.tanh(2 * cv2.GaussianBlur(noise, (0, 0), 1).reshape(noise.shape))


def stripes(shape, period=8):
    """uint8 RGB, in upright stripes."""
    dark = np.arange(shape[1]) % period < period // 2
    return np.broadcast_to(np.where(dark[:, None], (40, 60, 80), (220, 200, 160)), (*shape, 3)).astype(
        np.uint8
    )


def as_type(values, dtype):
    """Floats from 0 to 1 as pixels of `dtype`."""
    dtype = np.dtype(dtype)
    return (values if dtype.kind == "f" else np.rint(values.astype(float) * np.iinfo(dtype).max)).astype(
        dtype
    )


def with_channels(rgb, count):
    """Float RGB as grey or RGB, with an opaque alpha if `count` is even."""
    colour = rgb[..., 1:2] if count <= 2 else rgb
    return np.dstack([colour, np.ones_like(rgb[..., 0])]) if count % 2 == 0 else colour
