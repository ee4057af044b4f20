"""Fit many homographies of a picture onto itself at once, by robust Gauss-Newton (Lucas and Kanade).

A warp is a (3, 3) matrix that takes the x, y of a pixel to the x, y of the pixel that it copies.
"""

from typing import Literal

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Field, Image, Mask, Pixels
from exemplar.imaging.vectors import magnitude

Motion = Literal["shift", "affine", "perspective"]
UNSEEN = 0.62  # The mismatch assumed where a source is unknown. Equal pictures have 0, unrelated ones 1.
NOISE = 2.0  # Added to each pixel's energy, so that flat places confirm nothing and refute nothing.
_OUTLIER = 0.5  # A residual of this share of the mean energy counts half.
_DAMPING = 2e-4
_STIFFNESS, _RIGID = 5e-5, 1e4  # How firmly a warp is drawn to a plain shift.
_BENDING = np.array([1, 1, 0, 1, 1, 0, 1, 1])
_OVERSHOOT = 1.3  # Slopes of a sampled picture are steeper than its differences, which shortens each step.
_AREAS = 0.4, 3.5  # A source may be so many times the area of its copy.
_SKEW = 4.5  # The limit of s1 / s2 + s2 / s1, for a warp's two scales.
_LONGEST_MAP = 30_000  # OpenCV's remap takes no longer side.


def translations(steps: Array) -> Array:
    """(n, 3, 3) from (n, 2)."""
    warps = np.eye(3, dtype=np.float32)[None].repeat(len(steps), axis=0)
    warps[:, :2, 2] = steps
    return warps


def magnified(warps: Array, zoom: float) -> Array:
    """The same warps, for a picture `zoom` times as large."""
    offset = (zoom - 1) / 2
    enlarging = np.array([[zoom, 0, offset], [0, zoom, offset], [0, 0, 1]], np.float32)
    return warps if zoom == 1 else enlarging @ warps @ np.linalg.inv(enlarging)


def project(warps: Array, points: Array) -> tuple[Array, Array]:
    """Where `warps` (n, 3, 3) take `points`, (2, m) or (n, 2, m): x and y, each (n, m)."""
    if points.ndim == 2:  # One large product is much quicker than many small ones.
        rows = np.ascontiguousarray(warps.transpose(1, 0, 2)).reshape(-1, 3)
        xs, ys, ws = (rows @ np.vstack([points, np.ones_like(points[:1])])).reshape(3, len(warps), -1)
    else:
        xs, ys, ws = (warps[:, :, :2] @ points + warps[:, :, 2:]).transpose(1, 0, 2)
    np.maximum(ws, 0.05, out=ws)
    return np.divide(xs, ws, out=xs), np.divide(ys, ws, out=ys)


def sample(picture: Pixels, xs: Array, ys: Array, method: int = cv2.INTER_LINEAR) -> Array:
    """`picture` at the places (n, m); 0 beyond its edge."""
    parts = [np.s_[:, start : start + _LONGEST_MAP] for start in range(0, xs.shape[1], _LONGEST_MAP)]
    samples = [cv2.remap(picture, xs[part], ys[part], method) for part in parts]
    return samples[0] if len(samples) == 1 else np.concatenate(samples, axis=1)


def with_slopes(plane: Field, copyable: Array) -> Array:
    """(H, W, 4): the plane, its slopes along x and y, and 1 where it may be copied."""
    slopes = (cv2.Sobel(plane, -1, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1)))
    return cv2.merge([plane, *slopes, copyable.astype(np.float32)])


def register(picture: Image, warps: Array, points: Array, steps: int, motion: Motion) -> tuple[Array, Array]:
    """Each of `warps` fitted to its `points` (n, 2, m) of a picture `with_slopes`, and its mismatch there.

    A warp that has folded or stretched out of reason has a mismatch of infinity.
    """
    checkpoint()
    wanted = sample(picture, points[:, 0], points[:, 1], cv2.INTER_NEAREST)[..., 0]
    # The fit is made between frames centred on the points and on their source, which conditions it well.
    centres = points.mean(axis=2)
    radius = np.float32(np.sqrt(np.mean((points - centres[..., None]) ** 2)) * 2 + 1)
    local = np.ones((len(warps), 3, points.shape[2]), np.float32)
    local[:, :2] = (points - centres[..., None]) / radius
    frames = translations(centres)
    frames[:, 0, 0] = frames[:, 1, 1] = radius
    origins = np.stack(project(warps, centres[..., None]), axis=1)
    fits = translations(-origins[..., 0]) @ warps @ frames
    fits /= np.maximum(fits[:, 2:, 2:], 0.05)

    unknowns = 8 if motion == "perspective" else 6
    rows = np.empty((len(warps), unknowns + 1, points.shape[2]), np.float32)  # The Jacobian, then residuals.
    rigid = np.zeros((len(warps), 8), np.float32)
    rigid[:, 0], rigid[:, 4] = np.sign(fits[:, 0, 0]) * radius, radius
    if motion == "shift":
        fits[:, :2, :2], fits[:, 2, :2] = rigid[:, [0, 1, 3, 4]].reshape(-1, 2, 2), 0
    outlier = _OUTLIER * (np.mean(wanted**2, axis=1, keepdims=True) + 1)
    for step in range(steps + 1):
        moved = fits @ local
        inverse = 1 / np.maximum(moved[:, 2], 0.05)
        xs, ys = moved[:, 0] * inverse, moved[:, 1] * inverse
        found, across, down, seen = cv2.split(sample(picture, xs + origins[:, 0], ys + origins[:, 1]))
        seen, residuals = seen > 0.99, found - wanted
        if step == steps:
            break
        weights = seen / np.sqrt(1 + residuals**2 / outlier)
        inverse *= weights
        np.multiply((across * inverse)[:, None], local, out=rows[:, :3])
        np.multiply((down * inverse)[:, None], local, out=rows[:, 3:6])
        if motion == "perspective":
            np.multiply(((rows[:, 2] * xs + rows[:, 5] * ys) / -radius)[:, None], local[:, :2], rows[:, 6:8])
        np.multiply(residuals, weights, out=rows[:, -1])
        normal = (rows @ rows.transpose(0, 2, 1))[:, :-1].astype(float)
        strength = normal[:, 2, 2] + normal[:, 5, 5]
        # Lines alone leave some of the unknowns free. Those are drawn back to a plain shift or mirror.
        bend = fits.reshape(-1, 9)[:, :unknowns] - rigid[:, :unknowns]
        bend[:, 6:] *= radius
        stiffness = strength[:, None] * (_RIGID if motion == "shift" else _STIFFNESS) * _BENDING[:unknowns]
        np.einsum("nkk->nk", normal[..., :-1])[:] += stiffness + strength[:, None] * _DAMPING + 1e-3
        change = np.linalg.solve(normal[..., :-1], normal[..., -1:] + (stiffness * bend)[..., None])
        change[:, 6:] /= radius
        fits.reshape(-1, 9)[:, :unknowns] -= _OVERSHOOT * change[..., 0]

    mismatch = mismatch_of(found, wanted, seen)
    linear = fits[:, :2, :2] / radius
    area = np.abs(linear[:, 0, 0] * linear[:, 1, 1] - linear[:, 0, 1] * linear[:, 1, 0])
    sane = (area > _AREAS[0]) & (area < _AREAS[1]) & ((linear**2).sum(axis=(1, 2)) < _SKEW * area)
    sane &= np.abs(fits[:, 2, :2]).sum(axis=1) < 0.5
    unframing = translations(-centres / radius)
    unframing[:, 0, 0] = unframing[:, 1, 1] = 1 / radius
    return translations(origins[..., 0]) @ fits @ unframing, np.where(sane, mismatch, np.inf)


def mismatch_of(found: Array, wanted: Array, seen: Mask) -> Array:
    """Squared differences over energy, along the last axis. What is not `seen` counts as a poor match."""
    own = wanted * wanted
    energy = own + np.where(seen, found * found, own)
    errors = np.where(seen, energy - 2 * found * wanted, UNSEEN * energy)
    return errors.mean(axis=-1) / (energy.mean(axis=-1) + NOISE)


def distortion(warps: Array, points: Array) -> Array:
    """(n, m): how far each warp is from a shift or mirror at `points` (2, m): logs of stretch, and angle."""
    xs, ys = project(warps, points)
    scale = 1 / np.maximum(warps[:, 2, :2] @ points + warps[:, 2, 2:], 0.05)
    (a, b), (c, d) = (
        [(warps[:, row, column, None] - warps[:, 2, column, None] * moved) * scale for column in (0, 1)]
        for row, moved in enumerate((xs, ys))
    )
    even, odd = magnitude(a + d, b - c) / 2, magnitude(a - d, b + c) / 2
    return np.sqrt(
        np.log(even + odd + 1e-6) ** 2 + np.log(np.abs(even - odd) + 1e-6) ** 2 + (b**2 + c**2) / 2
    )
