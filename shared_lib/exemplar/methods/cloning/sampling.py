"""Samples of a picture, whose cost does not grow with its size."""

from typing import NamedTuple

import numpy as np

from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.opponents import luma
from exemplar.imaging.pixels import split_alpha, to_float, with_channels
from exemplar.methods.cloning.tuning import PHOTO

_COLOURS = 20_000


class Samples(NamedTuple):
    """RGB `colours` (n, 3) and `tiles` (m, s, s) of luma. Either may be empty."""

    colours: Array
    tiles: Array


def take_samples(pixels: Pixels, counted: Mask) -> Samples:
    """Even samples of the `counted` pixels. A tile is taken only if all of it counts."""
    area, side = np.count_nonzero(counted), PHOTO.tile
    step = int((area / _COLOURS) ** 0.5) + 1
    if not counted[::step, ::step].any():
        step = 1
    colours = _rgb(pixels[::step, ::step][counted[::step, ::step]])

    step = max(int((area / PHOTO.tiles) ** 0.5), side // 2)
    corners = np.argwhere(counted[: 1 - side : step, : 1 - side : step]) * step
    rows, columns = corners[:, :1, None] + np.arange(side)[:, None], corners[:, 1:, None] + np.arange(side)
    whole = counted[rows, columns].all(axis=(1, 2))
    tiles = _rgb(pixels[rows[whole], columns[whole]].reshape(-1, *pixels.shape[2:]))
    return Samples(
        colours, luma(tiles[None]).reshape(-1, side, side) if len(tiles) else np.empty((0, side, side))
    )


def _rgb(pixels: Pixels) -> Array:
    """A list of pixels of any type, as working colours (n, 3)."""
    if not len(pixels):
        return np.empty((0, 3), np.float32)
    return with_channels(split_alpha(to_float(pixels[None]))[0], 3)[0]
