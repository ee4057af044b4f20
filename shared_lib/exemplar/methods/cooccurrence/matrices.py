"""Co-occurrence counts (section 2.2) and the choice of a level from them (section 2.3).

`levels` is an (H, W) array of 0 to `count` - 1, in which the value `count` marks a pixel that is left
out of the statistics. Offsets are (rows, columns).
"""

from collections.abc import Sequence

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.cooccurrence.quantisation import Levels

# P1 to P4, clockwise, in steps from the pixel to decide.
SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
DIAMOND = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])
SIDES = ((0, 1), (1, 2), (3, 2), (0, 3))  # Eq. 3.
_LARGEST_TABLE = 1 << 17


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
        one, other, centre = _shifted(levels, [offsets[first], offsets[second], (0, 0)])
        seen, asked, length = one * base + other, around[:, first] * base + around[:, second], base**2
        if base**3 > _LARGEST_TABLE:  # Keep only the pairs asked for; row 0 takes all others.
            pairs, asked = np.unique(asked, return_inverse=True)
            row_of = np.zeros(base**2, np.int32)
            row_of[pairs] = np.arange(1, len(pairs) + 1)
            seen, asked, length = row_of.take(seen), asked + 1, len(pairs) + 1
        seen *= base
        seen += centre
        table = np.bincount(seen.ravel(), minlength=(length + 1) * base).reshape(-1, base)
        undecided = np.maximum(around[:, first], around[:, second]) == count
        sides.append((table[:, :count], np.where(undecided, length, asked)))  # The last row is empty.
    return sides


def j3(sides: list[tuple[Array, Array]], which: slice = slice(None)) -> Array:
    """J3 of eq. 6, (n, count): how many of the four sides have been seen with each level."""
    first, second, third, fourth = ((table[rows[which]] > 0).view(np.uint8) for table, rows in sides)
    return first + second + third + fourth


def choose_levels(votes: Array, around: Levels, suggested: Levels) -> Array:
    """The level with the greatest J3 in `votes` (n, count).

    Where that is 1 though all the corners `around` are decided, the one nearest their average, as in
    step 6. Other ties, and J3 = 0, go to the one nearest the `suggested` level.
    """
    count = votes.shape[1]
    best = votes.max(axis=1)
    lone = (best == 1) & (around.max(axis=1) < count)
    aim = np.where(lone, around.sum(axis=1) / 4, suggested).astype(np.float32)
    distance = abs(np.arange(count, dtype=np.float32) - aim[:, None])
    return np.where(votes == best[:, None], distance, count).argmin(axis=1)
