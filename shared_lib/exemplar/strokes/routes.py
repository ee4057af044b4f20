"""From a user's paths to the lines that a brush can follow."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.core.checks import check_lines
from exemplar.core.pixels import Array
from exemplar.errors import InputError
from exemplar.strokes import curves

# Lengths are in brush widths.
_SPACING, _TIGHTEST, _SHORTEST, _OVERLAP = 0.1, 0.62, 1.3, 1.5
_SHARP = np.radians(105)


def check_paths(paths: Any) -> list[Array]:
    if not (lines := check_lines(paths, "path")):
        raise InputError("There is no path to paint. Draw one, and try again.")
    return lines


def routes(path: Array, width: float, bounds: Box) -> Iterator[Array]:
    """Evenly spaced lines, one for each time that the brush is put down, as far as they lie in `bounds`."""
    for part in _within(path, bounds):
        length = curves.length_of(part)
        if length < _SHORTEST * width and np.ptp(part, axis=0).max() < _SHORTEST * width:
            yield curves.evenly(_dab(part, width), _SPACING * width)
            continue
        closed = np.hypot(*(part[0] - part[-1])) < 0.05 * width
        line = curves.evenly(part, _SPACING * width / 2)
        for leg in _loop_legs(line, width) if closed else _legs(line, _corners(line), width):
            yield _rounded(leg, width)


def _within(path: Array, bounds: Box) -> list[Array]:
    low, high = np.array([bounds.x, bounds.y]), np.array([bounds.right, bounds.bottom])
    inside = np.asarray(((path >= low) & (path <= high)).all(axis=1))
    if inside.all():
        return [path]
    starts, moves = path[:-1], np.diff(path, axis=0)
    crossings = (np.stack([low, high])[:, None] - starts) / np.where(np.abs(moves) < 1e-9, 1e-9, moves)
    enter, leave = crossings.min(axis=0).max(axis=1).clip(0), crossings.max(axis=0).min(axis=1).clip(None, 1)
    seen = np.flatnonzero(enter < leave)
    return [
        np.vstack(
            [starts[run[0]] + enter[run[0]] * moves[run[0]], starts[run] + leave[run, None] * moves[run]]
        )
        for run in np.split(seen, np.flatnonzero(~inside[seen[1:]]) + 1)
        if len(run)
    ]


def _dab(path: Array, width: float) -> Array:
    way = path[np.hypot(*(path - path[0]).T).argmax()] - path[0]
    direction = way / np.hypot(*way) if way.any() else np.array([1.0, 0.0])
    return (path.min(axis=0) + path.max(axis=0)) / 2 + np.outer([-0.5, 0.5], direction * _SHORTEST * width)


def _corners(line: Array, reach: int = 6) -> list[int]:
    """Where the line turns so sharply that a painter would lift the brush."""
    chords = (line[reach:] - line[:-reach]) @ (1, 1j)
    turn = np.abs(np.angle(chords[reach:] * chords[:-reach].conj()))
    sharp = np.flatnonzero(turn > _SHARP)
    runs = np.split(sharp, np.flatnonzero(np.diff(sharp) > reach) + 1)
    return [int(np.median(run)) + reach for run in runs if len(run)]


def _legs(line: Array, corners: list[int], width: float, *, closed: bool = False) -> list[Array]:
    """Each overshoots its corners a little, because the ends of a stroke are thin."""
    last = len(line) - 1
    return [
        curves.extended(
            line[max(start, 0) + 2 * (closed or start > 0) : stop + 1 - 2 * (closed or stop < last)],
            0.4 * width * (closed or start > 0),
            0.6 * width * (closed or stop < last),
        )
        for start, stop in pairwise([0, *corners, last])
        if stop - start >= 6
    ]


def _loop_legs(line: Array, width: float) -> list[Array]:
    """A loop starts at a sharp corner if it has one. Otherwise its tail runs on over its head."""
    ring, count = line[:-1], len(line) - 1
    corners = [at - count for at in _corners(np.vstack([ring] * 3)) if count <= at < 2 * count]
    if corners:
        turned = np.roll(ring, -corners[0], axis=0)
        return _legs(
            np.vstack([turned, turned[0]]), [at - corners[0] for at in corners[1:]], width, closed=True
        )
    overlap = min(round(2 * _OVERLAP / _SPACING), count // 3)
    return [ring[np.arange(-overlap // 2, count + overlap) % count]]


def _rounded(line: Array, width: float) -> Array:
    """Bends too tight for the brush are eased, and the rest is left where it was drawn."""
    line = curves.smoothed(curves.evenly(line, _SPACING * width), 1)
    for _ in range(12):
        line = curves.evenly(line, _SPACING * width)
        angles = np.pad(curves.headings(line), 12, "edge")
        looping = np.abs(angles[24:] - angles[:-24]) > np.pi  # Smoothing would only draw a loop tighter.
        tight = (np.abs(curves.curvatures(line)) * _TIGHTEST * width > 1) & ~looping
        if not tight.any():
            break
        near = (3 * curves.smoothed(tight[:, None].astype(float), 3)).clip(0, 1)
        line = line + near * (curves.smoothed(line, 1.6) - line)
    return curves.evenly(line, _SPACING * width)
