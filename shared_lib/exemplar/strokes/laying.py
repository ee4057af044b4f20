"""Bend a straight stroke along its line, onto the canvas."""

from itertools import pairwise

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress
from exemplar.strokes import curves
from exemplar.strokes.pigment import coat

_RIBS_AT_ONCE = 10
_UNSEEN = 2e-3


def lay(
    canvas: Array,
    line: Array,
    layer: tuple[Array, Array],
    width: float,
    height: float,
    taper: float,
    progress: Progress,
) -> None:
    """Coat `canvas` (H, W, C), in place, with a straight `layer`, `height` pixels across with its margins.

    It goes down a short stretch at a time, so a stroke that crosses itself lies over its earlier part,
    and only pixels near the line are visited.
    """
    reflectance, transmittance = layer
    # With 1 - T squared, nothing is zero, and a half-covered pixel is the mean of its two halves.
    sheets = [reflectance, 1 - transmittance**2]
    ribs = np.unique([*range(0, len(line), 2), len(line) - 1])
    centres, angles = line[ribs] - 0.5, curves.headings(line)[ribs]
    used = curves.travel(line, width)
    fractions, (rows, columns) = used[ribs] / used[-1], reflectance.shape[:2]
    for part in _stretches(angles):
        box = _bounds(centres[part], angles[part], height / 2) & Box.of(canvas.shape)
        if box.area:
            y, x, between, offset = _locate(box, centres[part], angles[part], height / 2)
            along = np.interp(between, np.arange(len(fractions[part])), fractions[part])
            across = offset / (height * narrowing(along, taper)) + 0.5
            if len(along):
                places = along * columns - 0.5, across * rows - 0.5
                _coat(canvas, y, x, *(_sample(each, *places) for each in sheets))
        progress(float(fractions[part][-1]))


def _stretches(angles: Array) -> list[slice]:
    """Runs of ribs that share their last with the next, each too short and straight to meet itself."""
    effort = np.cumsum(np.abs(np.diff(angles)) + 1 / _RIBS_AT_ONCE).astype(int)
    ends = [0, *(np.flatnonzero(np.diff(effort)) + 1), len(effort)]
    return [slice(first, last + 1) for first, last in pairwise(ends)]


def narrowing(along: Array, taper: float) -> Array | float:
    """The share of its width that a stroke has, from 0 to 1 along it. The tail is the longer point."""
    if taper == 0:
        return 1.0
    way = np.minimum(along / (0.35 * taper), (1 - along) / (0.65 * taper)).clip(0, 1)
    return 0.08 + 0.92 * np.sin(way * np.pi / 2)


def _bounds(centres: Array, angles: Array, half: float) -> Box:
    reach = 1.05 * half * np.abs(np.column_stack([np.sin(angles), np.cos(angles)])) + 0.05 * half + 1
    (left, top), (right, bottom) = (centres - reach).min(axis=0), (centres + reach).max(axis=0)
    return Box.between(int(left), int(top), int(right) + 1, int(bottom) + 1)


def _locate(box: Box, centres: Array, angles: Array, half: float) -> tuple[Array, Array, Array, Array]:
    """The row and column of each pixel that lies between two ribs, its place among them, and its offset."""
    y, x = np.arange(box.y, box.bottom), np.arange(box.x, box.right)
    cos, sin = np.cos(angles), np.sin(angles)
    down, right = (y - centres[:, 1:]) * sin[:, None], (x - centres[:, :1]) * cos[:, None]
    past = down.astype(np.float32)[:, :, None] >= -right.astype(np.float32)[:, None]
    rib = np.zeros(past.shape[1:], np.uint8)
    for number in range(1, len(past)):
        np.copyto(rib, number, where=past[number - 1] > past[number])
    row, column = np.nonzero(rib)
    pair = rib[row, column].astype(int) - np.array([[1], [0]])
    dx, dy = x[column] - centres[:, 0].take(pair), y[row] - centres[:, 1].take(pair)
    cos, sin = cos.take(pair), sin.take(pair)
    ahead, aside = dx * cos + dy * sin, dy * cos - dx * sin
    gap = np.maximum(ahead[0] - ahead[1], 1e-9)
    share = (ahead[0] / gap).clip(0, 1)
    bulge = gap * np.diff(angles)[pair[0]] * share * (1 - share) / 2  # Of the arc beyond its chord.
    offset = aside[0] + share * (aside[1] - aside[0]) - bulge
    near = np.abs(offset) < half
    return y[row[near]], x[column[near]], (pair[0] + share)[near], offset[near]


def _sample(sheet: Array, x: Array, y: Array) -> Array:
    """(n, 1, 3). OpenCV takes neither a very long sheet nor a very long list of places."""
    left = max(int(x.min()) - 2, 0)
    places = np.zeros((-(-len(x) // 256), 256, 2), np.float32)
    places.reshape(-1, 2)[: len(x)] = np.column_stack([x - left, y])
    values = cv2.remap(sheet[:, left : int(x.max()) + 4], places, None, cv2.INTER_CUBIC)
    return values.reshape(-1, 1, 3)[: len(x)].clip(0, 1)


def _coat(canvas: Array, y: Array, x: Array, reflectance: Array, stopped: Array) -> None:
    seen = np.flatnonzero(stopped[:, 0] @ np.ones(3, np.float32) > _UNSEEN)
    if len(seen):
        y, x, reflectance, stopped = (each.take(seen, axis=0) for each in (y, x, reflectance, stopped))
        transmittance = np.minimum(np.sqrt(1 - stopped), 1 - reflectance)
        canvas[y, x] = coat(canvas[y, x, None], reflectance, transmittance)[:, 0]
