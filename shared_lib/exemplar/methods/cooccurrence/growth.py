"""Decide pixels in the square-and-diamond order (sections 2.1 and 2.3), a whole phase at a time."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from exemplar.imaging.kinds import Array, Mask, Weights
from exemplar.imaging.progress import Progress
from exemplar.methods.cooccurrence.matrices import (
    DIAMOND,
    SQUARE,
    Phase,
    choose_levels,
    j3,
    multi_distance,
    phases,
)
from exemplar.methods.cooccurrence.quantisation import (
    Levels,
    PackedColours,
    QuantisedSample,
    difference,
    pack,
    unpack,
)

_BATCH, _LEAST_BATCH = 1024, 64
# The context of a match is a disc of points: their spacing and its radius at small steps, then its radius.
_FINE_CONTEXTS, _COARSE_RADIUS = {1: (1, 3), 2: (1, 4)}, 7
_ROUNDING = 0.3  # Added to that radius, so that the disc has no lone points at its poles.
_EXPECTED_WEIGHT = 0.1  # Of an estimate, beside a decided pixel. More trades grain for truer shading.
_LEAST_WEIGHT = 0.02  # A tone is shifted less where the decided pixels nearby weigh about this little.
_COHERENCE = 0.4  # What each neighbour that proposes a match adds to its standing.
# The other decided points around a square's centre; turned by 45 degrees, those around a diamond's.
_RING = np.array([(y, x) for y in (-3, -1, 1, 3) for x in (-3, -1, 1, 3) if abs(y * x) == 3])
_TURNED_RING = _RING @ np.array([(1, 1), (-1, 1)]) // 2


@cache
def _context(step: int) -> tuple[Array, Array, Array]:
    """The points (m, 2) around a pixel on which matches are compared, with broad and sharp weights (m,).

    They thin out as the step grows, but always include the next pixels, which may be the defect's rim.
    """
    spacing, radius = _FINE_CONTEXTS.get(step, (step // 4, _COARSE_RADIUS))
    grid = np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
    grid = grid[np.hypot(*grid.T) <= radius + _ROUNDING]
    points = np.unique(np.concatenate([grid * spacing, SQUARE, DIAMOND, 2 * DIAMOND]), axis=0)
    points = points[points.any(axis=1)]
    squares = np.square(points).sum(axis=1)
    broad = np.exp(-squares / (radius * spacing) ** 2)
    return points, broad.astype(np.float32), (broad**2 * step**2 / squares).astype(np.float32)


class Growth:
    """A picture being decided. `levels` is the source's `count` where a pixel is not decided yet.

    It `wraps` down, across, both or neither.

    Eq. 6 nearly always leaves several levels tied. So each decided pixel keeps a match: the place
    in the source whose surroundings are most like its own. Ties go to the match's level.
    """

    def __init__(
        self, source: QuantisedSample, levels: Levels, colours: PackedColours, *, wraps: tuple[bool, bool]
    ) -> None:
        self.source, self._wraps, self._shape = source, wraps, levels.shape
        # One more pixel, never decided, stands for everything beyond the edge.
        self.levels = np.append(levels, np.int32(source.count))
        self.colours = np.append(colours, np.uint32(0))
        self._weights = (self.levels < source.count).astype(np.float32)
        self.matches = np.full(len(self.levels), -1, np.int32)

    def at(self, points: Array, offsets: Array, lattice: int = 1) -> Array:
        """Flat indices (n, m) of the pixels at `offsets` (m, 2) from `points` (n, 2)."""
        return self._flat(*self._places(points, offsets, lattice))

    def _places(self, points: Array, offsets: Array, lattice: int) -> tuple[Array, Array]:
        """Rows and columns. Where a torus is no multiple of `lattice`, those beyond its edge move onto it."""
        rows, columns = points[:, :1] + offsets[:, 0], points[:, 1:] + offsets[:, 1]
        for lines, side, wraps in zip((rows, columns), self._shape, self._wraps, strict=True):
            if wraps and side % lattice:
                lines -= (lines % side != lines) * ((lines % side + lattice // 2) % lattice - lattice // 2)
        return rows, columns

    def _flat(self, rows: Array, columns: Array) -> Array:
        height, width = self._shape
        rows, columns = self._wrapped(rows, columns)
        if all(self._wraps):
            return rows * width + columns
        inside = (rows.view(np.uintp) < height) & (columns.view(np.uintp) < width)
        return np.where(inside, rows * width + columns, height * width)

    def _wrapped(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        (height, width), (down, across) = self._shape, self._wraps
        return rows % height if down else rows, columns % width if across else columns

    def expect(self, wanted: Mask, colours: PackedColours) -> None:
        """Until the `wanted` pixels are decided, let these estimates guide their matches and tones."""
        indices = np.flatnonzero(wanted)
        self.colours[indices], self._weights[indices] = colours, _EXPECTED_WEIGHT

    def decide(self, points: Array, levels: Levels, matches: Array, colours: PackedColours) -> None:
        indices = points[:, 0] * self._shape[1] + points[:, 1]
        self.levels[indices], self.matches[indices], self._weights[indices] = levels, matches, 1
        self.colours[indices] = self.source.at_levels(colours, levels)

    def grow(
        self,
        wanted: Mask,
        origin: tuple[int, int],
        first_step: int,
        shifts: Array,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        """Decide the `wanted` pixels. `shifts` (k, 2) lead from here to likely matches, best first."""
        done, total = 0, np.count_nonzero(wanted)
        for step, figure, points in self._turns(phases(wanted, origin, first_step)):
            around = self.levels.take(self.at(points, figure * step, step))
            sides = multi_distance(self.source.levels, self.source.count, figure * step, around)
            levels, matches = np.empty((2, len(points)), np.intp)
            colours = np.empty(len(points), np.uint32)
            size = max(_BATCH // step**2, _LEAST_BATCH)
            for start in range(0, len(points), size):
                batch = slice(start, start + size)
                candidates = self._candidates(points[batch], step, figure, shifts, rng)
                matches[batch], colours[batch] = self._best_matches(points[batch], step, candidates)
                suggested = self.source.levels_of(colours[batch])
                levels[batch] = choose_levels(j3(sides, batch), suggested)
                done += len(candidates)
                progress(done / total)
            self.decide(points, levels, matches, colours)

    def _turns(self, plan: Iterator[Phase]) -> Iterator[Phase]:
        """Where the lattice does not go evenly round a torus, the last points must see the first."""
        for step, figure, points in plan:
            uneven = np.logical_and(self._wraps, np.remainder(self._shape, 2 * step))
            if uneven.any():
                late = (uneven & (points + 2 * step >= self._shape)).any(axis=1)
                yield from (Phase(step, figure, points[turn]) for turn in (~late, late) if turn.any())
            else:
                yield Phase(step, figure, points)

    def _propagated(self, points: Array, offsets: Array, step: int) -> Array:
        """(n, m): the source pixels that go on from the matches at `offsets`; -1 where none does."""
        ys, xs = self._places(points, offsets, step)
        theirs = self.matches.take(self._flat(ys, xs))
        rows, columns = np.divmod(theirs, self.source.usable.shape[1])
        return np.where(
            theirs >= 0, self._usable(rows - ys + points[:, :1], columns - xs + points[:, 1:]), -1
        )

    def _usable(self, rows: Array, columns: Array) -> Array:
        height, width = self.source.usable.shape
        indices = rows * width + columns
        inside = (rows.view(np.uintp) < height) & (columns.view(np.uintp) < width)
        return np.where(inside & self.source.usable.take(indices, mode="clip"), indices, -1)

    def _candidates(
        self, points: Array, step: int, figure: Array, shifts: Array, rng: np.random.Generator
    ) -> Array:
        """Possible matches (n, m), sorted, with -1 in the gaps."""
        neighbours = np.concatenate([figure, _RING if figure is SQUARE else _TURNED_RING]) * step
        shifts = shifts[: step * step // 4 if any(self._wraps) else 4 * step * step]
        # They wrap too, or every shift would break off at the tile's edge.
        moved = self._usable(*self._wrapped(points[:, :1] + shifts[:, 0], points[:, 1:] + shifts[:, 1]))
        candidates = np.hstack([self._propagated(points, neighbours, step), moved])
        if len(lost := np.flatnonzero(candidates.max(axis=1) < 0)):
            candidates[lost] = rng.choice(self.source.indices, (len(lost), candidates.shape[1]))
        return np.sort(candidates, axis=1)

    def _best_matches(self, points: Array, step: int, candidates: Array) -> tuple[Array, PackedColours]:
        """Each pixel's match among its `candidates`, and the colour that it suggests.

        That is the match's own, shifted by as much as the decided pixels nearby differ from its neighbours.
        """
        offsets, broad, sharp = _context(step)
        context, source = self.at(points, offsets, max(step // 4, 1)), self.source
        ours, weights = self.colours.take(context), self._weights.take(context)
        around = offsets[:, 0] * source.usable.shape[1] + offsets[:, 1]
        matches = self._cheapest(candidates, around, ours, weights * broad)
        theirs = matches[:, None] + around
        weights *= source.usable.take(theirs, mode="clip")
        found = source.colours.take(theirs, mode="clip")
        inexact = ((ours != found) & (weights == 1)).any(axis=1, keepdims=True)
        weights *= sharp * inexact  # No estimate may shift a perfect match.
        gaps = np.subtract(unpack(ours), unpack(found), dtype=np.float32)
        weights /= weights.sum(axis=1, keepdims=True) + _LEAST_WEIGHT
        shift = (weights[:, None] @ gaps)[:, 0]
        return matches, pack(unpack(source.colours.take(matches)) + shift)

    def _cheapest(self, candidates: Array, around: Array, ours: PackedColours, weights: Weights) -> Array:
        """The candidate whose surroundings agree best with `ours`. Many neighbours' votes favour one."""
        distinct = candidates >= 0
        distinct[:, :-1] &= candidates[:, :-1] != candidates[:, 1:]
        pixel, candidate = np.nonzero(distinct & (distinct.sum(axis=1, keepdims=True) > 1))
        if not len(pixel):
            return candidates[:, -1]
        indices = candidates[pixel, candidate][:, None]
        gaps = difference(self.source.colours.take(indices + around, mode="clip"), ours[pixel])
        costs = np.full(candidates.shape, np.inf, np.float32)
        costs[:, -1] = np.finfo(np.float32).max
        costs[pixel, candidate] = np.vecdot(gaps, weights[pixel]) / (
            1 + _COHERENCE * (candidates[pixel] == indices).sum(axis=1)
        )
        return candidates[np.arange(len(candidates)), costs.argmin(axis=1)]
