"""Propose homographies: match small patches of the rim anywhere, and fit each to ever more of the rim.

As in RANSAC, many small hypotheses are drawn and the best supported are refined. A hypothesis here is one
matched patch, and its support is photometric.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Mask, Points
from exemplar.imaging.pyramid import halve
from exemplar.imaging.vectors import magnitude
from exemplar.matching.homography import (
    Motion,
    project,
    register,
    sample,
    translations,
    with_slopes,
)
from exemplar.matching.patches import Patches, patch_means
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import PROPOSALS

_PATCH = 8  # At half the scale, so that it spans `_SPAN` pixels.
_SPAN = 2 * _PATCH - 1
_BLOCK = 8  # A patch has one match at most in each block of this side, at half the scale.


def _turn(angle: float, scale: float = 1) -> Array:
    return scale * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


_POSES = np.array([_turn(0), np.diag([-1, 1]), _turn(0.25), _turn(-0.25), _turn(0, 1.3), _turn(0, 0.8)], "f")


@dataclass(frozen=True)
class _Round:
    """Warps are fitted on `points` within `radius` depths of their anchor, which keeps `survivors`.

    A `fine` round fits perspective to sharper detail, and `with_shifts` it also offers the nearest plain
    shifts. The search is given up unless the best tenth of the warps are worth the `promise`.
    """

    radius: float
    points: int
    steps: int
    survivors: float
    fine: bool = False
    with_shifts: bool = False
    promise: float = 0


_ROUNDS = (
    _Round(0.5, 48, 3, 4),
    _Round(1.0, 80, 3, 2.5, promise=0.6),
    _Round(1.7, 160, 3, 1.5, fine=True, with_shifts=True),
    _Round(2.6, 224, 3, 0, fine=True),
)


@dataclass(frozen=True)
class _Fitter:
    """`pictures` are the coarse and fine detail, and `inside` (n, 2, m) each anchor's part of the hole."""

    around: Surroundings
    pictures: list[Array]
    inside: Array

    def fit(
        self, warps: Array, owners: Array, points: Array, steps: int, motion: Motion
    ) -> tuple[Array, Array]:
        """The warps, fitted to the `points` (n, 2, m) of the anchors that own them, and the worth of each."""
        warps, mismatch = register(self.pictures[motion != "affine"], warps, points[owners], steps, motion)
        return warps, self._worth(mismatch, *project(warps, self.inside[owners]))

    def _worth(self, mismatch: Array, xs: Array, ys: Array) -> Array:
        """Of n warps, which take the hole's probes to `xs`, `ys` (n, m)."""
        covered = sample(self.around.copyable, xs, ys, cv2.INTER_NEAREST)
        return (1 - mismatch).clip(0) * (covered.mean(axis=1) + 0.05) ** PROPOSALS.coverage


def propose(around: Surroundings, depth: float, effort: float, rng: np.random.Generator) -> Array:
    """Warps (n, 3, 3) under which some stretch of the rim finds its like. There may be none."""
    pictures = [
        with_slopes(plane * around.gain, around.copyable) for plane in (around.band(1.6), around.band())
    ]
    strength = magnitude(*(cv2.extractChannel(pictures[0], axis) for axis in (1, 2)))
    anchors = _anchors(around, strength, depth)
    found = [translations(anchors[:0])]
    if not len(anchors):
        return found[0]
    rim = _some(
        around.known & (around.distance < max(PROPOSALS.rim_width * depth, _SPAN)), PROPOSALS.rim_points, rng
    )
    interest = np.log(sample(strength, rim[:1], rim[1:]) + 1)
    inside = _near(_some(around.hole, PROPOSALS.hole_points, rng), anchors, depth, PROPOSALS.probes, 0, rng)
    fitter, (warps, owners) = _Fitter(around, pictures, inside), _matches(around, anchors, inside, effort)
    for each in _ROUNDS:
        if not len(warps):
            break
        points = _near(rim, anchors, max(each.radius * depth, 10) * 0.7, each.points, interest, rng)
        warps, worth = fitter.fit(warps, owners, points, each.steps, "perspective" if each.fine else "affine")
        if np.sort(worth)[-len(worth) // 10 :].mean() < each.promise:
            break
        if each.fine:
            found.append(warps[worth > PROPOSALS.least_worth])
        kept = _best(worth, owners, round(each.survivors * effort * len(anchors)))
        warps, owners = warps[kept], owners[kept]
        if each.with_shifts and len(kept):  # A plain shift cannot be led astray by one side of the hole.
            found.append(fitter.fit(warps, owners, points[:, :, ::2], 2, "shift")[0])
    return np.concatenate(found)


def _best(worth: Array, owners: Array, count: int) -> Array:
    best = np.zeros(owners.max() + 1)
    np.maximum.at(best, owners, worth)
    order = np.argsort(PROPOSALS.fairness * best[owners] - worth)
    return order[worth[order] > 0][:count]


def _some(mask: Mask, most: int, rng: np.random.Generator) -> Array:
    """(2, m): the x and y of up to `most` of the true pixels."""
    flat = np.flatnonzero(mask)
    chosen = rng.choice(flat, min(most, len(flat)), replace=False, shuffle=False)
    return np.array(np.divmod(chosen, mask.shape[1])[::-1], np.float32)


def _near(
    points: Array, anchors: Points, sigma: float, count: int, bias: Array | float, rng: np.random.Generator
) -> Array:
    """(n, 2, count) of `points` (2, m), drawn around each anchor by a Gaussian times exp(`bias`)."""
    keys = ((points[0] - anchors[:, :1]) ** 2 + (points[1] - anchors[:, 1:]) ** 2) / np.float32(2 * sigma**2)
    keys += np.log(rng.standard_exponential(points.shape[1], np.float32) + 1e-9) - bias
    drawn = np.argpartition(keys, min(count, keys.shape[1] - 1), axis=1)[:, :count]
    return np.ascontiguousarray(points[:, drawn].transpose(1, 0, 2))


def _whole_patches(mask: Mask) -> Mask:
    return cv2.erode(mask.view(np.uint8), np.ones((_SPAN, _SPAN), np.uint8), borderValue=0).view(bool)


def _anchors(around: Surroundings, strength: Field, depth: float) -> Array:
    """(n, 2): centres of known patches that touch the hole, spread out and drawn to strong edges."""
    touching = (around.distance > _PATCH) & (around.distance < _PATCH + 3) & _whole_patches(around.known)
    rows, columns = np.nonzero(touching)
    count = int(np.clip(len(rows) / 2 / (PROPOSALS.anchor_spacing * depth), *PROPOSALS.anchors))
    appeal, room = (
        np.sqrt(cv2.blur(strength, (11, 11))[rows, columns].clip(0)),
        np.full(len(rows), 1.3 * depth),
    )
    chosen = []
    for _ in range(min(count, len(rows))):
        chosen.append(best := (room * appeal).argmax())
        room = np.minimum(room, np.hypot(columns - columns[best], rows - rows[best]))
    return np.column_stack([columns[chosen], rows[chosen]]).astype(np.float32)


def _matches(around: Surroundings, anchors: Points, inside: Array, effort: float) -> tuple[Array, Array]:
    """The best matches of each anchor in each pose, by normalised correlation: warps, and their anchors."""
    small = halve(around.band())
    down, across = ((side - _PATCH) // _BLOCK for side in small.shape)
    if not len(anchors) or min(down, across) < 3:
        return translations(anchors[:0]), np.zeros(0, int)
    steps = np.indices((_PATCH, _PATCH), np.float32)[::-1].reshape(2, -1) * 2 - (_PATCH - 1)
    places = (anchors[:, :, None] + (np.linalg.inv(_POSES) @ steps)[:, None]).reshape(-1, 2, _PATCH**2) / 2
    wanted = sample(small, places[:, 0], places[:, 1])
    wanted -= wanted.mean(axis=1, keepdims=True)

    within = np.nonzero(np.indices((_BLOCK, _BLOCK)).sum(axis=0) % 2 == 0)  # Every other position is enough.
    rows, columns = np.indices((down, across)).reshape(2, -1, 1) * _BLOCK + np.array(within)[:, None]
    centres = np.stack([columns, rows], axis=-1) * 2 + _PATCH - 1
    usable = _whole_patches(around.usable)[centres[..., 1], centres[..., 0]]
    some = usable.any(axis=1)
    if np.count_nonzero(some) <= PROPOSALS.shifted:
        return translations(anchors[:0]), np.zeros(0, int)
    corners, centres, usable = (rows * small.shape[1] + columns)[some], centres[some], usable[some]
    variances = (patch_means(small**2, _PATCH) - patch_means(small, _PATCH) ** 2).take(corners)
    offered = Patches(small[..., None], _PATCH).take(corners.T)
    offered *= (usable / np.sqrt(variances.clip(0) + 4)).T[..., None]
    # Positions within a block come first, so that the best of each block is a maximum of whole rows.
    scores = (offered.reshape(-1, _PATCH**2) @ wanted.T).reshape(*offered.shape[:2], -1)
    best, each = scores.max(axis=0).T, np.arange(len(wanted))
    poses, owners = np.divmod(each, len(anchors))
    middles = centres.mean(axis=1, dtype=np.float32)
    own_block = np.abs(middles - anchors[:, None]).max(axis=2) < _BLOCK + 2
    best[: len(anchors)][own_block] = -np.inf
    xs, ys = (inside - anchors[..., None])[:, :, None, ::2].swapaxes(0, 1) + middles.T[:, None, :, None]
    count = len(anchors)
    coverage = sample(around.copyable, xs.reshape(count, -1), ys.reshape(count, -1), cv2.INTER_NEAREST)
    best *= np.tile(
        (coverage.reshape(xs.shape).mean(axis=2) + 0.05) ** PROPOSALS.match_coverage, (len(_POSES), 1)
    )
    blocks = np.empty((len(best), min(round(PROPOSALS.shifted * effort), best.shape[1])), np.intp)
    for ranked in blocks.T:  # Quicker than sorting, for so few.
        ranked[:] = best.argmax(axis=1)
        best[each, ranked] = -np.inf
    which, rank = np.nonzero(
        np.arange(blocks.shape[1]) < np.where(poses, PROPOSALS.posed, PROPOSALS.shifted)[:, None] * effort
    )
    blocks = blocks[which, rank]
    warps = translations(centres[blocks, scores[:, blocks, which].argmax(axis=0)])
    warps[:, :2, :2] = _POSES[poses[which]]
    return warps @ translations(-anchors[owners[which]]), owners[which]
