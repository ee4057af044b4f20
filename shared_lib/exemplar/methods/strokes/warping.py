"""Bend a straight stroke along its line, onto the canvas."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Field, Pixels, Points
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.strokes import curves
from exemplar.methods.strokes.kubelka_munk import coat

_SECTIONS_AT_ONCE = 10
_UNSEEN = 2e-3
_BULGE = 0.05  # Of its half height: the most that a stroke swells beyond its sections.


class CrossSections(NamedTuple):
    """Cuts across a line. Each shows the straight stroke at a share `along` it, `heights` pixels across."""

    centres: Points
    angles: Array
    along: Array
    heights: Array

    @classmethod
    def of(cls, line: Points, along: Array, heights: Array) -> "CrossSections":
        """At every second point."""
        chosen = np.unique([*range(0, len(line), 2), len(line) - 1])
        return cls(line[chosen, :2] - 0.5, curves.headings(line)[chosen], along[chosen], heights[chosen])

    def part(self, part: slice) -> "CrossSections":
        return CrossSections(*(each[part] for each in self))

    @property
    def box(self) -> Box:
        half = self.heights.max() / 2
        extents = np.abs(np.column_stack([np.sin(self.angles), np.cos(self.angles)]))
        reach = (1 + _BULGE) * half * extents + _BULGE * half + 1
        (left, top), (right, bottom) = (self.centres - reach).min(axis=0), (self.centres + reach).max(axis=0)
        return Box.between(int(left) - 1, int(top) - 1, int(right) + 1, int(bottom) + 1)


def warp_and_composite(
    canvas: Pixels, sections: CrossSections, sheets: Sequence[Field], progress: Progress | None = None
) -> None:
    """Coat `canvas` (H, W, C), in place, with a straight layer that `linear_planes` gave."""
    parts, count = warp_along_path(sheets, sections, Box.of(canvas.shape)), len(_stretches(sections.angles))
    for done, (y, x, (reflectance, stopped)) in enumerate(parts):
        stage(progress)(done / count)
        coat_at(canvas, y, x, reflectance.clip(0, 1), stopped.clip(0, 1))


def linear_planes(reflectance: Field, transmittance: Field) -> list[Field]:
    """With 1 - T squared, nothing is zero, and a half-covered pixel is the mean of its two halves."""
    return [reflectance, 1 - transmittance**2]


def warp_along_path(
    sheets: Sequence[Field], sections: CrossSections, bounds: Box
) -> Iterator[tuple[Array, Array, list[Field]]]:
    """Rows and columns of pixels in `bounds`, and what each of the straight `sheets` has there, (n, 1, C).

    They come a short stretch at a time, so a stroke that crosses itself lies over its earlier part, and only
    pixels near the line are visited.
    """
    rows, columns = sheets[0].shape[:2]
    for part in map(sections.part, _stretches(sections.angles)):
        if not (box := part.box & bounds).area:
            continue
        y, x, between, offset = _locate(box, part.centres, part.angles, part.heights.max() / 2)
        if len(y):
            along, height = (
                np.interp(between, np.arange(len(each)), each) for each in (part.along, part.heights)
            )
            places = along * columns - 0.5, (offset / height + 0.5) * rows - 0.5
            yield y, x, [_sample(each, *places) for each in sheets]


def _stretches(angles: Array) -> list[slice]:
    """Runs of sections that share their last with the next, each too short and straight to meet itself."""
    effort = np.cumsum(np.abs(np.diff(angles)) + 1 / _SECTIONS_AT_ONCE).astype(int)
    ends = [0, *(np.flatnonzero(np.diff(effort)) + 1), len(effort)]
    return [slice(first, last + 1) for first, last in pairwise(ends)]


def _locate(box: Box, centres: Points, angles: Array, half: float) -> tuple[Array, Array, Array, Array]:
    """For each pixel between two sections: row, column, fractional section number and signed offset."""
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


def _sample(sheet: Field, x: Array, y: Array) -> Field:
    """(n, 1, C). OpenCV takes neither a very long sheet nor a very long list of places."""
    left = max(int(x.min()) - 2, 0)
    places = np.zeros((-(-len(x) // 256), 256, 2), np.float32)
    places.reshape(-1, 2)[: len(x)] = np.column_stack([x - left, y])
    values = cv2.remap(sheet[:, left : int(x.max()) + 4], places, None, cv2.INTER_CUBIC)
    return values.reshape(-1, 1, sheet.shape[2])[: len(x)]


def coat_at(canvas: Pixels, y: Array, x: Array, reflectance: Field, stopped: Field) -> None:
    seen = np.flatnonzero(stopped[:, 0] @ np.ones(3, np.float32) > _UNSEEN)
    if len(seen):
        y, x, reflectance, stopped = (each.take(seen, axis=0) for each in (y, x, reflectance, stopped))
        transmittance = np.minimum(np.sqrt(1 - stopped), 1 - reflectance)
        canvas[y, x] = coat(canvas[y, x, None], reflectance, transmittance)[:, 0]
