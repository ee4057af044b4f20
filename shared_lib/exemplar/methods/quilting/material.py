"""The maps of a material at full size, which are cropped, scaled and warped together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.imaging import parallel
from exemplar.imaging.checks import Selection, bounding_box
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Field, Image, Mask, Pixels, Weights
from exemplar.imaging.maps import Normals
from exemplar.imaging.pixels import (
    BRIGHTEST,
    from_float,
    has_alpha,
    to_float,
    with_channel_axis,
)
from exemplar.imaging.progress import Progress, in_turn
from exemplar.imaging.pyramid import push_pull_fill, resize
from exemplar.methods.quilting.sample import Sample

LONGEST_WARPED = 32766  # OpenCV warps nothing larger.
_BAND_PIXELS = 250_000  # So many stay in the cache. With far fewer, threads wait for Python's lock.
_BLED_SIDE = 512
_ALIASING = 0.79  # Under this scale pixels are averaged. Above it, interpolation keeps the grain sharper.
_OPAQUE = 0.98  # Of the greatest alpha. Under that lies the soft rim of a cut-out.


@dataclass(frozen=True)
class Map:
    """Finite `pixels` (H, W, C) of a type that OpenCV takes, and the `dtype` and `ndim` that the user gave.

    The colours of `flat` art are never mixed or shifted.
    """

    pixels: Pixels
    dtype: np.dtype[Any]
    ndim: int
    flat: bool
    normals: Normals | None

    @classmethod
    def of(cls, image: Pixels, usable: Mask, progress: Progress) -> "Map":
        pixels = with_channel_axis(image)
        if image.dtype.kind == "f":
            pixels = pixels.astype(np.float32 if image.itemsize <= 4 else float, order="C")
            bands = [pixels[band] for band in bands_of(pixels)]
            parallel.for_each(_make_finite, bands, progress=progress)
        pixels = np.ascontiguousarray(pixels)
        flat = is_flat_art(pixels, usable)
        if has_alpha(pixels) and not (visible := pixels[..., -1] > 0).all():
            pixels = pixels * visible[..., None] if flat or not visible.any() else _bled(pixels, visible)
        return cls(pixels, image.dtype, image.ndim, flat, None if flat else Normals.of(pixels))

    def holding(self, pixels: Pixels) -> "Map":
        return replace(self, pixels=with_channel_axis(pixels))

    def resized(self, shape: tuple[int, ...]) -> "Map":
        shrinking = shape[0] < _ALIASING * len(self.pixels)
        method = cv2.INTER_NEAREST_EXACT if self.flat else cv2.INTER_AREA if shrinking else cv2.INTER_CUBIC
        return self.holding(cv2.resize(self.pixels, shape[::-1], interpolation=method))

    def remapped(self, rows: Field, columns: Field) -> "Map":
        """The pixels at these places, float32 (H, W)."""
        height, width = self.pixels.shape[:2]
        if self.flat or max(height, width, *rows.shape) > LONGEST_WARPED:
            nearest = np.rint(rows).clip(0, height - 1), np.rint(columns).clip(0, width - 1)
            return self.holding(self.pixels[nearest[0].astype(np.int32), nearest[1].astype(np.int32)])
        return self.holding(
            cv2.remap(self.pixels, columns, rows, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
        )

    def changed(self, change: Callable[[Image, slice], Image]) -> "Map":
        """With each band of rows put through `change`, as working values."""
        result = np.empty_like(self.pixels)

        def put(band: slice) -> None:
            result[band] = from_float(change(to_float(self.pixels[band]), band), result)

        parallel.for_each(put, bands_of(result))
        return self.holding(result)

    def delivered(self) -> Pixels:
        """As the user gave it, with normals of unit length."""
        pixels = self.pixels
        if normals := self.normals:
            pixels = self.changed(lambda values, _: normals.renormalised(values)).pixels
        if self.dtype.kind == "f":
            if has_alpha(pixels):
                pixels[..., -1].clip(0, 1, out=pixels[..., -1])
            pixels = from_float(pixels, np.empty((1, 1, 1), self.dtype))
        return np.ascontiguousarray(pixels[..., 0] if self.ndim == 2 else pixels)


@dataclass(frozen=True)
class Material:
    """`maps`, the colour first, of which the `usable` (H, W) pixels may be copied."""

    maps: Sequence[Map]
    usable: Mask

    @classmethod
    def of(
        cls,
        images: Sequence[Array],
        selection: Selection | None = None,
        *,
        see_through: bool = False,
        progress: Progress | None = None,
    ) -> "Material":
        usable = np.ones(images[0].shape[:2], bool)
        if selection is not None:
            usable = selection.values >= selection.values.max() / 2
        if has_alpha(images[0]):
            solid = _solid(images[0][..., -1], usable)
            usable = usable if see_through else solid
        maps = [Map.of(image, usable, report) for image, report in in_turn(images, progress)]
        return cls(maps, np.ascontiguousarray(usable))

    @property
    def colour(self) -> Map:
        return self.maps[0]

    @property
    def shape(self) -> tuple[int, int]:
        return self.usable.shape[0], self.usable.shape[1]

    def cropped(self, box: Box) -> "Material":
        maps = [each.holding(np.ascontiguousarray(each.pixels[box.slices])) for each in self.maps]
        return Material(maps, np.ascontiguousarray(self.usable[box.slices]))

    def centred(self, shape: tuple[int, ...]) -> "Material":
        """The middle part, of this shape."""
        top, left = (np.subtract(self.shape, shape) // 2).tolist()
        return self.cropped(Box.of(shape).moved(left, top))

    def trimmed(self) -> "Material":
        return self.cropped(bounding_box(self.usable))

    def resized(self, shape: tuple[int, ...]) -> "Material":
        if shape == self.shape:
            return self
        return Material([each.resized(shape) for each in self.maps], self._usable_at(shape))

    def remapped(self, rows: Field, columns: Field, progress: Progress) -> "Material":
        """The material at these places, float32 (H, W). Those beyond its edges are not usable."""
        usable = (abs(2 * rows + 1 - self.shape[0]) <= self.shape[0] + 1) & (
            abs(2 * columns + 1 - self.shape[1]) <= self.shape[1] + 1
        )
        if not self.usable.all():
            inner = replace(self.colour, flat=True).holding(_eroded(self.usable, 2))
            usable &= inner.remapped(rows, columns).pixels[..., 0]
        maps = []
        for each, report in in_turn(self.maps, progress):
            report(0)
            maps.append(each.remapped(rows, columns))
        progress(1)
        return Material(maps, usable)

    def taken(self, origins: Array) -> list[Map]:
        """Each map's pixels at the flat indices `origins` (H, W)."""
        return [each.holding(each.pixels.reshape(self.usable.size, -1)[origins]) for each in self.maps]

    def with_colour(self, pixels: Pixels) -> "Material":
        return replace(self, maps=[self.colour.holding(pixels), *self.maps[1:]])

    def sample(self, factor: float = 1) -> Sample:
        """The colour map, `factor` times smaller."""
        if factor == 1:
            return Sample(self.colour.pixels, self.usable)
        shape = tuple(max(round(side / factor), 1) for side in self.shape)
        return Sample(resize(self.colour.pixels, shape), self._usable_at(shape))

    def _usable_at(self, shape: tuple[int, ...]) -> Mask:
        """With a margin, for interpolation and feathered cuts reach beyond a pixel."""
        if self.usable.all():
            return np.ones(shape, bool)
        margin = 2 * -(-shape[0] // self.shape[0])
        return _eroded(resize((~self.usable).astype(np.float32), shape) == 0, margin)


def bands_of(image: Pixels) -> list[slice]:
    rows = _BAND_PIXELS // image.shape[1] + 1
    return [slice(top, top + rows) for top in range(0, len(image), rows)]


def _make_finite(values: Array) -> None:
    np.nan_to_num(values, False, 0, 1, 0).clip(-BRIGHTEST, BRIGHTEST, out=values)


def _eroded(mask: Mask, radius: int) -> Mask:
    return cv2.erode(mask.view(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8)).view(bool)


def _solid(alpha: Weights, selected: Mask) -> Mask:
    """The selected pixels that show, without the soft rim if the sample is a cut-out."""
    visible = selected & (alpha > 0)
    if not visible.any():
        raise InputError("The sample is wholly transparent. Pick a layer or an area that shows a texture.")
    opaque = visible & (alpha >= _OPAQUE * alpha[visible].max())
    return visible & (opaque | _eroded(np.ascontiguousarray(visible), 3))


def _bled(pixels: Pixels, visible: Mask) -> Pixels:
    """With the visible colours continued under zero alpha, so that filtering leaves no fringe."""
    step = int(visible.size**0.5 / _BLED_SIDE) + 1
    shape = tuple(-(-side // step) for side in visible.shape)
    cover = resize(visible.astype(np.float32), shape)[..., None]
    means = resize((pixels[..., :-1] * visible[..., None]).astype(np.float32), shape) / (cover + 1e-9)
    filling = push_pull_fill(means, cover[..., 0] > 0).astype(pixels.dtype)
    result = pixels.copy()
    np.copyto(result[..., :-1], resize(filling, visible.shape), where=~visible[..., None])
    return result
