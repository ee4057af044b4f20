"""Poisson image analogy as printed in Yoshizawa and Yokota, section 3 and figure 4.

Where the paper is silent:

- It leaves the number of levels open. A level is halved while it is over `_LEAST_SIDE`, up to `_MOST_LEVELS`.
- It leaves the border open. Edge pixels are repeated.
- It synthesises all of B'. Outside the pasted region B equals A, so there B' is taken to be A'.

The paper's ApproximationMatch is exact. Here it is exact for a level of up to `_POOL` pixels. Of a larger one
it sees so many at random, and the place that the level above chose. Pixels are synthesised in wavefronts,
which gives what the paper's scan gives.
"""

from typing import NamedTuple

import numpy as np

from exemplar.imaging.domain_transform import contrast, smooth_keeping_edges
from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import halve
from exemplar.imaging.reports import report_automatic
from exemplar.methods.cloning.blending import Colouring

_MOST_LEVELS, _LEAST_SIDE, _POOL = 4, 32, 4096


class AnalogyLevel(NamedTuple):
    """A, A', B and B' at one scale, where A is `usable`, and the `region` of B' that is to be made."""

    a: Image
    a_prime: Image
    b: Image
    b_prime: Image
    usable: Mask
    region: Mask

    def halved(self) -> "AnalogyLevel":
        masks = (halve(each.view(np.uint8) * np.uint8(255)) > 0 for each in self[4:])
        return AnalogyLevel(*map(halve, self[:4]), *masks)


def clone(
    source: Image,
    target: Image,
    colouring: Colouring,
    strength: float,
    radius: int,
    coherence: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Image:
    """`strength` is phi, `radius` r and `coherence` k. By default `colouring` solves eq. 1 alone."""
    report_automatic("strength", strength)
    # Step 1: the target's base. Section 5 sets sigma equal to the range's phi, in levels of 8 bits.
    phi = strength * contrast(target, colouring.visible)
    sigma = max(255 * phi / max(float(target.max()), 1), 0.1)
    base = smooth_keeping_edges(target, sigma, phi, progress=stage(progress, 0, 0.05))
    # Step 2: Poisson's equation, against that base.
    blended = colouring.blend(source, source, base.copy(), stage(progress, 0.05, 0.1))
    # Step 3: base : target :: blend : result.
    finest = AnalogyLevel(base, target, blended, target.copy(), colouring.visible, colouring.region)
    return image_analogy(finest, radius, coherence, rng, stage(progress, 0.1))


def image_analogy(
    finest: AnalogyLevel, r: int, k: float, rng: np.random.Generator, progress: Progress
) -> Image:
    """B', by the four steps of the paper's "image analogy"."""
    pyramid = [finest]  # (1)
    while len(pyramid) < _MOST_LEVELS and min(pyramid[-1].region.shape) > _LEAST_SIDE:
        pyramid.append(pyramid[-1].halved())
    window, coarse_window = (np.argwhere(np.ones((2 * n + 1,) * 2)) - n for n in (r, r - 1))
    causal = window[: len(window) // 2]  # What a scan has already synthesised.
    s, above = np.zeros((1, 1, 2), np.int32), None

    for height, level in reversed(list(enumerate(pyramid))):  # (4)
        plan = [(level, window, 0, 0), (level, causal, 1, 0)]
        plan += [(above, coarse_window, 0, 1), (above, coarse_window, 1, 1)] if above else []

        def features(points: Array, pair: int, plan: list = plan) -> Array:
            """(2): F at `points` (..., 2), from A and A' if `pair` is 0 and from B and B' if it is 2."""
            parts = [
                _read(each[pair + prime], (points >> up)[..., None, :] + at) for each, at, prime, up in plan
            ]
            return np.concatenate([part.reshape(*points.shape[:-1], -1) for part in parts], axis=-1)

        usable, last = np.flatnonzero(level.usable), np.subtract(level.region.shape, 1)
        pool = np.column_stack(np.divmod(rng.permutation(usable)[:_POOL], level.usable.shape[1]))  # (3)
        offered = features(pool, 0)
        offered -= (mean := offered.mean(axis=0))
        halved_norms, points = np.vecdot(offered, offered) / 2, np.argwhere(level.region)
        # s holds s(x) - x, which is 0 outside the region.
        inherited, s = 2 * _read(s, points >> 1), np.zeros((*level.region.shape, 2), np.int32)
        times = points @ (r + 1, 1)
        order = np.argsort(times, kind="stable")
        fronts = np.split(order, np.flatnonzero(np.diff(times[order])) + 1)
        report = stage(progress, 0.25 ** (height + 1) * bool(above), 0.25**height)

        for number, front in enumerate(fronts, 1):
            x, each = points[front], np.arange(len(front))
            wanted = features(x, 2)
            nearest = pool[((wanted - mean) @ offered.T - halved_norms).argmax(axis=1)]
            # Two candidates for ApproximationMatch, and then CoherenceMatch's s(y) + (x - y).
            tried = [
                nearest[:, None],
                (x + inherited[front])[:, None],
                x[:, None] + _read(s, x[:, None] + causal),
            ]
            candidates = np.concatenate(tried, axis=1).clip(0, last)
            gaps = features(candidates, 0) - wanted[:, None]
            distances = np.where(
                _read(level.usable[..., None], candidates)[..., 0], np.vecdot(gaps, gaps), np.inf
            )
            x_a, x_c = distances[:, :2].argmin(axis=1), 2 + distances[:, 2:].argmin(axis=1)
            coherent = distances[each, x_c] <= distances[each, x_a] * (1 + k / 2**height)  # BestMatch.
            best = candidates[each, np.where(coherent, x_c, x_a)]
            level.b_prime[tuple(x.T)], s[tuple(x.T)] = _read(level.a_prime, best), best - x
            report(number / len(fronts))
        above = level
    return finest.b_prime


def _read(picture: Array, points: Array) -> Array:
    """`picture` (H, W, C) at `points` (..., 2), with its edges repeated."""
    height, width, channels = picture.shape
    rows, columns = points[..., 0].clip(0, height - 1), points[..., 1].clip(0, width - 1)
    return picture.reshape(-1, channels).take(rows * width + columns, axis=0)
