"""Make a regular texture fit a tile: ten and a half rows of bricks cannot wrap."""

from itertools import pairwise

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import blur
from exemplar.methods.quilting.sample import Sample, edge_strength

Periods = tuple[float | None, ...]
_MOST_STRETCH = 0.2
_EDGES_PER_PERIOD = 16  # The sigma of the edges goes so many times into a period.
# Courses are followed if this share of their wave is in step, its phase strays by no more radians than this,
# and they slip by so many pixels.
_LEAST_COHERENCE, _MOST_PHASE, _LEAST_SLIP = 0.2, 2, 3
_OVERSAMPLING, _TILT = 8, 12  # Of a spectrum. Its lowest so many terms are a tilt, and no alternation.


def fit_periods(sample: Sample, periods: Periods, shape: tuple[int, ...]) -> tuple[Sample, Array, Periods]:
    """The sample, stretched until a whole number of its periods spans `shape`.

    With it come the row and column that each pixel is from (H, W, 2), and the new periods.
    """
    fitted: list[float | None] = []
    places = np.dstack(list(np.indices(sample.usable.shape, np.int32)))
    for axis, (period, side) in enumerate(zip(periods, shape, strict=True)):
        stretch = side / max(round(side / period), 1) / period if period else np.inf
        if period is None or abs(stretch - 1) > _MOST_STRETCH:
            fitted.append(None)
            continue
        sample, places = _straightened(sample, places, axis, period)
        lines = _lines(np.moveaxis(sample.features()[..., 0], axis, 0), stretch)
        sample = Sample(sample.pixels.take(lines, axis), sample.usable.take(lines, axis))
        places = places.take(lines, axis)
        fitted.append(period * stretch)
    return sample, places, tuple(fitted)


def _straightened(sample: Sample, places: Array, axis: int, period: float) -> tuple[Sample, Array]:
    """The sample with its courses along `axis` level and evenly spaced, if they are plain enough to follow.

    A photo's slight tilt would otherwise leave a step at every cut. The slip at each pixel is the local
    phase of the wave with that period.
    """
    brightness = sample.features()[..., 0]
    lines = np.expand_dims(np.arange(brightness.shape[axis]), 1 - axis)
    carrier = np.exp(-2j * np.pi * lines / period).astype(np.complex64)
    planes = brightness, edge_strength(blur(brightness, period / _EDGES_PER_PERIOD))
    wavefronts = [(plane - plane[sample.usable].mean()) * sample.usable * carrier for plane in planes]
    wavefronts += [_unstaggered(each, axis) for each in wavefronts]
    wave = max(wavefronts, key=lambda each: abs(each.mean()) / (abs(each).mean() + 1e-9))
    local = (wave * wave.mean().conjugate())[..., None].view(np.float32)
    for _ in range(3):
        local = cv2.blur(local, (round(period) * 2,) * 2, borderType=cv2.BORDER_CONSTANT)
    phase = np.arctan2(local[..., 1], local[..., 0])
    slip = np.rint(phase * period / (2 * np.pi)).astype(np.intp)
    is_faint = abs(wave.mean()) < _LEAST_COHERENCE * abs(wave).mean()
    if is_faint or abs(phase[sample.usable]).max() > _MOST_PHASE or np.ptp(slip) < _LEAST_SLIP:
        return sample, places
    origins = (lines - slip).clip(0, lines.size - 1)
    usable = np.take_along_axis(sample.usable, origins, axis) & (origins == lines - slip)
    pixels, places = (np.take_along_axis(each, origins[..., None], axis) for each in (sample.pixels, places))
    return Sample(pixels, usable), places


def _unstaggered(wave: Array, axis: int) -> Array:
    """In a weave the courses alternate from column to column: take out the strongest such alternation."""
    profile = wave.mean(axis)
    length = _OVERSAMPLING * len(profile)
    spectrum = abs(np.fft.fft(profile, length))
    spectrum[:_TILT] = spectrum[1 - _TILT :] = 0
    turns = np.arange(len(profile)) * spectrum.argmax() / length
    return wave * np.expand_dims(np.exp(-2j * np.pi * turns).astype(np.complex64), axis)


def _lines(brightness: Field, stretch: float) -> Array:
    """Which rows to take. Dropping or doubling the quietest row of each band blurs nothing."""
    change = np.square(np.gradient(brightness, axis=0)).sum(axis=1)
    copies = np.ones(len(brightness), np.intp)
    bands = np.linspace(0, len(copies), round(abs(stretch - 1) * len(copies)) + 1).astype(int)
    for start, end in pairwise(bands):
        copies[start + change[start:end].argmin()] = 2 if stretch > 1 else 0
    return np.repeat(np.arange(len(copies)), copies)
