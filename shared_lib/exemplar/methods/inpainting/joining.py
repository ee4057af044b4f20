"""Join copied pieces to each other and to the rim by Poisson's equation, without smearing edges."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.poisson import Gradients, gradients, solve_poisson
from exemplar.imaging.kinds import Array, Field, Image, Mask
from exemplar.imaging.pixels import split_alpha, unpremultiply
from exemplar.imaging.pyramid import push_pull_fill

_SLACK, _STRAYS = 0.1, 0.01  # A join has run away when this share of it is so far out of range.
_HOLD = 0.002  # Over some 20 px.
_TOLERANCE = 4e-3
_TIE = 0.02  # It is then held to the copies, which it can leave only over some 7 px.
_SIDES = (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])
# With a plain link, most of the grain's mismatch would fall on the rim itself, and show as a faint outline.
_GRIP = np.float32(3)
_RUN = 7, 7  # A step is averaged along its seam over this window.
_SOFTNESS = np.array([1, 3, 2, 3, 1], np.float32)  # How a kept step is shared across the seam.
_CELL = 16  # A seam's usual step is judged over three cells of this side.
_USUAL, _SLIGHT = 3.0, 0.04  # A step is an edge beyond so many times the usual one, plus this.
# Where steps scatter by `_SCATTERED` more than `_GRAINY`, the join fades over the hole's depth.
_GRAINY, _SCATTERED = 0.015, 0.025
_SHALLOWEST = 40.0  # No hole counts as shallower, or its rim would show.


def join(
    copies: Image,
    guide: Gradients | None,
    region: Mask,
    known: Mask,
    holes: list[Box],
    *,
    robust: bool = True,
    held: bool = False,
) -> Image:
    """Working values from premultiplied `copies` (H, W, C), changed in `region` to have the `guide`'s slopes.

    The `known` pixels hold the result, and each of `holes` is a box around one fill. Without a guide the
    copies are left as they are, and `held` ones keep their tones but near a seam.
    """
    if guide is None:
        return unpremultiply(copies)
    tie = np.full(region.shape, _HOLD * held, np.float32)
    if robust and min(region.shape) > 1:
        seams = _find_seams(guide, copies, region, known)
        _keep_edges(guide, seams, region.shape, white=max(float(copies.max()), 1))
        tie += _against_haze(seams, region, holes)
    joined = solve_poisson(
        guide, copies, region, boundary_weight=known * _GRIP, screening_weight=tie, tolerance=_TOLERANCE
    )
    boxes = [hole.slices for hole in holes]
    if astray := [box for box in boxes if _runs_away(joined[box], copies[box], region[box], known[box])]:
        for box in astray:
            tie[box] = _TIE
        joined = solve_poisson(
            guide, copies, region, boundary_weight=known * _GRIP, screening_weight=tie, tolerance=_TOLERANCE
        )
    return _straight(joined, copies)


class _Seams(NamedTuple):
    """Among the `links` along one axis, the `places` (2, n) of the seams, and the `cells` that hold those.

    `steps` (n, C) is what levelling each would take, `sizes` how large that is over a short run, and
    `scatter` how far it strays from the run's.
    """

    links: Array
    places: Array
    cells: Array
    steps: Array
    sizes: Array
    scatter: Array


def _find_seams(guide: Gradients, copies: Image, region: Mask, known: Mask) -> list[_Seams]:
    """Rightwards and downwards."""
    there, found = region | known, []
    for slopes, own, (one, other) in zip(guide, gradients(copies), _SIDES, strict=True):
        rim, links = region[one] != region[other], (region[one] | region[other]) & there[one] & there[other]
        steps = own - slopes
        seam = links & (rim | (cv2.transform(np.abs(steps), np.ones((1, steps.shape[2]))) > 1e-5))
        places, marks = np.nonzero(seam), seam.view(np.uint8)
        # Grain that does not match changes its sign along the seam, and cancels in this mean.
        sums = cv2.boxFilter(cv2.copyTo(steps, marks), -1, _RUN, normalize=False).reshape(steps.shape)
        means = sums[places] / cv2.boxFilter(marks, -1, _RUN, normalize=False)[places][:, None]
        cells, steps = places[0] // _CELL * _grid(region.shape)[1] + places[1] // _CELL, steps[places]
        found.append(_Seams(links, np.array(places), cells, steps, _rms(means), _rms(steps - means)))
    return found


def _rms(colours: Array) -> Array:
    return np.sqrt(np.vecdot(colours, colours) / colours.shape[1])


def _grid(shape: tuple[int, ...]) -> tuple[int, int]:
    return shape[0] // _CELL + 1, shape[1] // _CELL + 1


def _around(seams: list[_Seams], values: list[Array], shape: tuple[int, ...]) -> Field:
    """For each cell, in proportion to the sum of the seams' `values` in and beside it."""
    rows, columns = _grid(shape)
    sums = np.bincount(np.concatenate([each.cells for each in seams]), np.concatenate(values), rows * columns)
    return cv2.blur(sums.astype(np.float32).reshape(rows, columns), (3, 3))


def _keep_edges(guide: Gradients, seams: list[_Seams], shape: tuple[int, ...], white: float) -> None:
    """Put the steps that are far larger than their seam's others into the `guide`, so that they stay.

    A difference in shading makes a like step all along a seam. An edge that is out of line, or the last of
    an object at the rim, makes a great one in one place, and levelling that would spread it as a smudge.
    """
    slight = _SLIGHT * white
    weights = [1 / (each.sizes + slight / 2) for each in seams]  # The usual step leans to the small ones.
    weighted = [weight * each.sizes for weight, each in zip(weights, seams, strict=True)]
    limits = _USUAL * _around(seams, weighted, shape) / (_around(seams, weights, shape) + 1e-9) + slight
    for axis, slopes, each in zip((1, 0), guide, seams, strict=True):
        shares = 1 - 1 / (1 + (each.sizes / limits.take(each.cells)).clip(0, 99) ** 4)
        kept = shares > 0.05
        _add_softly(slopes, each.links, each.places[:, kept], each.steps[kept] * shares[kept, None], axis)


def _against_haze(seams: list[_Seams], region: Mask, holes: list[Box]) -> Field:
    """Ties that let the join fade sooner, the more the steps of the seams near by are scattered.

    Where leaf meets gap by chance, a seam says little about the shading. Spread far, its steps would be haze.
    """
    counts = _around(seams, [np.ones_like(each.scatter) for each in seams], region.shape)
    scatter = _around(seams, [each.scatter for each in seams], region.shape) / (counts + 1e-6)
    excess = (push_pull_fill(scatter[..., None], counts > 1e-3)[..., 0] - _GRAINY).clip(0) / _SCATTERED
    ties = cv2.resize(excess**2, None, fx=_CELL, fy=_CELL)[Box.of(region.shape).slices]
    depths = cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)
    for box in (hole.slices for hole in holes):
        ties[box] /= max(float(depths[box].max()), _SHALLOWEST) ** 2
    return ties


def _add_softly(slopes: Array, links: Array, places: Array, steps: Array, axis: int) -> None:
    """Add `steps` (n, C) at `places` (2, n), each shared with the `links` beside it, as a lens would."""
    beside = places[:, None].repeat(len(_SOFTNESS), axis=1)
    beside[axis] = (beside[axis] + np.arange(-2, 3)[:, None]).clip(0, links.shape[axis] - 1)
    shares = links[tuple(beside)] * _SOFTNESS[:, None]
    for (rows, columns), share in zip(beside.transpose(1, 0, 2), shares / shares.sum(axis=0), strict=True):
        slopes[rows, columns] += steps * share[:, None]


def _runs_away(joined: Image, copies: Image, region: Mask, known: Mask) -> bool:
    """Whether the joined `region` strays far from every tone among the copies and their surroundings.

    A small source that slopes, copied many times over, adds its slope up to black or white.
    """
    there, strays = (region | known).view(np.uint8), 0
    for plane, copied in zip(cv2.split(joined), cv2.split(copies), strict=True):
        low, high, _, _ = cv2.minMaxLoc(copied, there)
        slack = _SLACK * max(high, 1)
        strays += int(np.count_nonzero(((plane < low - slack) | (plane > high + slack)) & region))
    return bool(strays > _STRAYS * np.count_nonzero(region))


def _straight(joined: Image, copies: Image) -> Image:
    """Working values from the premultiplied join and the copies that it was made of."""
    copied, copied_alpha = split_alpha(unpremultiply(copies))
    limits = min(copied.min(), 0), max(copied.max(), 1)
    colour, alpha = split_alpha(joined)
    if alpha is None or copied_alpha is None:
        return colour.clip(*limits)
    # Where the join thins a copy, dividing by the little alpha left would give black or noise.
    colour = copied + (colour - alpha * copied) / np.maximum(alpha, copied_alpha).clip(1e-6)
    # The join must not cloud what was copied clear, or thin what was solid.
    alpha = np.where((copied_alpha == 0) | (copied_alpha == 1), copied_alpha, alpha.clip(0, 1))
    return np.dstack([colour.clip(*limits) * (alpha > 0), alpha])
