"""Turn a filter's result into layers that give that result when laid over the original."""

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.imaging.pixels import premultiply, split_alpha, unpremultiply, with_channels


def _with_alpha(values: Array) -> Array:
    return with_channels(values, 2 if values.shape[-1] <= 2 else 4)


def _layer_of_opacity(before: Array, after: Array, opacity: Array) -> Array:
    """Solve after = layer + (1 - opacity) * before, all premultiplied, for the layer."""
    colour = after[..., :-1] - (1 - opacity) * before[..., :-1]
    return unpremultiply(np.concatenate([colour, opacity], axis=-1))


def _opacity_gained(before: Array, after: Array) -> Array:
    under, over = before[..., -1:], after[..., -1:]
    return ((over - under) / np.maximum(1 - under, 1e-6)).clip(0, 1)


def cutout(before: Array, after: Array) -> list[Array]:
    """The changed pixels, as opaque as the result allows, and nothing elsewhere."""
    changed = (before != after).any(axis=-1, keepdims=True)
    before, after = premultiply(_with_alpha(before)), premultiply(_with_alpha(after))
    opacity = np.where(after[..., -1:] >= 1, changed, _opacity_gained(before, after))
    return [_layer_of_opacity(before, after, opacity.astype(np.float32))]


def glaze(before: Array, after: Array) -> list[Array]:
    """The most transparent layer that makes the change, so that little of the original moves with it."""
    before, after = premultiply(_with_alpha(before)), premultiply(_with_alpha(after))
    under, change = before[..., :-1], (after - before)[..., :-1]
    room = np.where(change > 0, 1 - under, under)
    needed = (np.abs(change) / np.maximum(room, 1e-6)).max(axis=-1, keepdims=True).clip(0, 1)
    opacity = np.where(before[..., -1:] >= 1, np.ceil(needed * 255) / 255, _opacity_gained(before, after))
    return [_layer_of_opacity(before, after, opacity)]


def base_and_detail(before: Array, after: Array, grey: float = 0.5) -> list[Array]:
    """The result, and what it took away around `grey`, for GIMP's Grain merge mode.

    A difference too large for the detail layer stays in the base, so that the two always add up.
    """
    original, base = split_alpha(before)[0], after.copy()
    detail = (original - split_alpha(after)[0] + grey).clip(0, 1)
    split_alpha(base)[0][:] = original - (detail - grey)
    return [base, detail]


def base_and_legacy_detail(before: Array, after: Array) -> list[Array]:
    """For the legacy Grain merge, whose grey is 128 of 255. Eight bits cannot hold a half."""
    return base_and_detail(before, after, 128 / 255)
