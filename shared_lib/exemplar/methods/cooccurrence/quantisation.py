"""The pixels that statistics are taken from, and that the result is made of."""

from functools import cached_property
from typing import TypeAlias

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Mask, Pixels
from exemplar.imaging.pixels import premultiply, split_alpha, to_float
from exemplar.methods.cooccurrence.tuning import TUNING

# uint32, of any shape: a byte each for brightness, two colour differences and alpha.
PackedColours: TypeAlias = Array
# Integers, of any shape: the paper's grey levels. One more than the highest stands for none.
Levels: TypeAlias = Array

_OPPONENTS = np.array([(0.3, 0.5, -0.17), (0.59, -0.42, -0.33), (0.11, -0.08, 0.5)], np.float32)
_OPAQUE, _MIDDLE = 150, 128
_SAMPLED, _AT_ONCE = 50_000, 1 << 18  # Pixels.
_INDEX_BITS = 30
_MORTON = np.array([int(f"{byte:b}", 8) for byte in range(256)], np.int64)  # Bits three places apart.


def _appearance(pixels: Pixels) -> Field:
    """(H, W, 4) float32: brightness, two colour differences and alpha."""
    colour, alpha = split_alpha(premultiply(to_float(pixels)))
    if pixels.dtype.kind == "f":
        colour = np.arcsinh(colour)
    planes = np.zeros((*colour.shape[:2], 4), np.float32)
    planes[..., : colour.shape[-1]] = colour @ _OPPONENTS if colour.shape[-1] == 3 else colour
    planes[..., 3:] = 0 if alpha is None else alpha
    return planes


class QuantisedSample:
    """A picture of which the `usable` pixels count.

    `colours` (H, W) is its appearance. `levels` (H, W) is the brightness in `count` steps,
    and `count` itself where a pixel is not usable.
    """

    def __init__(self, pixels: Pixels, usable: Mask, count: int | None) -> None:
        self.indices = np.flatnonzero(usable)
        self.count = count or int(
            np.clip(TUNING.levels_per_root * len(self.indices) ** (1 / 3), *TUNING.level_range)
        )
        places = np.divmod(self.indices[:: len(self.indices) // _SAMPLED + 1], usable.shape[1])
        some = _appearance(pixels[places][None])[0].T.copy()
        low, high = some.min(axis=1), some.max(axis=1)
        gain = 255 / max((high - low)[:3].max(), 1e-4)
        self._scaling = np.column_stack(
            [np.diag([gain, gain, gain, _OPAQUE]), [*(_MIDDLE - (low + high)[:3] / 2 * gain), 0]]
        )
        self.colours = self.packed_colours(pixels)
        checkpoint()
        self._level_of_tone = (
            np.arange(256, dtype=np.int32)
            if self.count == 256
            else _quantiser(unpack(self.colours.take(self.indices))[:, 0], self.count)
        )
        checkpoint()
        self._first_tones = np.searchsorted(self._level_of_tone, np.arange(self.count + 1))
        self.levels = np.where(usable, self.levels_of(self.colours), self.count)

    def packed_colours(self, pixels: Pixels) -> PackedColours:
        """The colours (H, W) of any picture, on this source's scale."""

        def packed(strip: Box) -> PackedColours:
            return pack(cv2.transform(_appearance(pixels[strip.slices]), self._scaling))

        return np.concatenate(list(parallel.thread_map(packed, parallel.strips(pixels.shape, _AT_ONCE))))

    def levels_of(self, colours: PackedColours) -> Levels:
        return self._level_of_tone.take(unpack(colours)[..., 0])

    def at_levels(self, colours: PackedColours, levels: Levels) -> PackedColours:
        """`colours` (n,), made just so much lighter or darker that they have these `levels`."""
        parts = unpack(colours).copy()
        parts[:, 0] = (
            parts[:, 0].clip(self._first_tones[levels], self._first_tones[levels + 1] - 1).clip(0, 255)
        )
        return parts.view(np.uint32)[:, 0]

    def nearest_in_colour(self, colours: PackedColours, number: int) -> Array:
        """(n, number) usable pixels that are near `colours` (n,) along a Morton curve."""
        keys, indices = self._sorted
        places = np.searchsorted(keys, self._key(colours))
        return indices.take(places[:, None] + np.arange(number) - number // 2, mode="clip")

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        """The keys, and a pixel of each. A colour is listed once, or its repeats would fill a shortlist."""
        parts = np.array_split(self.indices, len(self.indices) // _AT_ONCE + 1)
        keys = np.concatenate(
            list(parallel.thread_map(lambda each: self._key(self.colours.take(each)) | each, parts))
        )
        keys.sort()
        checkpoint()
        colours = self.colours.take(keys & ((1 << _INDEX_BITS) - 1))
        keys = keys[np.append(True, colours[1:] != colours[:-1])]
        return keys, keys & ((1 << _INDEX_BITS) - 1)

    def _key(self, colours: PackedColours) -> Array:
        """The three bytes of colour with their bits interleaved, and then room for an index."""
        tone, red, blue = _MORTON.take(unpack(colours).T[:3])
        return (tone << 2 | red << 1 | blue) << _INDEX_BITS


def _quantiser(tones: Array, count: int) -> Array:
    """The level of each of 256 tones. Common tones get finer steps; an unseen one joins the nearest seen."""
    shares = np.sqrt(np.bincount(tones, minlength=256))
    levels = np.minimum((shares.cumsum() - shares / 2) * count / shares.sum(), count - 1).astype(np.int32)
    seen = np.flatnonzero(shares)
    return levels[seen[np.searchsorted((seen[1:] + seen[:-1]) / 2, np.arange(256))]]


def pack(parts: Array) -> PackedColours:
    return (parts + np.float32(0.5)).clip(0, 255).astype(np.uint8).view(np.uint32)[..., 0]


def unpack(colours: PackedColours) -> Array:
    return colours[..., None].view(np.uint8)


def difference(colours: PackedColours, others: PackedColours) -> Array:
    """The squared distance, as float32, between two arrays of packed colours of one shape."""
    gaps = cv2.absdiff(
        *(np.ascontiguousarray(each).view(np.uint8).reshape(len(each), -1) for each in (colours, others))
    )
    squares = np.square(gaps, dtype=np.float32).reshape(-1, 4)
    return (squares @ np.ones(4, np.float32)).reshape(colours.shape)
