"""Convert between GIMP's raw pixels and the arrays that filters take."""

import numpy as np

from exemplar.imaging.colour import decode_gamma, encode_gamma
from exemplar.imaging.pixels import Array, from_float, split_alpha, to_float, white_of
from exemplar.protocol import Picture


def raw(picture: Picture) -> Array:
    return np.frombuffer(picture.data, picture.dtype).reshape(picture.shape)


def _needs_float(picture: Picture) -> bool:
    return picture.linear or picture.dtype == "uint32"


def to_image(picture: Picture) -> Array:
    """Gamma-encoded pixels of a type that filters accept."""
    if not _needs_float(picture):
        return raw(picture)
    values = to_float(raw(picture))
    if picture.linear:
        colour = split_alpha(values)[0]
        colour[:] = encode_gamma(colour)
    return values


def to_mask(picture: Picture) -> Array:
    values = raw(picture)[..., 0]
    return np.divide(values, white_of(values.dtype), dtype=np.float32).clip(0, 1)


def from_mask(mask: Array) -> Picture:
    return to_picture(mask[..., None] * np.uint8(255))


def to_raw(image: Array, like: Picture) -> Array:
    """`image` (H, W, C) in the encoding of `like`."""
    if image.dtype == like.dtype and not like.linear:
        return image
    values = to_float(image)
    if like.linear:
        colour = split_alpha(values)[0]
        colour[:] = decode_gamma(colour)
    return from_float(values, raw(like))


def to_raw_result(before: Array, after: Array, like: Picture) -> Array:
    """As `to_raw`, but pixels that the filter did not change are restored bit for bit."""
    result = to_raw(after, like)
    if _needs_float(like) and before.shape == after.shape:
        np.copyto(result, raw(like), where=(before == after).all(axis=-1, keepdims=True))
    return result


def to_picture(pixels: Array, linear: bool = False) -> Picture:
    height, width, channels = pixels.shape
    data = np.ascontiguousarray(pixels).reshape(-1).view(np.uint8).data
    return Picture((height, width, channels), pixels.dtype.name, data, linear)
