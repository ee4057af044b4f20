"""Scratches from a film's transport: light, straight, nearly along an axis, and right across the frame.

A tracer loses them in texture. A Hough transform over the few slopes that they can have does not.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.imaging.kinds import Field
from exemplar.methods.dust.lines import Line
from exemplar.methods.dust.octaves import Octave
from exemplar.methods.dust.ridge_tracing import STEP, interpolated
from exemplar.methods.dust.tuning import TUNING

_SEGMENTS, _SHORTEST_SEGMENT = 24, 12  # A line gets a vote from each segment that shows it. Pixels.
_STEEPEST = 0.012  # Its slope against the axis.
_DEVIATIONS, _FAINTEST = 3.5, 1.5 / 255  # A segment shows it at so many median deviations, and this tone.
_CLIPPED = 0.05  # No pixel counts for more than this tone, so that a glint casts no vote.
_ACROSS = np.arange(-12, 13)
_APART = 4  # Pixels between two scratches.


def transport_scratches(octave: Octave) -> Iterator[Line]:
    for upright in False, True:
        length = octave.tone.shape[1 - upright]
        along = np.arange(0, length + STEP - 1, STEP)
        for middle, slope in _full_width_ridges(octave.residual, upright):
            across = middle + slope * (along - length / 2)
            line = Line.along(across + 1j * along if upright else along + 1j * across, octave, 1)
            if _ignores_the_scene(line):
                yield line


def _ignores_the_scene(line: Line) -> bool:
    """A scratch is unbroken, and averaged along it the picture is the same on both sides."""
    strip = interpolated(line.octave.tone, line.points[::2, None] + line.normals[::2, None] * _ACROSS)
    beside = strip[:, abs(_ACROSS) > _APART - 1].mean(axis=0)
    raised = interpolated(line.octave.residual, line.points[None]) > 0
    return bool(
        np.ptp(beside) < TUNING.transport_flank * line.contrast and raised.mean() > TUNING.transport_share
    )


def _full_width_ridges(residual: Field, upright: bool) -> list[tuple[int, float]]:
    """The row, or column, at which each crosses the middle, and its slope. Many together are the scene's."""
    count, length = residual.shape[::-1] if upright else residual.shape
    if length < _SEGMENTS * _SHORTEST_SEGMENT or count <= 4 * _APART:
        return []
    size = (count, _SEGMENTS) if upright else (_SEGMENTS, count)
    means = cv2.resize(residual.clip(-_CLIPPED, _CLIPPED), size, interpolation=cv2.INTER_AREA)
    means = means if upright else means.T
    shows = means > np.maximum(_DEVIATIONS * np.median(abs(means), axis=1, keepdims=True), _FAINTEST)
    shows[:, :_APART] = shows[:, -_APART:] = False  # The frame's own edge.
    steps = round(_STEEPEST * length)
    slopes, places = (
        np.arange(-steps, steps + 1) / length,
        ((np.arange(_SEGMENTS) + 0.5) / _SEGMENTS - 0.5) * length,
    )
    shifts, padded = (
        np.rint(np.outer(places, slopes)).astype(int),
        np.pad(shows * (1 + means), ((0, 0), (steps, steps))),
    )
    # (slopes, count). The fraction that each vote carries settles a tie for the brightest line.
    votes = np.zeros((len(slopes), count), np.float32)
    for segment, shift in zip(padded, shifts, strict=True):
        votes += np.lib.stride_tricks.sliding_window_view(segment, count)[steps + shift]
    best = votes.max(axis=0)
    highest = cv2.dilate(best[None], np.ones((1, 2 * _APART + 1), np.uint8))[0]
    found = np.flatnonzero((best >= highest) & (best >= TUNING.transport_share * _SEGMENTS)).tolist()
    return [(each, slopes[votes[:, each].argmax()]) for each in found if len(found) <= TUNING.most_transport]
