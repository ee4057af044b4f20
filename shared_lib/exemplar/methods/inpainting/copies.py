"""Large pieces that are copied along any map, and laid into a hole before the patches fill the rest."""

import functools
import operator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.poisson import gradients
from exemplar.imaging import parallel
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.maps import Normals
from exemplar.imaging.pixels import has_alpha, premultiply, to_float, unpremultiply
from exemplar.methods.inpainting.exposure import Cutout, compensate
from exemplar.methods.inpainting.joining import join

_LARGEST_JOIN, _CELL = 2_500_000, 1200  # In pixels.
_MARGIN = 4  # Lanczos resampling reads this many full-size pixels around its sample.


@dataclass(frozen=True)
class Copy:
    """The true `pixels` of `box` are read from `xs`, `ys`. All three have the box's shape.

    The places beside those pixels are readable too, which gives the gradients across a seam. A `certain`
    copy is taken on trust even if it shows something that the rim does not.
    """

    box: Box
    pixels: Array
    xs: Array
    ys: Array
    certain: bool = True

    @property
    def source(self) -> Box:
        """All that is read for its pixels and for those beside them."""
        own = self.pixels.view(np.uint8)
        (left, right), (top, bottom) = (cv2.minMaxLoc(each, own)[:2] for each in (self.xs, self.ys))
        return Box.between(int(left), int(top), int(right) + 1, int(bottom) + 1).grown(2 * _MARGIN)

    def within(self, cell: Box) -> "Copy | None":
        """Its pixels in `cell`, if it has any."""
        both = (cell & self.box).inside(self.box)
        if not both.area or not (tight := bounding_box(self.pixels[both.slices]).moved(both.x, both.y)).area:
            return None
        part = tight.grown(1) & Box.of(self.pixels.shape)
        pixels = np.zeros((part.height, part.width), bool)
        pixels[tight.inside(part).slices] = self.pixels[tight.slices]
        return Copy(
            part.moved(*self.box[:2]), pixels, self.xs[part.slices], self.ys[part.slices], self.certain
        )


def known_values(pixels: Pixels, known: Mask) -> Image:
    """Premultiplied working values, with 0 for what is not `known`."""
    values = premultiply(to_float(pixels))
    values[~known] = 0
    return values


def room_to_resample(usable: Mask, factor: int = 1) -> Array:
    """1 in uint8 where a sample reads only `usable` pixels, in a picture `factor` times reduced."""
    side = 2 * -(-_MARGIN // factor) + 1
    inner = cv2.erode(usable.view(np.uint8), np.ones((side, side), np.uint8))
    inner[[0, -1]] = inner[:, [0, -1]] = 0
    return inner


def in_groups(copies: list[Copy]) -> list[list[Copy]]:
    """To be laid one after another. Copies that are spread over a large picture are cut by a grid."""
    if (whole := _bounds(copies)).area <= _LARGEST_JOIN:
        return [copies]
    cells = (
        each.moved(whole.x, whole.y) for each in parallel.tiles((whole.height, whole.width), _CELL, _CELL)
    )
    groups = ([part for copy in copies if (part := copy.within(cell))] for cell in cells)
    return [group for group in groups if group]


def _bounds(copies: list[Copy]) -> Box:
    return functools.reduce(operator.or_, (copy.box for copy in copies))


def laid(
    copies: list[Copy], picture: Pixels, known: Mask, normals: Normals | None, *, flat: bool
) -> tuple[Box, Mask, Image]:
    """Read `copies` from a user's `picture`, and join them to its `known` pixels.

    Returns their box, their pixels in it, and its working values. `flat` art is neither resampled nor joined.
    """
    box = _bounds(copies).grown(1) & Box.of(known.shape)
    mosaic = known_values(picture[box.slices], known[box.slices])
    pieces = [
        Cutout(copy.box.inside(box).slices, copy.pixels, _values(copy, picture, known, normals, flat=flat))
        for copy in copies
    ]
    region, there = np.zeros((box.height, box.width), bool), known[box.slices]
    for piece in pieces:
        piece.lay(mosaic)
        region[piece.place] |= piece.own
    if flat:
        return box, region, unpremultiply(mosaic)
    if not normals:
        compensate(pieces, mosaic, there)
    guide = gradients(mosaic)
    for place, own, values in pieces:
        touched = own[:, :-1] | own[:, 1:], own[:-1] | own[1:]
        for slopes, theirs, links in zip(guide, gradients(values), touched, strict=True):
            np.copyto(slopes[place][: links.shape[0], : links.shape[1]], theirs, where=links[..., None])
    return box, region, join(mosaic, guide, region, there, [Box.of(region.shape)])


def _values(copy: Copy, picture: Pixels, known: Mask, normals: Normals | None, *, flat: bool) -> Image:
    """The working values in a copy's box."""
    source = copy.source & Box.of(known.shape)
    values = known_values(picture[source.slices], known[source.slices])
    copy = replace(copy, xs=copy.xs - source.x, ys=copy.ys - source.y)
    piece = _read(values, copy, cv2.INTER_NEAREST) if flat else _resampled(values, copy)
    if normals and min(copy.pixels.shape) > 1:
        jacobian = np.array([np.gradient(each)[::-1] for each in (copy.xs, copy.ys)])
        piece = normals.turned(piece, jacobian.transpose(2, 3, 0, 1))
    return piece


def _read(values: Image, copy: Copy, method: int) -> Image:
    piece = cv2.remap(values, copy.xs, copy.ys, method, borderMode=cv2.BORDER_REPLICATE)
    return piece.reshape(*copy.xs.shape, -1)


def _resampled(values: Image, copy: Copy) -> Image:
    """By Lanczos's kernel, which keeps the grain, but where transparency would ring."""
    sharp = _read(values, copy, cv2.INTER_LANCZOS4)
    if not has_alpha(values):
        return sharp
    solid = _read(values, copy, cv2.INTER_LINEAR)[..., -1:] > 1 - 1e-4
    return np.divide(sharp, sharp[..., -1:], out=_read(values, copy, cv2.INTER_NEAREST), where=solid)
