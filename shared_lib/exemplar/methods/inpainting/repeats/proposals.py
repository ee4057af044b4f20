"""Propose warps: match small patches of the rim anywhere, then fit each match to ever more of the rim."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Mask, Points
from exemplar.imaging.pyramid import halve
from exemplar.imaging.vectors import magnitude
from exemplar.matching.patches import Patches, patch_means
from exemplar.methods.inpainting.repeats.registration import (
    Motion,
    mismatch_of,
    project,
    register,
    sample,
    translations,
    with_slopes,
)
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.symmetries import common_offsets

_PATCH = 8  # At half the scale, so that it spans `_SPAN` pixels.
_SPAN = 2 * _PATCH - 1
_BLOCK = 8  # A patch has one match at most in each block of this side, at half the scale.
_ANCHOR_SPACING = 0.55  # In depths of the hole.
_ANCHORS = 8, 48
_SHIFTED, _POSED = 4, 2  # Matches kept for each anchor as it is, and in each other pose.
_RIM_WIDTH, _RIM_POINTS = 1.1, 8000  # In depths of the hole; and how many of its pixels are drawn from.
_HOLE_POINTS, _PROBES = 400, 16  # Of so many pixels of the hole, those near an anchor probe its coverage.
_COVERAGE = 0.3  # A warp is worth its fit, times the share of the hole that it can fill to this power.
_SEED_COVERAGE = 0.1  # The same for a first match.
_FAIRNESS = 0.6  # How far a warp is ranked against its own anchor's best, so that all the rim is served.
_LEAST_WORTH, _PROMISING = 0.05, 0.5  # For a warp to be offered at all, and for the best to have offspring.
_OFFSPRING, _FOSTERED = 56, 3  # How many there are, and how many each anchor fits after a glance,
_GLANCE = 48  # which takes about this many points.


def _turn(angle: float, scale: float = 1) -> Array:
    return scale * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


_POSES = np.array([_turn(0), np.diag([-1, 1]), _turn(0.25), _turn(-0.25), _turn(0, 1.3), _turn(0, 0.8)], "f")


@dataclass(frozen=True)
class _Round:
    """Warps are fitted on `points` within `radius` depths of their anchor, which keeps `survivors`.

    The search is given up unless the best tenth of them are worth the `promise`.
    """

    radius: float
    points: int
    steps: int
    survivors: float
    fine: bool = False
    breeds: bool = False
    promise: float = 0


_ROUNDS = (
    _Round(0.5, 48, 3, 4),
    _Round(1.0, 80, 3, 2.5, promise=0.64),
    _Round(1.7, 160, 3, 1.5, fine=True, breeds=True),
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
        return (1 - mismatch).clip(0) * (covered.mean(axis=1) + 0.05) ** _COVERAGE

    def _glance(self, warps: Array, points: Array) -> Array:
        """(k * n,): the worth of each of k warps as it stands, on each of n anchors' `points`."""
        pairs, detail = len(warps) * len(points), cv2.extractChannel(self.pictures[0], 0)

        def moved(each: Array) -> list[Array]:
            return [axis.reshape(pairs, -1) for axis in project(warps, np.hstack(list(each)))]

        (xs, ys), wanted = moved(points), sample(detail, points[:, 0], points[:, 1], cv2.INTER_NEAREST)
        found = sample(detail, xs, ys).reshape(len(warps), *wanted.shape)
        seen = sample(self.around.copyable, xs, ys, cv2.INTER_NEAREST).reshape(found.shape).view(bool)
        return self._worth(mismatch_of(found, wanted, seen).ravel(), *moved(self.inside))

    def adopt(self, warps: Array, points: Array, effort: float) -> tuple[Array, Array]:
        """Try `warps` at every anchor. Returns the best of them, fitted, and their owners."""
        count, worth = len(points), self._glance(warps, points[:, :, :: max(points.shape[2] // _GLANCE, 1)])
        warps, owners = warps.repeat(count, axis=0), np.tile(np.arange(count), len(warps))
        if not len(kept := _best(worth, owners, round(_FOSTERED * effort * count))):
            return warps[kept], owners[kept]
        warps, worth = self.fit(warps[kept], owners[kept], points[:, :, ::2], 2, "affine")
        best = _best(worth, owners[kept], round(effort * count))
        return warps[best], owners[kept][best]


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
    rim = _some(around.known & (around.distance < max(_RIM_WIDTH * depth, _SPAN)), _RIM_POINTS, rng)
    interest = np.log(sample(strength, rim[:1], rim[1:]) + 1)
    inside = _near(_some(around.hole, _HOLE_POINTS, rng), anchors, depth, _PROBES, 0, rng)
    fitter, (warps, owners) = _Fitter(around, pictures, inside), _matches(around, anchors, inside, effort)
    for each in _ROUNDS:
        if not len(warps):
            break
        points = _near(rim, anchors, max(each.radius * depth, 10) * 0.7, each.points, interest, rng)
        warps, worth = fitter.fit(warps, owners, points, each.steps, "perspective" if each.fine else "affine")
        if np.sort(worth)[-len(worth) // 10 :].mean() < each.promise:
            break
        if each.fine:
            found.append(warps[worth > _LEAST_WORTH])
        kept = _best(worth, owners, round(each.survivors * effort * len(anchors)))
        warps, owners = warps[kept], owners[kept]
        if each.breeds and len(kept):  # A plain shift cannot be led astray by one side of the hole.
            found.append(fitter.fit(warps, owners, points[:, :, ::2], 2, "shift")[0])
        if each.breeds and worth.max() > _PROMISING:
            young = _offspring(warps[np.argsort(-worth[kept])], round(_OFFSPRING * effort), rng)
            young = np.concatenate([young, common_offsets(around, inside[:, :, 0].T)])
            young, homes = fitter.adopt(young, points, effort)
            warps, owners = np.concatenate([warps, young]), np.append(owners, homes)
    return np.concatenate(found)


def _best(worth: Array, owners: Array, count: int) -> Array:
    best = np.zeros(owners.max() + 1)
    np.maximum.at(best, owners, worth)
    order = np.argsort(_FAIRNESS * best[owners] - worth)
    return order[worth[order] > 0][:count]


def _offspring(ranked: Array, count: int, rng: np.random.Generator) -> Array:
    """The best warps, their inverses and products of those: the repeats of a plane make a group."""
    parents = ranked[: count // 4]
    parents = np.concatenate([parents, np.linalg.inv(parents)])
    first, second = rng.integers(len(parents), size=(2, count // 4))
    return np.concatenate([parents, (parents @ parents)[: count // 4], parents[first] @ parents[second]])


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
    count = int(np.clip(len(rows) / 2 / (_ANCHOR_SPACING * depth), *_ANCHORS))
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
    if np.count_nonzero(some) <= _SHIFTED:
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
    best *= np.tile((coverage.reshape(xs.shape).mean(axis=2) + 0.05) ** _SEED_COVERAGE, (len(_POSES), 1))
    blocks = np.empty((len(best), min(round(_SHIFTED * effort), best.shape[1])), np.intp)
    for ranked in blocks.T:  # Quicker than sorting, for so few.
        ranked[:] = best.argmax(axis=1)
        best[each, ranked] = -np.inf
    which, rank = np.nonzero(np.arange(blocks.shape[1]) < np.where(poses, _POSED, _SHIFTED)[:, None] * effort)
    blocks = blocks[which, rank]
    warps = translations(centres[blocks, scores[:, blocks, which].argmax(axis=0)])
    warps[:, :2, :2] = _POSES[poses[which]]
    return warps @ translations(-anchors[owners[which]]), owners[which]
