"""The first guess at the coarsest level: smooth, but for the edges that cross a hole.

A smooth guess alone turns a horizon into a ramp, which the patches then fill with plain sky and sea.
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.pyramid import push_pull_fill
from exemplar.imaging.vectors import magnitude
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.features import GRAIN_CHANNELS, Level
from exemplar.methods.inpainting.packing import Sheet

_SHORTEST_HOLE = 32  # In full-size pixels. Patches reach across a shorter one by themselves.
# So many of the rim's steepest pixels are paired, down to this share of the first's slope.
_ENDS, _WEAKEST = 64, 0.35
_FAINTEST = 4.0  # In levels of 255 for each pixel.
_ASKEW = 0.25  # The sine of the angle by which an edge may miss the line to its other end.
_UNLIKE = 2.5  # The two ends may differ in tone by so many pixels' worth of their slope.
_SHORTEST = 6  # Of a bridge, in coarse pixels.
_INSIDE = np.linspace(0.3, 0.7, 3)[:, None, None]  # These parts of a bridge must lie in the hole.


def guess(atlas: Atlas, coarsest: Level) -> None:
    """Give the unknown pixels around each hole a first value."""
    boxes = [
        Box.between(*(edge >> atlas.levels for edge in (box.x, box.y, box.right, box.bottom)))
        for box in atlas.holes
    ]
    sheet = Sheet([box.grown(atlas.patch_size + 1) & Box.of(coarsest.known.shape) for box in boxes])
    features, known = sheet.gather(coarsest.features), sheet.gather(coarsest.known)
    values, given, tones = features.astype(np.float32), known.copy(), coarsest.tones
    wanted = sheet.gather(coarsest.wanted)
    for box, place in zip(boxes, (each.slices for each in sheet.places), strict=True):
        if max(box.width, box.height) << atlas.levels >= _SHORTEST_HOLE:
            _bridge(
                values[place],
                given[place],
                _edge_ends(values[place][..., :tones], known[place], wanted[place]),
            )
    values = push_pull_fill(values, given)
    if (layout := features[..., tones + GRAIN_CHANNELS :]).size:
        values[..., tones + GRAIN_CHANNELS :] = layout
        shared = min(tones, layout.shape[2])
        values[~known, :shared] = layout[~known, :shared]
    sheet.scatter(values + 0.5, coarsest.features)


def _edge_ends(tones: Image, known: Mask, wanted: Mask) -> Array:
    """(2, n, 2): the row and column of both ends of the edges that enter the hole and leave it in line."""
    clear = cv2.erode(known.view(np.uint8), None)
    ring = np.argwhere(clear & cv2.dilate((wanted & ~known).view(np.uint8), None, iterations=2))
    lightness = np.ascontiguousarray(tones[..., 0])
    slopes = np.array(
        [cv2.Scharr(lightness, -1, *order, scale=1 / 32)[tuple(ring.T)] for order in ((0, 1), (1, 0))]
    )
    steepness = magnitude(*slopes)
    steepest = np.argsort(-steepness, kind="stable")[:_ENDS]
    steepest = steepest[steepness[steepest] > max(_WEAKEST * steepness.max(initial=0), _FAINTEST)]
    ends, steepness = ring[steepest], steepness[steepest]
    normals, colours = slopes.T[steepest] / steepness[:, None], tones[tuple(ends.T)]

    ways = ends - ends[:, None]
    lengths = np.linalg.norm(ways, axis=2)
    askew = np.abs(np.vecdot(ways, normals[:, None])) / (_ASKEW * lengths.clip(1))
    unlike = np.abs(colours - colours[:, None]).sum(axis=2) / (
        _UNLIKE * np.minimum.outer(steepness, steepness)
    )
    within = np.rint(ends[:, None] + _INSIDE[..., None] * ways).astype(int)
    fits = (
        (np.maximum(np.maximum(askew, askew.T), unlike) < 1)
        & (lengths >= _SHORTEST)
        & (normals @ normals.T > 0)
    )
    fits &= ~known[within[..., 0], within[..., 1]].any(axis=0)
    paired = np.flatnonzero(fits.any(axis=1))
    others = (
        np.where(fits, askew + askew.T + unlike, np.inf)[paired].argmin(axis=1) if len(paired) else paired
    )
    return np.array([ends[paired], ends[others]])


def _bridge(values: Image, known: Mask, ends: Array) -> None:
    """Blend `values` from end to end along each line, and mark those pixels `known`."""
    if not ends.size:
        return
    first, last = ends
    shares = np.linspace(0, 1, np.abs(last - first).max() + 1)[:, None, None]
    rows, columns = np.rint(first + shares * (last - first)).astype(int).reshape(-1, 2).T
    blends = values[tuple(first.T)] * (1 - shares) + values[tuple(last.T)] * shares
    pixels, slots, counts = np.unique(
        rows * known.shape[1] + columns, return_inverse=True, return_counts=True
    )
    means = np.transpose([np.bincount(slots, plane.ravel()) / counts for plane in np.moveaxis(blends, 2, 0)])
    rows, columns = np.divmod(pixels, known.shape[1])
    new = ~known[rows, columns]
    values[rows[new], columns[new]], known[rows, columns] = means[new], True
