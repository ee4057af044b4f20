"""Co-occurrence counts (section 2.2) and the choice of a level from them (section 2.3).

`levels` is an (H, W) array of 0 to `count` - 1, in which the value `count` marks a pixel that is left
out of the statistics. Offsets are (rows, columns).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.cooccurrence.quantisation import Levels

# P1 to P4, clockwise, in steps from the pixel to decide.
SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
DIAMOND = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])
SIDES = ((0, 1), (1, 2), (3, 2), (0, 3))  # Eq. 3.
_LARGEST_TABLE = 1 << 17


class Phase(NamedTuple):
    """The `points` (n, 2) that are the centres of one `figure`, whose corners are `step` times as far off."""

    step: int
    figure: Array
    points: Array


def phases(wanted: Mask, origin: tuple[int, int], first_step: int) -> Iterator[Phase]:
    """The diamond-square order of section 2.1, for a lattice through `origin`.

    The lattice's own points come first, in case any is `wanted`: they have no decided corners.
    """
    plan = [(first_step, SQUARE, [(0, 0)])]
    for step in (first_step >> halvings for halvings in range(first_step.bit_length())):
        plan += [(step, SQUARE, [(step, step)]), (step, DIAMOND, [(0, step), (step, 0)])]
    for step, figure, shifts in plan:
        checkpoint()
        starts = (np.add(shifts, origin) % (2 * step)).tolist()
        points = np.concatenate(
            [np.argwhere(wanted[y :: 2 * step, x :: 2 * step]) * (2 * step) + (y, x) for y, x in starts]
        )
        checkpoint()
        if len(points):
            yield Phase(step, figure, points)


def _shifted(levels: Levels, offsets: Sequence[Sequence[int]]) -> list[Array]:
    """For each offset, a view of what lies there from every pixel that has them all in the picture."""
    rows, columns = zip(*offsets, strict=True)
    top, left = min(rows), min(columns)
    height, width = max(len(levels) - max(rows) + top, 0), max(levels.shape[1] - max(columns) + left, 0)
    return [levels[y - top : y - top + height, x - left : x - left + width] for y, x in offsets]


def cooccurrence(levels: Levels, count: int, offset: Sequence[int]) -> Array:
    """Eq. 1: how often (count, count) level j lies at `offset` from level i."""
    here, there = _shifted(levels, [(0, 0), offset])
    pairs = np.bincount((here.astype(np.intp) * (count + 1) + there).ravel(), minlength=(count + 1) ** 2)
    return pairs.reshape(count + 1, -1)[:count, :count]


def multi_distance(levels: Levels, count: int, corners: Array, around: Levels) -> list[tuple[Array, Array]]:
    """Eq. 2: for each side of the figure with these `corners`, how often each level k lies at its centre.

    `around` (n, 4) holds the levels at the corners of n pixels. Each side gives a table, and a row of
    it for each pixel: E(k) is `table[rows, k]`.
    """
    sides, base, offsets = [], count + 1, corners.tolist()
    for first, second in SIDES:
        checkpoint()
        one, other, centre = _shifted(levels, [offsets[first], offsets[second], (0, 0)])
        seen, asked, length = one * base + other, around[:, first] * base + around[:, second], base**2
        if base**3 > _LARGEST_TABLE:  # Keep only the pairs asked for; row 0 takes all others.
            pairs = np.flatnonzero(np.bincount(asked))
            row_of = np.zeros(base**2, np.int32)
            row_of[pairs] = np.arange(1, len(pairs) + 1)
            seen, asked, length = row_of.take(seen), row_of.take(asked), len(pairs) + 1
        checkpoint()
        seen *= base
        seen += centre
        table = np.bincount(seen.ravel(), minlength=(length + 1) * base).reshape(-1, base)
        checkpoint()
        undecided = np.maximum(around[:, first], around[:, second]) == count
        sides.append((table[:, :count], np.where(undecided, length, asked)))  # The last row is empty.
    return sides


def j3(sides: list[tuple[Array, Array]], which: slice = slice(None)) -> Array:
    """J3 of eq. 6, (n, count): how many of the four sides have been seen with each level."""
    first, second, third, fourth = ((table[rows[which]] > 0).view(np.uint8) for table, rows in sides)
    return first + second + third + fourth


def choose_levels(votes: Array, aims: Array) -> Array:
    """The level with the greatest J3 in `votes` (n, count). Ties go to the one nearest to `aims` (n,)."""
    count = votes.shape[1]
    distance = abs(np.arange(count, dtype=np.float32) - aims.astype(np.float32)[:, None])
    return np.where(votes == votes.max(axis=1, keepdims=True), distance, count).argmin(axis=1)
