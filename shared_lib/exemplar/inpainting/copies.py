"""Large pieces that are copied along any map, and laid into a hole before the patches fill the rest."""

import functools
import operator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.maps import Normals
from exemplar.core.pixels import Array, has_alpha
from exemplar.core.poisson import gradients
from exemplar.inpainting.joining import join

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


def room_to_resample(usable: Array, factor: int = 1) -> Array:
    """1 in uint8 where a sample reads only `usable` pixels, in a picture `factor` times reduced."""
    side = 2 * -(-_MARGIN // factor) + 1
    inner = cv2.erode(usable.view(np.uint8), np.ones((side, side), np.uint8))
    inner[[0, -1]] = inner[:, [0, -1]] = 0
    return inner


def laid(
    copies: list[Copy], values: Array, known: Array, normals: Normals | None, *, flat: bool
) -> tuple[Box, Array, Array]:
    """Read `copies` from `values` (H, W, C), premultiplied, and join them to its `known` pixels.

    Returns their box, their pixels in it, and its working values. `flat` art is neither resampled nor joined.
    """
    box = functools.reduce(operator.or_, (copy.box for copy in copies)).grown(1) & Box.of(known.shape)
    mosaic, region = values[box.slices].copy(), np.zeros((box.height, box.width), bool)
    guide = gradients(mosaic)
    for copy in copies:
        place, own = copy.box.inside(box).slices, copy.pixels
        piece = _read(values, copy, cv2.INTER_NEAREST) if flat else _resampled(values, copy)
        if normals and min(own.shape) > 1:
            jacobian = np.array([np.gradient(each)[::-1] for each in (copy.xs, copy.ys)])
            piece = normals.turned(piece, jacobian.transpose(2, 3, 0, 1))
        np.copyto(mosaic[place], piece, where=own[..., None])
        region[place] |= own
        touched = own[:, :-1] | own[:, 1:], own[:-1] | own[1:]
        for slopes, theirs, links in zip(guide, gradients(piece), touched, strict=True):
            np.copyto(slopes[place][: links.shape[0], : links.shape[1]], theirs, where=links[..., None])
    return (
        box,
        region,
        join(mosaic, None if flat else guide, region, known[box.slices], [Box.of(region.shape)]),
    )


def _read(values: Array, copy: Copy, method: int) -> Array:
    piece = cv2.remap(values, copy.xs, copy.ys, method, borderMode=cv2.BORDER_REPLICATE)
    return piece.reshape(*copy.xs.shape, -1)


def _resampled(values: Array, copy: Copy) -> Array:
    """By Lanczos's kernel, which keeps the grain, but where transparency would ring."""
    sharp = _read(values, copy, cv2.INTER_LANCZOS4)
    if not has_alpha(values):
        return sharp
    solid = _read(values, copy, cv2.INTER_LINEAR)[..., -1:] > 1 - 1e-4
    return np.divide(sharp, sharp[..., -1:], out=_read(values, copy, cv2.INTER_NEAREST), where=solid)
