"""What is measured of each candidate. `evidence` weighs these cues, and most are logarithms of ratios.

Lengths are in pixels of the candidate's own octave.
"""

from typing import NamedTuple, TypeAlias

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.dust.candidates import MarkCandidates
from exemplar.methods.dust.octaves import ACTIVITY_SIDE, sampled, windows
from exemplar.methods.dust.scan import Scan

Cues: TypeAlias = dict[str, Array]  # Each is (n,).

_RADIUS = 5
_STEPS = np.arange(-_RADIUS, _RADIUS + 1)
_RAYS = np.exp(2j * np.pi * np.arange(12) / 12)
_RAY_STEPS = np.array([4, 6, 9, 13, 18])
_PEAKS_AT_ONCE = 8192
_LEAST_ROOM = 0.1  # Opacity is measured against at least this much room for a mark's tone.
_TINTED = 0.15  # A change of colour of this share of the change in tone is surely the scene's own.


class Peaks(NamedTuple):
    """For each peak: its `contrast`, and the `direction` of its body in radians."""

    contrast: Array
    direction: Array


def measure_marks(found: MarkCandidates, scan: Scan) -> tuple[Cues, Peaks]:
    """A mark's cues are the means over its peaks, and those of its shape."""
    starts = range(0, len(found.rows), _PEAKS_AT_ONCE)
    parts, peaks = zip(
        *(_peak_cues(found, scan, np.s_[at : at + _PEAKS_AT_ONCE]) for at in starts), strict=True
    )
    cues = {name: found.mean(np.concatenate([part[name] for part in parts])) for name in parts[0]}
    contrast, direction = map(np.concatenate, zip(*peaks, strict=True))
    every = np.ones(len(found.marks))
    cues |= {
        "bias": every,
        "dark": every * (found.sign < 0),
        "reduced": every * (found.octave.scale > 1),
        "octave": every * min(np.log2(found.octave.scale), 2),
        "length": np.log(found.lengths.clip(max=60)),
        "elongation": np.log(found.lengths**2 / found.areas).clip(0, 3),
        "curl": 1 - np.hypot(*(found.mean(wave(2 * direction)) for wave in (np.cos, np.sin))),
    }
    return cues, Peaks(contrast, direction)


def log_ratio(value: Array, unit: Array | float, least: float) -> Array:
    """Of `value` to `unit`. `least` keeps it finite, and no ratio counts as over 3."""
    return np.log((value / unit).clip(0, 3) + least)


def _peak_cues(found: MarkCandidates, scan: Scan, part: slice) -> tuple[Cues, Peaks]:
    octave, sign, at = found.octave, found.sign, (found.rows[part], found.columns[part])
    places, top, ground = at[1] + 1j * at[0], sign * octave.tone[at], sign * octave.background[at]
    contrast = top - ground
    opacity = (contrast / np.maximum((sign > 0) - ground, _LEAST_ROOM)).clip(0, 1)
    energy = (found.energies * np.minimum(ACTIVITY_SIDE / found.lengths, 1))[found.owners[part]]

    body = windows(found.labels, *at, _RADIUS) == found.labels[at][:, None, None]
    tones, grounds = (sign * windows(each, *at, _RADIUS) for each in (octave.tone, octave.background))
    halo = cv2.dilate(body.view(np.uint8).reshape(-1, len(_STEPS)), None).view(bool).reshape(body.shape)
    rival = np.where(halo, -np.inf, tones).max(axis=(1, 2))
    outside = np.where(halo, 0, tones - grounds).reshape(len(top), -1)
    highest, lowest = grounds.max(axis=(1, 2)), grounds.min(axis=(1, 2))
    rays = np.round(places[:, None, None] + _RAYS[:, None] * _RAY_STEPS)
    around = (
        sign * sampled(octave.background, rays.imag.astype(int), rays.real.astype(int))
        - ground[:, None, None]
    )
    direction = np.arctan2(*((body * each).sum((1, 2)) for each in _SECOND_MOMENTS)) / 2
    alignment, strength = octave.alignment_at(places, direction)

    cues = {
        "contrast": np.log(contrast.clip(0.01, 1)),
        "opacity": np.log(opacity + 0.05),
        "extreme tone": (top + (sign < 0)).clip(0, 1),
        "grain": log_ratio(found.noise[part], contrast, 0.02),
        "activity": log_ratio(octave.activity_at(places, energy), contrast, 0.01),
        "clutter": log_ratio(np.sqrt(np.vecdot(outside, outside) / outside.shape[1]), contrast, 0.02),
        "prominence": log_ratio(np.minimum(top - rival, 2 * contrast), contrast, 0.2),
        "shadow": log_ratio(-(tones - grounds).min(axis=(1, 2)), contrast, 0.05),
        "rise beside": log_ratio(highest - ground, contrast, 0.05),
        "attached": ((highest - ground) / contrast).clip(0, 1),
        "fall beside": log_ratio(ground - lowest, contrast, 0.05),
        "rise further": log_ratio(around.max(axis=(1, 2)), contrast, 0.1),
        "fall further": log_ratio(-around.min(axis=(1, 2)), contrast, 0.1),
        # A catch-light lies on a small dark thing, so the picture rises again in every direction.
        "enclosed": log_ratio(np.sort(around.max(axis=2))[:, 2] + ground - lowest, contrast, 0.1),
        "alignment": alignment,
        "edges near": log_ratio(strength, contrast, 0.005),
        **_sharpness(found, at, contrast),
        **_tints(scan, at, octave.scale, contrast, opacity),
    }
    return cues, Peaks(contrast, direction)


_SECOND_MOMENTS = 2 * _STEPS * _STEPS[:, None], _STEPS**2 - _STEPS[:, None] ** 2


def _sharpness(found: MarkCandidates, at: tuple[Array, Array], contrast: Array) -> Cues:
    """How much of a mark's contrast the next finer octave shows too, and how steep its sides are there."""
    if (finer := found.octave.finer) is None:
        return dict.fromkeys(("sharpness", "steepness", "finer activity"), np.zeros_like(contrast))
    rows, columns = 2 * at[0], 2 * at[1]
    tones = windows(finer.tone, rows, columns, 3)
    steepest = np.maximum(*(abs(np.diff(tones, axis=axis)).max(axis=(1, 2)) for axis in (1, 2)))
    detail = (found.sign * windows(finer.residual, rows, columns, 2)).max(axis=(1, 2))
    return {
        "sharpness": log_ratio(detail, contrast, 0.1),
        "steepness": log_ratio(steepest, contrast, 0.1),
        "finer activity": log_ratio(finer.activity_at(columns + 1j * rows, np.zeros(1)), contrast, 0.01),
    }


def _tints(scan: Scan, at: tuple[Array, Array], scale: int, contrast: Array, opacity: Array) -> Cues:
    """Dust is grey: how far a mark has a colour of its own, and how far it lies on colour."""
    if not scan.colourfulness:
        return dict.fromkeys(("tint", "on colour"), np.zeros_like(contrast))
    offsets = np.append(3 * scale * _RAYS[::2], 0) + scale // 2 * (1 + 1j)
    places = np.round((at[1] + 1j * at[0])[:, None] * scale + offsets)
    colours = scan.colours_at(places.imag.astype(int), places.real.astype(int))
    chroma = colours - colours.mean(axis=2, keepdims=True)
    expected = np.median(chroma[:, :-1], axis=1) * (1 - opacity[:, None])

    def share(vectors: Array, most: float) -> Array:
        return scan.colourfulness * (np.linalg.norm(vectors, axis=-1) / (_TINTED * contrast)).clip(0, most)

    return {
        "tint": share(chroma[:, -1] - expected, 2),
        "on colour": share(np.abs(chroma[:, :-1]).mean(axis=1), 1),
    }
