"""From a user's paths to the lines that a brush can follow."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.strokes import reach
from exemplar.errors import InputError
from exemplar.imaging.checks import check_lines
from exemplar.imaging.kinds import Points
from exemplar.methods.strokes import curves
from exemplar.methods.strokes.pressure import width_share

# Lengths are in brush widths.
SPACING, _TIGHTEST, _SHORTEST, _OVERLAP = 0.1, 0.62, 1.3, 1.5
_LONGEST = 1000  # The brush is dipped again after that.
_OVERSHOOT = 0.4, 0.6  # Of a corner, by a head and by a tail.
_EASINGS = 12  # Rounds in which tight bends are eased, or their insides would be painted twice.
_SHARP = np.radians(105)
_CLOSED = 0.05  # A path is closed if its ends are this near.
# These count points of a line.
_CHORD = 6  # A corner is measured between two chords of this length, and no leg is shorter.
_LOOP = 12  # A line loops if it turns back within so many on each side.
_EASING_SIGMA, _EASING_REACH = 1.6, 3


def check_paths(paths: Any) -> list[Points]:
    """As (n, 3) arrays of x, y and pressure."""
    if not (lines := check_lines(paths, "path", (2, 3))):
        raise InputError("There is no path to paint. Draw one, and try again.")
    for number, line in enumerate(lines, 1):
        if ((line[:, 2:] < 0) | (line[:, 2:] > 1)).any():
            raise InputError(f"The third column of path {number} is its pressure, which must be from 0 to 1.")
    return [np.column_stack([line, np.ones(len(line))])[:, :3] for line in lines]


def lines_along(paths: list[Points], width: float, canvas: Box) -> list[Points]:
    if not (lines := [line for path in paths for line in _routes(path, width, canvas.grown(reach(width)))]):
        raise InputError(
            f"The paths lie outside the canvas, which is {canvas.width} x {canvas.height} pixels. "
            "Move them onto it."
        )
    return lines


def _routes(path: Points, width: float, bounds: Box) -> Iterator[Points]:
    """Evenly spaced lines, one for each time that the brush is put down, as far as they lie in `bounds`."""
    for part in clip_path(path, bounds):
        length = curves.length_of(part)
        if length < _SHORTEST * width and np.ptp(part[:, :2], axis=0).max() < _SHORTEST * width:
            yield curves.evenly(_dab(part, width), SPACING * width)
            continue
        closed = np.hypot(*(part[0, :2] - part[-1, :2])) < _CLOSED * width
        line = curves.evenly(part, SPACING * width / 2)
        for leg in _loop_legs(line, width) if closed else _legs(line, _corners(line), width):
            yield from _dips(_rounded(leg, width))


def _dips(line: Points) -> Iterator[Points]:
    most, overlap = round(_LONGEST / SPACING), round(_OVERLAP / SPACING)
    return (line[max(at - overlap, 0) : at + most].copy() for at in range(0, max(len(line) - 2, 1), most))


def clip_path(path: Points, bounds: Box) -> list[Points]:
    low, high = np.array([bounds.x, bounds.y]), np.array([bounds.right, bounds.bottom])
    inside = np.asarray(((path[:, :2] >= low) & (path[:, :2] <= high)).all(axis=1))
    if inside.all():
        return [path]
    starts, moves = path[:-1], np.diff(path, axis=0)
    paces = np.where(np.abs(moves) < 1e-9, 1e-9, moves)[:, :2]
    crossings = (np.stack([low, high])[:, None] - starts[:, :2]) / paces
    enter, leave = crossings.min(axis=0).max(axis=1).clip(0), crossings.max(axis=0).min(axis=1).clip(None, 1)
    seen = np.flatnonzero(enter < leave)
    return [
        np.vstack(
            [starts[run[0]] + enter[run[0]] * moves[run[0]], starts[run] + leave[run, None] * moves[run]]
        )
        for run in np.split(seen, np.flatnonzero(~inside[seen[1:]]) + 1)
        if len(run)
    ]


def _dab(path: Points, width: float) -> Points:
    path, pressure = path[:, :2], path[:, 2].max()
    way = path[np.hypot(*(path - path[0]).T).argmax()] - path[0]
    direction = way / np.hypot(*way) if way.any() else np.array([1.0, 0.0])
    length = _SHORTEST * width * width_share(pressure)
    ends = (path.min(axis=0) + path.max(axis=0)) / 2 + np.outer([-0.5, 0.5], direction * length)
    return np.column_stack([ends, (pressure, pressure)])


def _corners(line: Points) -> list[int]:
    """Where the line turns so sharply that a painter would lift the brush."""
    chords = (line[_CHORD:, :2] - line[:-_CHORD, :2]) @ (1, 1j)
    turn = np.abs(np.angle(chords[_CHORD:] * chords[:-_CHORD].conj()))
    sharp = np.flatnonzero(turn > _SHARP)
    runs = np.split(sharp, np.flatnonzero(np.diff(sharp) > _CHORD) + 1)
    return [int(np.median(run)) + _CHORD for run in runs if len(run)]


def _legs(line: Points, corners: list[int], width: float, *, closed: bool = False) -> list[Points]:
    """Each overshoots its corners a little, because the ends of a stroke are thin."""
    last = len(line) - 1
    return [
        curves.extended(
            line[max(start, 0) + 2 * (closed or start > 0) : stop + 1 - 2 * (closed or stop < last)],
            _OVERSHOOT[0] * width * (closed or start > 0),
            _OVERSHOOT[1] * width * (closed or stop < last),
        )
        for start, stop in pairwise([0, *corners, last])
        if stop - start >= _CHORD
    ]


def _loop_legs(line: Points, width: float) -> list[Points]:
    """A loop starts at a sharp corner if it has one. Otherwise its tail runs on over its head."""
    ring, count = line[:-1], len(line) - 1
    corners = [at - count for at in _corners(np.vstack([ring] * 3)) if count <= at < 2 * count]
    if corners:
        turned = np.roll(ring, -corners[0], axis=0)
        return _legs(
            np.vstack([turned, turned[0]]), [at - corners[0] for at in corners[1:]], width, closed=True
        )
    overlap = min(round(2 * _OVERLAP / SPACING), count // 3)
    return [ring[np.arange(-overlap // 2, count + overlap) % count]]


def _rounded(line: Points, width: float) -> Points:
    """Bends too tight for the brush are eased, and the rest is left where it was drawn."""
    line = curves.smoothed(curves.evenly(line, SPACING * width), 1)
    for _ in range(_EASINGS):
        line = curves.evenly(line, SPACING * width)
        angles = np.pad(curves.headings(line), _LOOP, "edge")
        looping = np.abs(angles[2 * _LOOP :] - angles[: -2 * _LOOP]) > np.pi  # Smoothing would tighten it.
        tight = (np.abs(curves.curvatures(line)) * _TIGHTEST * width > 1) & ~looping
        if not tight.any():
            break
        near = (_EASING_REACH * curves.smoothed(tight[:, None].astype(float), _EASING_REACH)).clip(0, 1)
        line = line + near * (curves.smoothed(line, _EASING_SIGMA) - line)
    return curves.evenly(line, SPACING * width)
