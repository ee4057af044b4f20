"""Reading pictures at points, which are complex numbers: x + iy. Multiplying by a unit turns them."""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field

LabImage: TypeAlias = Field  # (H, W, 3), with L from 0 to 100.
Positions: TypeAlias = Array  # complex64, of any shape.

_SHORTEST_ROW, _LONGEST_ROW = 64, 16384  # OpenCV is slow on narrow maps, and refuses a side of 32767.


def grid(count: int, spacing: float = 1.0) -> Positions:
    """`count` x `count` points around zero, row by row."""
    steps = (np.arange(count) - (count - 1) / 2) * spacing
    return (steps + 1j * steps[:, None]).astype(np.complex64).ravel()


def every_point(shape: tuple[int, ...]) -> Positions:
    """(H, W): the place of each pixel."""
    return np.arange(shape[1], dtype=np.float32) + 1j * np.arange(shape[0], dtype=np.float32)[:, None]


def dot(first: Field, second: Field) -> Field:
    """The dot product (H, W) of two (H, W, 3) pictures. Several times as fast as numpy's."""
    return cv2.transform(first * second, np.ones((1, 3), np.float32))


def product(rows: Array, columns: Array) -> Array:
    """`rows @ columns.T` in float32. numpy's would start threads, which stall whenever a core is busy."""
    first, second = (np.ascontiguousarray(each, np.float32) for each in (rows, columns))
    return cv2.gemm(first, second, 1, None, 0, flags=cv2.GEMM_2_T)


def scaled(picture: Field, factors: Field) -> Field:
    """`picture` (H, W, 3) times `factors` (H, W). Several times as fast as broadcasting."""
    return picture * cv2.cvtColor(factors, cv2.COLOR_GRAY2RGB)


def sample(picture: Field, points: Positions, method: int = cv2.INTER_LINEAR) -> Array:
    """`picture` (H, W, C), mirrored beyond its edges, at `points` (...): (..., C)."""
    rows = points.reshape(-1, points.shape[-1]) if points.size else points
    if not _SHORTEST_ROW <= rows.shape[-1] <= _LONGEST_ROW or not 0 < len(rows) <= _LONGEST_ROW:
        count = points.size // _LONGEST_ROW + 1
        rows = np.zeros((count, points.size // count + 1), np.complex64)
        rows.ravel()[: points.size] = points.ravel()
    places = np.ascontiguousarray(rows, np.complex64)[..., None].view(np.float32)
    values = cv2.remap(picture, places, None, method, borderMode=cv2.BORDER_REFLECT)
    return values.reshape(rows.size, -1)[: points.size].reshape(*points.shape, -1)


def linear_step(values: Array, low: float, high: float) -> Array:
    """0 up to `low`, and 1 from `high`."""
    return ((values - low) / (high - low)).clip(0, 1)


def wide_blur(picture: Field, sigma: float) -> Field:
    """Close to a Gaussian blur, at a cost that does not grow with `sigma`."""
    if sigma < 2.4:
        return cv2.GaussianBlur(picture, (0, 0), sigma).reshape(picture.shape)
    halved = wide_blur(cv2.pyrDown(picture), (sigma**2 - 2) ** 0.5 / 2)
    return cv2.pyrUp(halved, dstsize=picture.shape[1::-1]).reshape(picture.shape)
