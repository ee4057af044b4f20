"""Keep out of a fill what its rim does not call for: colours and edges far beyond any that touch the hole."""

import math

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.colour import LIGHTNESS_AND_CHROMA
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Array, Field, Image, Mask, Pixels
from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks

SHALLOWEST = 10  # The rim of a shallower hole is in every patch, and keeps ghosts out by itself.
_DEPTH = 14  # Traits are taken at a scale where the hole is no deeper than this.
_TONES = 0.45  # A tone may go beyond the rim's range by this share of that range,
_EDGES = 0.2  # an edge beyond the rim's strongest by this share,
_FAINT = 5 / 255  # and any trait by this much.
_LEEWAY = 1.2  # A source may have edges so much stronger, either way: a pole that meets the hole must go on.
_USUAL = 2.0  # An edge of so many times the rim's upper quartile is at home anywhere.
_STRONG = 2.0  # A mark counts if it goes so many times that far somewhere.
_LARGEST, _GLARING = 0.25, 5.0  # A mark that takes more of a fill is its subject, unless it goes this far.
_VIEW, _LEAST_VIEW = 1.5, 6  # A pixel answers to the rim within so many times its distance, plus this.
# A ghost's edges are `_STANDS_OUT` times the `_BUSY` quantile of those within `_SETTING` cells of it.
_STANDS_OUT, _BUSY, _SETTING = 2.2, 0.85, 4
_TOUCHING = 2  # In pixels.
_NONE = np.float32(-1e9)
_SQUARE = np.ones((3, 3), np.uint8)
_WAYS = _SQUARE[:1], _SQUARE[:, :1]


def _scale_for(depth: float) -> int:
    return math.ceil(depth / _DEPTH)


def margin_for(depth: float) -> int:
    """How much of the picture around a hole holds its rim."""
    return 2 * _scale_for(depth)


def traits(values: Image, known: Mask) -> Array:
    """(H, W, T) from (H, W, C): each tone, its negative, and last the upright and level edges."""
    if values.shape[2] >= 3:
        mixing = np.eye(values.shape[2], dtype=np.float32)
        mixing[:3, :3] = LIGHTNESS_AND_CHROMA
        values = cv2.transform(values, mixing)
    planes = cv2.split(values)
    signed = [np.where(known, each, _NONE) for each in (planes[0], -planes[0])]
    edges = [np.maximum(cv2.dilate(signed[0], way) + cv2.dilate(signed[1], way), 0) for way in _WAYS]
    return cv2.merge([*planes, *(-plane for plane in planes), *edges])


def excess(found: Array, limits: Array) -> Array:
    """How far traits (..., T) go beyond the rim's greatest, `limits`, in units of what is tolerated."""
    tones = limits.shape[-1] // 2 - 1
    ranges = limits[..., :tones] + limits[..., tones:-2]
    ranges = _TONES * np.maximum(ranges, ranges[..., :1] / 4)  # Where the light varies, so may the colour.
    tolerance = np.concatenate([ranges, ranges, _EDGES * limits[..., -2:]], axis=-1) + _FAINT
    return np.maximum.reduce(np.moveaxis((found - limits) / tolerance, -1, 0).copy())


def local_limits(found: Array, rim: Mask) -> Array:
    """(H, W, T): the greatest of the traits `found` on that part of the `rim` which each pixel is near."""
    view = _VIEW * cv2.distanceTransform((~rim).view(np.uint8), cv2.DIST_C, 3) + _LEAST_VIEW
    reached = np.full_like(found, _NONE)
    reached[rim] = _on_rim(found, rim)
    limits, radius = reached, 0
    while (wanting := view > radius).any():
        step = max(radius // 3, _LEAST_VIEW // 2)
        reached, radius = cv2.dilate(reached, np.ones((2 * step + 1,) * 2, np.uint8)), radius + step
        limits = cv2.copyTo(reached, wanting.view(np.uint8), limits)
    return limits


def _on_rim(found: Array, rim: Mask) -> Array:
    """(n, T). A stretch of rim may by chance miss the strong edges of a texture that is all around."""
    values = found[rim]
    edges = values[:, -2:]
    np.maximum(edges, _USUAL * np.sort(edges, axis=0)[len(edges) * 3 // 4], out=edges)
    return values


def rim_of(hole: Mask, known: Mask) -> Mask:
    return cv2.dilate(hole.view(np.uint8), _SQUARE).view(bool) & known


def foreign(image: Pixels, unknown: Mask, window: Box, box: Box, wanted: Mask, depth: float) -> Mask:
    """The pixels in `window` of `image` that are like nothing on the rim of the `wanted` pixels of `box`."""
    factor, hole = _scale_for(depth), np.zeros((window.height, window.width), bool)
    hole[(box & window).inside(window).slices] = wanted[(box & window).inside(box).slices]
    seen = ~any_in_blocks(unknown[window.slices], factor)
    if not seen.size or not (rim := rim_of(any_in_blocks(hole, factor), seen)).any():
        return np.zeros_like(hole)
    found = traits(reduced_values(image[window.slices], factor), seen)
    limits = _on_rim(found, rim).max(axis=0)
    limits[-2:] = limits[-2:].max() * _LEEWAY
    return _enlarged(_marks(excess(found, limits) * seen, 0), factor, hole.shape)


def find_ghosts(filled: Array, known: Mask, hole: Mask, depth: float) -> Mask:
    """The marks in the filled `hole` that the rim near them does not call for."""
    factor = _scale_for(depth)
    seen, inside = ~any_in_blocks(~known, factor), any_in_blocks(hole, factor)
    if not seen.size or not (rim := rim_of(inside, seen)).any():
        return np.zeros_like(hole)
    values, there = reduced_values(filled, factor), ~any_in_blocks(~(known | hole), factor)
    on_rim = traits(values, seen)
    if factor > _TOUCHING:  # A coarse pixel of the rim also holds what only comes near the hole.
        ring = cv2.dilate(hole.view(np.uint8), _SQUARE, iterations=_TOUCHING).view(bool) & known
        shares, edges = (
            reduced_values(ring * np.uint8(255), factor)[..., 0],
            cv2.dilate(on_rim[..., -2:] * rim[..., None], _SQUARE),
        )
        if (touched := shares * factor > 0.5).any():
            means = reduced_values(filled, factor, ring) / (shares[..., None] + np.float32(1e-6))
            on_rim, rim = traits(means, touched), touched
            on_rim[..., -2:] = edges
    found = traits(values, there)
    beyond = excess(found, local_limits(on_rim, rim)) * (inside & there)
    marks = _marks(beyond, 2)
    if marks.any() and not is_flat_art(filled, known):  # There a stray pixel shows even among edges.
        marks = _conspicuous(marks, beyond, found[..., -2:].max(axis=2), there)
    return _enlarged(marks, factor, hole.shape) & hole


def _conspicuous(marks: Mask, beyond: Field, edges: Field, there: Mask) -> Mask:
    """The `marks` that glare, or stand in a calm place. Among `edges` as strong, the others are scenery."""
    count, labels, stats, _ = cv2.connectedComponentsWithStats(marks.view(np.uint8))
    kept = np.bincount(labels[marks & (beyond > _GLARING)], minlength=count) > 0
    for label in np.flatnonzero(~kept)[1:]:
        box = (Box(*stats[label, :4].tolist()).grown(_SETTING) & Box.of(marks.shape)).slices
        own = labels[box] == label
        around = (
            cv2.dilate(own.view(np.uint8), _SQUARE, iterations=_SETTING).view(bool) & ~marks[box] & there[box]
        )
        setting = np.sort(edges[box][around])
        kept[label] = (
            not len(setting) or edges[box][own].max() > _STANDS_OUT * setting[int(_BUSY * len(setting))]
        )
    return kept[labels]


def _marks(beyond: Field, margin: int) -> Mask:
    """All of each mark that is strong somewhere, with a `margin`. Grain has only weak ones."""
    if beyond.max() <= _STRONG:
        return np.zeros(beyond.shape, bool)
    count, marks = cv2.connectedComponents(
        cv2.dilate((beyond > 0.5).view(np.uint8), _SQUARE, iterations=margin)
    )
    strong = np.bincount(marks[beyond > _STRONG], minlength=count) > 0
    if margin:
        strong &= np.bincount(marks.ravel()) < _LARGEST * np.count_nonzero(beyond)
        strong[marks[beyond > _GLARING]] = True
    return strong[marks]


def _enlarged(marks: Mask, factor: int, shape: tuple[int, ...]) -> Mask:
    if not marks.any():
        return np.zeros(shape, bool)
    return np.pad(marks, (0, 1), "edge").repeat(factor, 0).repeat(factor, 1)[Box.of(shape).slices]
