"""From users' pixel types to the working type, (H, W, C) float32 with white at 1, and back."""

from typing import Any

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Image, Pixels, Weights

# Working values stay under this, so that sums of their squares fit in float32.
BRIGHTEST = 1e12
_LARGE, _STRIP = 1 << 22, 1 << 19  # From so many values on, strips of so many pixels share the cores.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def with_channel_axis(image: Pixels) -> Pixels:
    return image[..., None] if image.ndim == 2 else image


def channel_count(image: Pixels) -> int:
    return 1 if image.ndim == 2 else image.shape[-1]


def has_alpha(image: Pixels) -> bool:
    return channel_count(image) in (2, 4)


def white_of(dtype: np.dtype[Any]) -> float:
    return 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)


def to_float(image: Pixels) -> Image:
    """A new, finite (H, W, C) float32 array. NaN reads as black, and infinity as black or white."""
    checkpoint()
    image = with_channel_axis(image)
    if image.dtype.kind != "f":
        return _divided(image, np.float32(white_of(image.dtype)))
    finite = np.nan_to_num(image.astype(np.promote_types(image.dtype, np.float32)), False, 0, 1, 0)
    values = np.ascontiguousarray(finite.clip(-BRIGHTEST, BRIGHTEST, out=finite), np.float32)
    if has_alpha(values):
        values[..., -1].clip(0, 1, out=values[..., -1])
    return values


def _divided(image: Pixels, white: np.float32) -> Image:
    if image.size < _LARGE:
        return np.divide(image, white, dtype=np.float32, order="C")
    values = np.empty(image.shape, np.float32)
    parallel.for_each(
        lambda strip: np.divide(image[strip.slices], white, out=values[strip.slices], dtype=np.float32),
        parallel.strips(image.shape, _STRIP),
    )
    return values


def from_float(values: Image, like: Pixels) -> Pixels:
    """Working values (..., C) in the type of `like`, and without a channel axis if it has none."""
    checkpoint()
    values = values[..., 0] if like.ndim == 2 else values
    if like.dtype.kind == "f":
        limit = min(float(np.finfo(like.dtype).max), BRIGHTEST)
        return values.clip(-limit, limit).astype(like.dtype, copy=False)
    scaled = values * (np.float64 if like.itemsize > 2 else np.float32)(white_of(like.dtype))
    return np.rint(scaled.clip(0, white_of(like.dtype), out=scaled), out=scaled).astype(like.dtype)


def add_saturating(pixels: Pixels, change: Array) -> Pixels:
    """`pixels` (H, W, C) plus a float32 `change` on their own scale. None is pushed below black."""
    if pixels.dtype.kind == "f":
        return np.maximum(pixels + change, np.minimum(pixels, 0))
    depth = cv2.CV_8U if pixels.itemsize == 1 else cv2.CV_16U
    if pixels.size <= 4 * pixels.shape[-1]:  # OpenCV would take so few numbers for one colour.
        return np.rint(pixels + change).clip(0, white_of(pixels.dtype)).astype(pixels.dtype)
    return cv2.add(pixels, change, dtype=depth).reshape(pixels.shape)


def split_alpha(values: Image) -> tuple[Array, Array | None]:
    """Views of the colour (..., 1 or 3) and of the alpha (..., 1), if there is one."""
    return (values[..., :-1], values[..., -1:]) if values.shape[-1] in (2, 4) else (values, None)


def premultiply(values: Image) -> Image:
    """Colour times alpha, which erases whatever was hidden under zero alpha."""
    colour, alpha = split_alpha(values)
    return values if alpha is None else np.concatenate([colour * alpha, alpha], axis=-1)


def unpremultiply(values: Image) -> Image:
    colour, alpha = split_alpha(values)
    if alpha is None:
        return values
    straight = np.divide(colour, alpha, out=np.zeros_like(colour), where=alpha > 1e-6)
    return np.concatenate([straight, alpha.clip(0, 1)], axis=-1)


def with_channels(values: Image, count: int) -> Image:
    """Working values as grey or RGB, with or without alpha. New alpha is opaque; spare alpha is dropped."""
    if values.shape[-1] == count:
        return values
    colour, alpha = split_alpha(values)
    if count <= 2 and colour.shape[-1] == 3:
        colour = (colour @ _LUMA)[..., None]
    elif count > 2 and colour.shape[-1] == 1:
        colour = colour.repeat(3, axis=-1)
    if count in (1, 3):
        return np.ascontiguousarray(colour)
    return np.concatenate([colour, np.ones_like(colour[..., :1]) if alpha is None else alpha], axis=-1)


def blend_into(pixels: Pixels, values: Image, weights: Weights) -> None:
    """Lay working `values` over a user's `pixels`, in place, by `weights` (H, W) from 0 to 1.

    Pixels of weight 0 keep their bits, and nothing of a pixel of weight 1 survives.
    """
    partly = (weights > 0) & (weights < 1)
    if partly.any():
        share = weights[partly][:, None]
        under = premultiply(to_float(pixels[partly][None])[0])
        mixed = unpremultiply(under * (1 - share) + premultiply(values[partly]) * share)
        pixels[partly] = from_float(mixed, pixels)
    pixels, new = with_channel_axis(pixels), with_channel_axis(from_float(values, pixels))
    if (
        pixels.shape == new.shape
        and pixels.dtype == new.dtype
        and pixels.strides[2] == new.strides[2] == new.itemsize
    ):
        whole_pixel = f"V{new.shape[2] * new.itemsize}"  # Several times quicker than channel by channel.
        pixels, new = pixels.view(whole_pixel), new.view(whole_pixel)
    np.copyto(pixels, new, where=(weights >= 1)[..., None])
