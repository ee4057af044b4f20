"""Warps that the surroundings suggest as a whole, where no single patch of the rim could."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.imaging.pyramid import halve
from exemplar.matching.correlation import local_minima
from exemplar.methods.inpainting.repeats.registration import project, sample, translations
from exemplar.methods.inpainting.repeats.surroundings import Surroundings

_OFFSETS, _LEAST_CORRELATION = 8, 0.08
_SAMPLE_STEP, _STRAIGHT = 6, 0.75  # Edges are sampled so far apart, and count if they are so coherent.
_TRIALS, _AGREEING = 200, 0.06  # So many pairs propose a point; an edge agrees within this angle.
_LEAST_SHARE, _LEAST_FAN = 0.3, 0.15  # This share must agree, and spread by this angle.
_ZOOMS, _SLIDES = (0.8, 1.2, 1.45, 1.75), np.linspace(0.25, 1.1, 12)  # Slides are shears along the horizon.


def common_offsets(around: Surroundings, inside: Array) -> Array:
    """The shifts at which the surroundings repeat: peaks of their autocorrelation (after He and Sun)."""
    detail = halve(around.band() * around.gain * around.known)
    shape = [cv2.getOptimalDFTSize(side * 3 // 2) for side in detail.shape]
    spectrum = cv2.dft(
        np.pad(detail, [(0, more - side) for more, side in zip(shape, detail.shape, strict=True)])
    )
    power = cv2.idft(cv2.mulSpectrums(spectrum, spectrum, 0, conjB=True), flags=cv2.DFT_REAL_OUTPUT)
    power = np.fft.fftshift(power / (power[0, 0] + 1e-6))
    peaks = local_minima(-power, 4)
    peaks = peaks[power.take(peaks) > _LEAST_CORRELATION]
    peaks = peaks[np.argsort(-power.take(peaks))][1 : 20 * _OFFSETS]
    if not len(peaks):
        return translations(np.zeros((0, 2)))
    shifts = translations(2 * (np.column_stack(np.divmod(peaks, shape[1])) - np.array(shape) // 2)[:, ::-1])
    coverage = sample(around.copyable, *project(shifts, inside), cv2.INTER_NEAREST).mean(axis=1)
    return shifts[np.argsort(-power.take(peaks) * coverage**2)[:_OFFSETS]]


def about_vanishing_point(around: Surroundings, depth: float, rng: np.random.Generator) -> Array:
    """If the rim's edges fan out from a point, warps that keep that fan: zooms, and slides across it."""
    across, down = (cv2.Sobel(around.band(), -1, *order) * around.copyable for order in ((1, 0), (0, 1)))
    grid = np.s_[::_SAMPLE_STEP, ::_SAMPLE_STEP]
    xx, xy, yy = (cv2.blur(each, (11, 11))[grid] for each in (across**2, across * down, down**2))
    straight = np.hypot(xx - yy, 2 * xy) > _STRAIGHT * (xx + yy + 64)
    rows, columns = np.nonzero(straight & around.known[grid] & (around.distance[grid] < depth))
    if len(rows) < 24:
        return translations(np.zeros((0, 2)))
    angles = np.arctan2(2 * xy, xx - yy)[rows, columns] / 2
    normals, points = np.array([np.cos(angles), np.sin(angles)]), np.array([columns, rows]) * _SAMPLE_STEP
    lines = np.vstack([normals, -(normals * points).sum(axis=0)]).T
    meetings = np.cross(*lines[rng.integers(len(lines), size=(2, _TRIALS))])
    meetings = meetings[:, :2] / (meetings[:, 2:] + 1e-9)
    ways = meetings[:, :, None] - points
    agree = np.abs((ways * normals).sum(axis=1)) < _AGREEING * np.linalg.norm(ways, axis=1)
    best = agree.sum(axis=1).argmax()
    fan = normals[:, agree[best]]
    if agree[best].mean() < _LEAST_SHARE or np.linalg.eigvalsh(fan @ fan.T / fan.shape[1])[0] < _LEAST_FAN**2:
        return translations(np.zeros((0, 2)))
    point = np.linalg.lstsq(fan.T, -lines[agree[best], 2], rcond=None)[0]
    outwards = np.linalg.eigh(fan @ fan.T)[1][:, 0]
    slide = np.outer((outwards[1], -outwards[0]), outwards)
    linear = [zoom * np.eye(2) for zoom in _ZOOMS] + [
        np.eye(2) + each * slide for each in (*_SLIDES, *-_SLIDES)
    ]
    warps = translations(point - np.array(linear) @ point)
    warps[:, :2, :2] = linear
    return warps
