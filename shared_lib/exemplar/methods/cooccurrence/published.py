"""E-TFMCM as its paper gives it: 256 levels of one channel, J3 alone, and eq. 7 over the whole source."""

import numpy as np

from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import premultiply, split_alpha, to_float
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.cooccurrence.defects import Site
from exemplar.methods.cooccurrence.growth import phases
from exemplar.methods.cooccurrence.matrices import choose_levels, j3, multi_distance
from exemplar.methods.cooccurrence.quantisation import Levels

_LEVELS = 256  # Also the mark of a pixel that is undecided, or left out of the statistics.
_DECIDED_AT_ONCE = 4096
_COMPARED_AT_ONCE = 1 << 20  # Pairs of a new pixel and a source pixel.
_DECIDING_SHARE = 0.2  # Of the time; eq. 7 takes the rest.


def fill_as_published(site: Site, sample: Pixels, usable: Mask, progress: Progress) -> Array:
    """New values for the site's wanted pixels, from the `usable` pixels of `sample`."""
    ours, theirs = _element(site.pixels), _element(sample)
    white = max(float(theirs[usable].max()), 1.0)
    levels, source = _quantised(ours / white, site.known), _quantised(theirs / white, usable)
    levels = decide_levels(levels, site, source, stage(progress, 0, _DECIDING_SHARE))
    grey = sample.ndim == 2 or sample.shape[2] < 3
    indices = best_matches(levels, site.wanted, source, stage(progress, _DECIDING_SHARE), keep_levels=grey)
    return np.nan_to_num(sample[np.divmod(indices, usable.shape[1])], False, 0, 1, 0)


def _element(pixels: Pixels) -> Array:
    """(H, W): the one channel that the method works on (section 2.4), green or grey."""
    colour, _ = split_alpha(premultiply(to_float(pixels)))
    return colour[..., colour.shape[-1] // 2]


def _quantised(values: Array, present: Mask) -> Array:
    return np.where(present, np.rint(values.clip(0, 1) * (_LEVELS - 1)), _LEVELS).astype(np.int32)


def decide_levels(levels: Levels, site: Site, source: Levels, progress: Progress) -> Array:
    """`levels` with the site's wanted ones decided by J3 (section 3.2), from the statistics of `source`.

    The paper leaves open ties above J3 = 1, and J3 = 0. They follow step 6: nearest the corners' average.
    """
    levels, done, total = levels.copy(), 0, np.count_nonzero(site.wanted)
    usual = source[source < _LEVELS].mean()  # For a pixel without any decided corner.
    for step, figure, points in phases(site.wanted, site.origin, site.first_step):
        around = _corner_levels(levels, points[:, None] + figure * step, 2 * site.first_step)
        decided = around < _LEVELS
        number = decided.sum(axis=1)
        average = np.where(number, (around * decided).sum(axis=1) / np.maximum(number, 1), usual)
        sides = multi_distance(source, _LEVELS, figure * step, around)
        for start in range(0, len(points), _DECIDED_AT_ONCE):
            batch = slice(start, start + _DECIDED_AT_ONCE)
            chosen = choose_levels(j3(sides, batch), around[batch], average[batch])
            levels[tuple(points[batch].T)] = chosen
            done += len(chosen)
            progress(done / total)
    return levels


def _corner_levels(levels: Levels, corners: Array, side: int) -> Array:
    """The levels at `corners` (n, 4, 2). One beyond the picture moves in by the first square's `side`."""
    corners = corners + side * (corners < 0) - side * (corners >= levels.shape)
    inside = ((corners >= 0) & (corners < levels.shape)).all(axis=2)
    return np.where(inside, levels.take(corners @ (levels.shape[1], 1), mode="clip"), _LEVELS)


def best_matches(
    levels: Levels, wanted: Mask, source: Levels, progress: Progress, *, keep_levels: bool
) -> Array:
    """Eq. 7: for each `wanted` pixel, the flat index of the source pixel with most equal levels in 3 x 3.

    Ties go to the nearest level, then to the first pixel. `keep_levels` puts the nearest level before the
    count, for grey pictures, which the paper does not colour.
    """
    usable = source < _LEVELS
    indices, theirs, ours = np.flatnonzero(usable), _windows(source, usable), _windows(levels, wanted)
    ours[ours == _LEVELS] = -1  # Two absent pixels are no match.
    chosen, size = np.empty(ours.shape[1], np.intp), max(_COMPARED_AT_ONCE // len(indices), 1)
    centre = len(ours) // 2
    for start in range(0, len(chosen), size):
        batch = ours[:, start : start + size, None]
        matches = np.zeros((batch.shape[1], len(indices)), np.uint8)
        for here, there in zip(batch, theirs, strict=True):
            matches += (here == there).view(np.uint8)
        gaps = abs(batch[centre] - theirs[centre])
        scores = matches - gaps * (len(ours) + 1) if keep_levels else matches * np.int16(_LEVELS) - gaps
        chosen[start : start + size] = indices[scores.argmax(axis=1)]
        progress(min((start + size) / len(chosen), 1))
    return chosen


def _windows(levels: Levels, where: Array) -> Array:
    """(9, n): the levels in 3 x 3 around each pixel that `where` selects."""
    padded, (height, width) = np.pad(levels.astype(np.int16), 1, constant_values=_LEVELS), levels.shape
    return np.stack([padded[y : y + height, x : x + width][where] for y, x in np.ndindex(3, 3)])
