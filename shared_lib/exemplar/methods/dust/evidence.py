"""How much each candidate looks like damage, as log-odds: the terms add, and 0 is undecided.

The weights began as a logistic regression on generated dust, and were rounded against real scans.
"""

from dataclasses import dataclass
from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.pixels import split_alpha, to_float
from exemplar.methods.dust.candidates import Candidates
from exemplar.methods.dust.octaves import ACTIVITY_SIDE, sampled, windows
from exemplar.methods.dust.scan import Scan

LogOdds: TypeAlias = Array  # (n,): the evidence of each peak or mark.

LONGEST_SPECK = 7  # Anything longer is a line.
_RADIUS = 5
_STEPS = np.arange(-_RADIUS, _RADIUS + 1)
_RING = 3 * np.exp(2j * np.pi * np.arange(8) / 8)
_PEAKS_AT_ONCE = 8192

_BIAS = -4.7
# Each is a weight, and what is added to its ratio to keep the logarithm finite.
_GRAIN, _ACTIVITY, _PROMINENCE = (-0.8, 0.02), (-1.3, 0.01), (0.8, 0.2)
_OPACITY, _SHARPNESS = (0.7, 0.05), (2.0, 0.1)
_USUAL_SHARPNESS = 0.5  # The share of a mark's contrast that the next finer octave shows too.
_BARE_PAPER, _PAPER_MARGIN = 3.0, 0.06  # Gained by being this much brighter than a faded print's highlights.
_TINT = 2.6
_TINTED = 0.15  # A change of colour of this share of the change in tone is surely the scene's own.
_LEAST_ROOM = 0.1
_FAINTEST_LINE = 0.3  # A scratch is often faint, and counts as this opaque at least.

_SIZE, _ELONGATION, _MOST_ELONGATION = 1.6, 2.0, 1.5
_LINE_BIAS, _CURL = -0.9, 2.0
_CROWDING, _CROWD, _CROWD_CELL = 3.0, 7, 16  # More than a crowd of specks is a pattern,
_VICINITY = 5, 5  # if they lie in so many cells.
_NEARLY = -1.0  # A speck with this evidence counts in a crowd.
_BULK, _SMALL_PICTURE = 1.5, 350  # Lost for each halving that leaves a picture smaller than this.
_TIP, _ATTACHED = 1.2, 0.3  # A large mark that hardly outdoes the background beside it is the tip of a thing.


@dataclass(frozen=True)
class Peaks:
    """For each peak: its evidence `of_speck` and `of_line`, its `contrast`, and its body's `direction`."""

    of_speck: LogOdds
    of_line: LogOdds
    contrast: Array
    direction: Array


def score_peaks(found: Candidates, scan: Scan) -> Peaks:
    parts = (slice(at, at + _PEAKS_AT_ONCE) for at in range(0, len(found.rows), _PEAKS_AT_ONCE))
    return Peaks(*map(np.concatenate, zip(*(_score(found, scan, part) for part in parts), strict=True)))


def score_marks(found: Candidates, peaks: Peaks) -> LogOdds:
    """Scenes are full of single pixels, short dashes and straight lines."""
    length, area = found.lengths, found.areas
    elongation = np.log(length**2 / area).clip(0, _MOST_ELONGATION)
    as_speck = found.mean(peaks.of_speck) + _SIZE * np.log(length) - _ELONGATION * elongation
    curl = 1 - np.hypot(*(found.mean(wave(2 * peaks.direction)) for wave in (np.cos, np.sin)))
    as_line = found.mean(peaks.of_line) + _LINE_BIAS + _CURL * curl
    evidence = np.where(length > LONGEST_SPECK, as_line, as_speck)
    return evidence - _CROWDING * np.log(np.maximum(_neighbours(found, evidence > _NEARLY) / _CROWD, 1))


def _neighbours(found: Candidates, counted: Array) -> Array:
    """For each mark, how many of the `counted` marks are near it."""
    columns, rows = found.boxes[:, :2].T // _CROWD_CELL
    counts = np.zeros((rows.max() + 1, columns.max() + 1), np.float32)
    np.add.at(counts, (rows[counted], columns[counted]), 1)
    return cv2.boxFilter(counts, -1, _VICINITY, normalize=False, borderType=cv2.BORDER_CONSTANT)[
        rows, columns
    ]


def _score(found: Candidates, scan: Scan, part: slice) -> tuple[Array, ...]:
    """The fields of `Peaks`, for a `part` of them."""
    octave, sign, at = found.octave, found.sign, (found.rows[part], found.columns[part])
    body = windows(found.labels, *at, _RADIUS) == found.labels[at][:, None, None]
    top, ground = sign * octave.tone[at], sign * octave.background[at]
    contrast = top - ground
    opacity = (contrast / np.maximum((sign > 0) - ground, _LEAST_ROOM)).clip(0, 1)
    energy = (found.energies * np.minimum(ACTIVITY_SIDE / found.lengths, 1))[found.owners[part]]
    rival = _highest_outside(body, sign * windows(octave.tone, *at, _RADIUS))

    evidence = (
        _BIAS
        + _term(_GRAIN, found.noise[part] / contrast)
        + _term(_ACTIVITY, octave.activity_at(at[1] + 1j * at[0], energy) / contrast)
        + _term(_PROMINENCE, ((top - rival) / contrast).clip(0, 1))
    )
    if octave.finer is not None:
        detail = (sign * windows(octave.finer.residual, 2 * at[0], 2 * at[1], 2)).max(axis=(1, 2))
        sharpness = (detail / contrast).clip(0, 1)
        evidence += _term(_SHARPNESS, sharpness) - _term(_SHARPNESS, np.array(_USUAL_SHARPNESS))
        halvings = np.log2(_SMALL_PICTURE / (scan.short_side / octave.scale))
        evidence -= _BULK * halvings.clip(0, np.log2(octave.scale))
        beside = (sign * windows(octave.background, *at, _RADIUS)).max(axis=(1, 2))
        evidence -= _TIP * (top - beside < _ATTACHED * contrast)
    if sign > 0:
        evidence += _BARE_PAPER * ((top - scan.highlight) / _PAPER_MARGIN).clip(0, 1)
    if scan.colourfulness:
        evidence -= _TINT * scan.colourfulness * _tint(scan.pixels, *at, octave.scale, contrast, opacity)
    of_speck, of_line = (evidence + _term(_OPACITY, each) for each in (opacity, opacity.clip(_FAINTEST_LINE)))
    return of_speck, of_line, contrast, _principal_axes(body)


def _term(weighting: tuple[float, float], ratio: Array) -> LogOdds:
    return weighting[0] * np.log(ratio.clip(0) + weighting[1])


def _highest_outside(bodies: Array, heights: Array) -> Array:
    """(n,): the highest of each window of `heights` that does not touch its window of `bodies`."""
    halos = cv2.dilate(bodies.view(np.uint8).reshape(-1, len(_STEPS)), np.ones((3, 3), np.uint8)).view(bool)
    return np.where(halos.reshape(bodies.shape), -np.inf, heights).max(axis=(1, 2))


def _principal_axes(bodies: Array) -> Array:
    """(n,): the angle of each window's body, from its second moments."""
    x, y = _STEPS, _STEPS[:, None]
    return np.arctan2((bodies * (2 * x * y)).sum((1, 2)), (bodies * (x * x - y * y)).sum((1, 2))) / 2


def _tint(image: Pixels, rows: Array, columns: Array, scale: int, contrast: Array, opacity: Array) -> Array:
    """Dust is grey. Up to 1 for a mark with a colour of its own, down to -1/2 for a grey one on colour."""
    offsets = np.append(_RING * scale, 0) + scale // 2 * (1 + 1j)
    places = np.round((columns + 1j * rows)[:, None] * scale + offsets)
    colour = split_alpha(to_float(sampled(image, places.imag.astype(int), places.real.astype(int))))[0]
    chroma = colour - colour.mean(axis=2, keepdims=True)
    expected = np.median(chroma[:, :-1], axis=1) * (1 - opacity[:, None])

    def share(vectors: Array) -> Array:
        return (np.linalg.norm(vectors, axis=-1) / (_TINTED * contrast)).clip(0, 1)

    return share(chroma[:, -1] - expected) - share(np.abs(chroma[:, :-1]).mean(axis=1)) / 2
