"""Follow a piece of line both ways, through texture and short gaps, to see the whole of it."""

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import Positions
from exemplar.imaging.kinds import Array, Field
from exemplar.methods.dust.octaves import Octave

STEP = 8
_AHEAD = np.arange(1, 13)
_TURNS = np.radians([0, -3, 3, -7, 7, -13, 13, -21, 21])
_TURN_COST = 0.5  # For each radian, as a share of the line's contrast.
_HOLD = 0.33  # The line goes on where it keeps this share of its contrast,
_ABOVE_NOISE = 1.2  # and this many deviations of the noise.
_LONGEST_GAP = 2  # In steps.
_MOST_STEPS = 1000
_REMAP_ROWS = 32000  # OpenCV takes no more.


def trace(
    octave: Octave, sign: int, starts: Positions, headings: Positions, contrasts: Array
) -> list[Positions]:
    """A polyline through each start, with a point every `STEP`."""
    at, heading, contrast = np.tile(starts, 2), np.concatenate([headings, -headings]), np.tile(contrasts, 2)
    origin, walking = at.copy(), np.arange(len(at))
    steps: list[tuple[Array, Array]] = []
    sure = np.zeros(len(at), int)  # How many steps of each half ended on the line.
    while len(walking) and len(steps) < _MOST_STEPS:
        turned = heading[walking, None] * np.exp(1j * _TURNS)
        residual = sign * interpolated(octave.residual, at[walking, None, None] + turned[..., None] * _AHEAD)
        most = contrast[walking, None, None]
        seen = residual.clip(-most, most).mean(axis=2)
        best = (seen - _TURN_COST * np.abs(_TURNS) * most[..., 0]).argmax(axis=1)
        chosen = np.arange(len(walking)), best
        least = np.maximum(_HOLD * contrast[walking], _ABOVE_NOISE * octave.noise_at(at[walking]))
        holds = seen[chosen] > least
        heading[walking[holds]] = turned[chosen][holds]
        at[walking] += STEP * heading[walking]
        steps.append((walking, at[walking]))
        sure[walking[holds]] = len(steps)
        has_looped = (np.abs(at[walking] - origin[walking]) < STEP) & (len(steps) > 2)
        walking = walking[(len(steps) - sure[walking] <= _LONGEST_GAP) & ~has_looped]

    walkers, points = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(walkers, kind="stable")
    halves = [
        half[:count]
        for half, count in zip(np.split(points[order], np.bincount(walkers).cumsum()), sure, strict=False)
    ]
    return [
        np.concatenate([halves[len(starts) + number][::-1], [start], halves[number]])
        for number, start in enumerate(starts)
    ]


def interpolated(image: Field, places: Positions) -> Array:
    """`image` at `places` of two or more axes, and 0 beyond its edge."""
    flat = places.astype(np.complex64).reshape(len(places), -1, 1).view(np.float32)
    if max(image.shape) > _REMAP_ROWS:
        columns, rows = np.rint(np.moveaxis(flat, -1, 0)).astype(int)
        inside = rows.clip(0, len(image) - 1), columns.clip(0, image.shape[1] - 1)
        return (image[inside] * ((inside[0] == rows) & (inside[1] == columns))).reshape(places.shape)
    parts = np.split(flat, range(_REMAP_ROWS, len(flat), _REMAP_ROWS))
    return np.concatenate([cv2.remap(image, part, None, cv2.INTER_LINEAR) for part in parts]).reshape(
        places.shape
    )
