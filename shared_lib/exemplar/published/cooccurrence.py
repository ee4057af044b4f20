"""E-TFMCM as printed in Endo, Yamada and Tokunaga: a seamless tile (section 2) and a repair (section 3).

It works on 256 levels of one channel, green or grey. Eqs. 1 to 3 and 6 are in
`methods.cooccurrence.matrices`. Where the paper is silent:

- Ties above J3 = 1, and J3 = 0, follow step 6: the level nearest the corners' average wins.
- The matrices count only pixels that all lie in the sample.
- Ties in eq. 7 go to the nearest level, and then to the first pixel.
- It makes only tiles of 2^n x 2^n. Any other sample is stretched to that, and its tile is stretched back.

Eq. 7 is searched exhaustively up to `_MOST_PAIRS`. Beyond that the search is approximate: a pixel is compared
only with an even sample of the source pixels of the nearest level.
"""

from collections.abc import Callable, Iterable

import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import premultiply, split_alpha, to_float
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.cooccurrence.defects import Site
from exemplar.methods.cooccurrence.matrices import (
    Phase,
    choose_levels,
    cooccurrence,
    j3,
    multi_distance,
    phases,
)
from exemplar.methods.cooccurrence.quantisation import Levels

_LEVELS = 256  # Also the mark of a pixel that is undecided, or left out of the statistics.
_MOST_PAIRS, _FEWEST_CANDIDATES = 1 << 30, 64  # Pairs of a new pixel and a source pixel.
_DECIDED_AT_ONCE, _COMPARED_AT_ONCE = 4096, 1 << 20


def make_tile(sample: Pixels, usable: Mask, progress: Progress) -> Array:
    """Section 2: a tile of the sample's shape, as the flat indices of the pixels that it copies."""
    side = 1 << max(round(np.log2(usable.size) / 2), 2)
    stretched = _stretched(np.arange(usable.size).reshape(usable.shape), (side, side))
    if not usable.take(stretched).any():
        stretched[0, 0] = usable.argmax()
    checkpoint()
    source = _quantised(sample, usable, sample[usable]).take(stretched)
    checkpoint()
    levels = np.full((side, side), _LEVELS, np.int32)
    levels[:: side // 2, :: side // 2] = first_levels(source, _LEVELS)
    plan = phases(levels == _LEVELS, (0, 0), side // 4)
    # Section 2.1: a corner beyond the tile is read a tile's side further back.
    decide_levels(levels, plan, source, lambda corners: corners % side, stage(progress, 0, 0.5))
    matches = best_matches(levels, np.ones_like(levels, bool), source, _is_grey(sample), stage(progress, 0.5))
    return _stretched(stretched.take(matches).reshape(side, side), usable.shape)


def repair(site: Site, sample: Pixels, usable: Mask, progress: Progress) -> Array:
    """Section 3: the flat indices of the pixels of `sample` that the site's wanted pixels copy."""
    levels = _quantised(site.pixels, site.known, sample[usable])
    source, side = _quantised(sample, usable, sample[usable]), 2 * site.first_step

    def moved_in(corners: Array) -> Array:
        """Section 3.2, step 3: a corner beyond the picture moves in by the side of the first square."""
        return corners + side * (corners < 0) - side * (corners >= levels.shape)

    plan = phases(site.wanted, site.origin, site.first_step)
    decide_levels(levels, plan, source, moved_in, stage(progress, 0, 0.2))
    return best_matches(levels, site.wanted, source, _is_grey(sample), stage(progress, 0.2))


def first_levels(levels: Levels, count: int) -> Array:
    """(2, 2): the levels of the corner, the centre (eq. 4) and the middles of the two edges (eq. 5)."""
    down, across = levels.shape[0] // 2, levels.shape[1] // 2
    j1 = cooccurrence(levels, count, (down, across)) + cooccurrence(levels, count, (down, -across))
    corner, centre = divmod(int(j1.argmax()), count)
    beside, below = (cooccurrence(levels, count, offset) for offset in ((0, across), (down, 0)))
    beside, below = beside + beside.T, below + below.T  # On a torus, the same point lies on both sides.
    top, left = (beside[corner] + below[centre]).argmax(), (below[corner] + beside[centre]).argmax()
    return np.array([(corner, top), (left, centre)])


def decide_levels(
    levels: Levels,
    plan: Iterable[Phase],
    source: Levels,
    moved_in: Callable[[Array], Array],
    progress: Progress,
) -> None:
    """Section 2.3, steps 3 to 6, in place: each pixel of the `plan` takes the level with the greatest J3."""
    plan, done = list(plan), 0
    usual = source[source < _LEVELS].mean()  # For a pixel without any decided corner.

    def levels_at(corners: Array) -> Levels:
        checkpoint()
        corners = moved_in(corners)
        inside = ((corners >= 0) & (corners < levels.shape)).all(axis=2)
        found = levels.take(corners[..., 0] * levels.shape[1] + corners[..., 1], mode="clip")
        return np.where(inside, found, _LEVELS)

    for step, figure, points in plan:
        parts = np.array_split(points, len(points) // _DECIDED_AT_ONCE + 1)
        around = np.concatenate([levels_at(part[:, None] + figure * step) for part in parts])
        number = (around < _LEVELS).sum(axis=1)
        checkpoint()
        average = np.where(number, (around % _LEVELS).sum(axis=1) / np.maximum(number, 1), usual)
        sides = multi_distance(source, _LEVELS, figure * step, around)  # Eq. 2.
        for start in range(0, len(points), _DECIDED_AT_ONCE):
            batch = slice(start, start + _DECIDED_AT_ONCE)
            levels[tuple(points[batch].T)] = choose_levels(j3(sides, batch), average[batch])  # Eq. 6.
            done += len(points[batch])
            progress(done / sum(len(each.points) for each in plan))


def best_matches(levels: Levels, wanted: Mask, source: Levels, is_grey: bool, progress: Progress) -> Array:
    """Eq. 7: for each `wanted` pixel, the flat index of the source pixel with most equal levels in 3 x 3.

    The paper does not colour a grey picture, so that keeps its level, or the nearest that the source has.
    """
    usable = source < _LEVELS
    indices, theirs, ours = np.flatnonzero(usable), _windows(source, usable), _windows(levels, wanted)
    ours[ours == _LEVELS] = -1  # Two absent pixels are no match.
    chosen, most, done = np.empty(ours.shape[1], np.intp), _MOST_PAIRS // ours.shape[1], 0
    for level in np.unique(ours[4]):
        gaps, candidates = abs(theirs[4] - level), np.arange(len(indices))
        if is_grey or len(indices) > most:
            candidates = np.flatnonzero(gaps == gaps.min())
            candidates = candidates[:: (len(candidates) - 1) // max(most, _FEWEST_CANDIDATES) + 1]
        offered, asking = theirs.take(candidates, axis=1), np.flatnonzero(ours[4] == level)
        for some in np.array_split(asking, len(asking) * len(candidates) // _COMPARED_AT_ONCE + 1):
            matches = np.zeros((len(some), len(candidates)), np.uint8)
            for here, there in zip(ours[:, some, None], offered, strict=True):
                matches += (here == there).view(np.uint8)
            chosen[some] = indices[
                candidates[(matches * np.int16(_LEVELS) - gaps[candidates]).argmax(axis=1)]
            ]
            done += len(some)
            progress(done / len(chosen))
    return chosen


def _quantised(pixels: Pixels, present: Mask, sound: Pixels) -> Levels:
    """The one channel of section 2.4. The brightest of the `sound` pixels is white, if it is beyond that."""

    def element(image: Pixels) -> Array:
        colour, _ = split_alpha(premultiply(to_float(image)))
        return colour[..., colour.shape[-1] // 2]

    values = (element(pixels) / max(float(element(sound[None]).max()), 1.0)).clip(0, 1)
    return np.where(present, np.rint(values * (_LEVELS - 1)), _LEVELS).astype(np.int32)


def _is_grey(pixels: Pixels) -> bool:
    return pixels.ndim == 2 or pixels.shape[2] < 3


def _windows(levels: Levels, where: Mask) -> Array:
    """(9, n): the levels in 3 x 3 around each pixel that `where` selects."""
    padded, (height, width) = np.pad(levels.astype(np.int16), 1, constant_values=_LEVELS), levels.shape
    return np.stack([padded[y : y + height, x : x + width][where] for y, x in np.ndindex(3, 3)])


def _stretched(values: Array, shape: tuple[int, ...]) -> Array:
    return values[
        np.ix_(*(np.arange(new) * old // new for old, new in zip(values.shape, shape, strict=True)))
    ]
