"""Find the last of an object's colour, which a tight selection leaves just outside itself.

The picture is sampled along the normals of the hole's outline. Texture and edges that cross the outline
change at random from one normal to the next, while a fringe fades outwards in the same way along many.
The hole's own pixels are never read.
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import widest_fringe
from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import premultiply, to_float
from exemplar.imaging.regions import clusters
from exemplar.methods.inpainting.tuning import FRINGE

_OVERLAP = FRINGE.stretch // 2


def find_fringe(image: Pixels, hole: Mask, bounds: Box) -> Mask:
    """(H, W) bool: the pixels around `hole`, which lies in `bounds`, that still show what was in it."""
    fringe, whole = np.zeros_like(hole), Box.of(hole.shape)
    for box, pixels in clusters(hole, bounds):
        widest = widest_fringe(area := int(np.count_nonzero(pixels)))
        around = box.grown(widest + FRINGE.beyond + 1) & whole
        own = np.zeros((around.height, around.width), np.uint8)
        own[box.inside(around).slices] = pixels
        known, found = ~hole[around.slices], _slivers(own, around, whole)
        for outline in cv2.findContours(own, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
            # The outlines of what a hole encloses run the other way round.
            if 0 < cv2.contourArea(outline, oriented=True) < min(FRINGE.pinhole * area, 4 * widest**2):
                cv2.fillPoly(found, [outline], 1)
            elif len(outline) >= FRINGE.shortest_outline:
                profiles, present = _profiles(
                    image[around.slices], known, outline[:, 0], widest + FRINGE.beyond
                )
                _draw(found, outline[:, 0], _widths(profiles, present, widest))
        fringe[around.slices] |= found.view(bool) & known
    return fringe


def _slivers(own: Array, around: Box, whole: Box) -> Array:
    found = np.zeros_like(own)
    at_edge = around.y == 0, around.right == whole.right, around.bottom == whole.bottom, around.x == 0
    for turns in np.flatnonzero(at_edge).tolist():
        hole, strip = np.rot90(own, turns), np.rot90(found, turns)
        if len(hole) > 2 * FRINGE.sliver and np.count_nonzero(hole[FRINGE.sliver]) >= FRINGE.shortest_outline:
            strip[: FRINGE.sliver] |= hole[FRINGE.sliver]
    return found


def _profiles(image: Pixels, known: Mask, outline: Array, length: int) -> tuple[Array, Array]:
    """The colours (n, length, C) outwards from each point of `outline` (n, 2), and which are known."""
    along = np.roll(outline, -FRINGE.tangent_span, axis=0) - np.roll(outline, FRINGE.tangent_span, axis=0)
    # Each step is a whole pixel along the longer axis, so that no pixel is met twice.
    normals = along[:, ::-1] * (-1, 1) / np.maximum(np.abs(along).max(axis=1, keepdims=True), 1)
    columns, rows = np.rint(outline.T[..., None] + normals.T[..., None] * np.arange(1, length + 1)).astype(
        int
    )
    inside = rows.clip(0, known.shape[0] - 1), columns.clip(0, known.shape[1] - 1)
    present = np.logical_and.accumulate(known[inside] & (inside[0] == rows) & (inside[1] == columns), axis=1)
    return premultiply(to_float(image[inside])), present


def _widths(profiles: Array, present: Mask, widest: int) -> Array:
    """The fringe's width at each point of the outline, or 0."""
    checkpoint()
    slopes, counted = (profiles[:, :-1] - profiles[:, 1:]) * present[:, 1:, None], present[:, 1:, None]
    if (
        len(slopes) < 2 * _OVERLAP
        and np.abs(slopes[:, 0]).mean() < FRINGE.speck_ratio * np.abs(slopes[:, -FRINGE.beyond :]).mean()
    ):
        return np.zeros(len(slopes), int)
    totals = _running(np.concatenate([slopes, _lengths(slopes)[..., None] ** 2, counted], axis=2))
    widths, seen = np.zeros(len(slopes), int), np.zeros(len(slopes), bool)
    for stretch, ratio in (FRINGE.stretch, FRINGE.stretch_ratio), (None, FRINGE.outline_ratio):
        if stretch and stretch > len(slopes):
            continue
        sums = _summed(totals, stretch)
        number = np.maximum(sums[..., -1], 1)
        means = sums[..., :-2] / number[..., None]
        sizes = _lengths(means)
        first, scatter = sizes[:, 0], sums[..., -2] / number - sizes**2
        spread = np.maximum(scatter[:, 0], scatter[:, -FRINGE.beyond :].mean(axis=1))
        ground = np.sqrt((sizes[:, -FRINGE.beyond :] ** 2).mean(axis=1))
        least = np.maximum(ratio, FRINGE.significance / np.sqrt(number[:, 0])) * np.sqrt(spread.clip(0))
        found = (first > np.maximum(least, FRINGE.faintest)) & (first > FRINGE.above_ground * ground)
        found &= (number[:, 0] >= FRINGE.fewest_points) & (sums[:, -1, -1] > 0)
        if found.any():
            fading = np.vecdot(means[:, :widest], means[:, :1]) / np.maximum(first, FRINGE.faintest)[:, None]
            steep = fading > np.maximum(FRINGE.tail * fading.max(axis=1), ground)[:, None]
            width = np.minimum(np.logical_and.accumulate(steep, axis=1).sum(axis=1) + 1, widest) * found
            widths, seen = np.maximum(widths, _widened(width, stretch)), seen | found
    if np.count_nonzero(seen) > max(FRINGE.all_round * len(seen), 2 * FRINGE.fewest_points):
        return np.maximum(widths, round(np.median(widths[widths > 0])))
    return widths


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("nkc,nkc->nk", vectors, vectors))


def _running(values: Array) -> Array:
    """Running totals from 0 along a closed outline, which is continued by `_OVERLAP` at either end."""
    closed = values.take(np.arange(-_OVERLAP, len(values) + _OVERLAP), axis=0, mode="wrap")
    return np.concatenate([np.zeros_like(values[:1]), closed]).cumsum(axis=0, dtype=float)


def _summed(totals: Array, stretch: int | None) -> Array:
    """Sums over `stretch` points around each point of the outline, or one sum over all."""
    count = len(totals) - 1 - 2 * _OVERLAP
    if stretch is None:
        return totals[[_OVERLAP + count]] - totals[_OVERLAP]
    start = _OVERLAP - stretch // 2
    return (totals[start + stretch :][:count] - totals[start:][:count]).astype(np.float32)


def _widened(widths: Array, stretch: int | None) -> Array:
    """A stretch's verdict holds for all of its points."""
    if stretch is None:
        return widths
    half = stretch // 2
    closed = np.pad(widths, half, "wrap").astype(np.uint8)[None]
    return cv2.dilate(closed, np.ones((1, stretch), np.uint8))[0, half:-half]


def _draw(found: Array, outline: Array, widths: Array) -> None:
    """Mark a disc of each of `widths` around its point of the `outline`."""
    for width in set(widths.tolist()) - {0}:
        steps = np.indices((2 * width + 1,) * 2).reshape(2, -1) - width
        disc = steps[:, (steps**2).sum(axis=0) <= (width + 0.5) ** 2]
        columns, rows = outline[widths == width].T[..., None] + disc[:, None]
        found[rows.clip(0, found.shape[0] - 1), columns.clip(0, found.shape[1] - 1)] = 1
