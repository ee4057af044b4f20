"""Multi-scale PatchMatch (Barnes et al. 2009) inside Wexler's loop of search and vote.

All patches of a level are improved at once, as in jump flooding, where the paper scans them one by one.
A method says what it wants through each level's feature channels and its `Cost`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.compositing.field import CorrespondenceField
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.matching.costs import AllowedOffsets, Penalty
from exemplar.matching.nnf import NNF, Vote
from exemplar.matching.patches import Patches, PatchSet, patch_means, repeater

_PAIRS_AT_ONCE = 1 << 17  # The exhaustive search works on matrices of this size, which stay in the cache.
_MOST_PAIRS = 20_000_000  # For one group of patches in one exhaustive search.
_FEWEST_SAMPLES = 100  # A small group tries this many, plus the square of its number of patches.
_MIDDLE = np.float32(128)  # Patches are centred on this level, which keeps their products exact in float32.
_LAST_RESORT = 1e4  # The factor on the cost of an offset that is not allowed.
# An upsampled match that is not valid moves by the first of these steps that makes it so.
_NUDGES = np.array(sorted((np.indices((7, 7)).reshape(2, -1).T - 3).tolist(), key=np.linalg.norm)).T


@dataclass(frozen=True)
class Cost:
    """The mean squared difference between two patches, plus `floor`, times each of the `penalties`.

    `floor` lets the penalties decide between matches that are all exact. The share `compensation` (C,) of
    the difference between the patches' means is added when a patch votes (Kawai et al.). A match that lacks
    one of the allowed `offsets`, if there is such a constraint, is a last resort.
    """

    penalties: Sequence[Penalty] = ()
    floor: float = 1.0
    compensation: Array | None = None
    offsets: AllowedOffsets | None = None


@dataclass(frozen=True)
class Iteration:
    """One search of a level.

    It tries a random match within each of `radii`, which are shares of the search window's half side and
    never under one pixel, and then the offsets of the neighbours so many `jumps` away. With `samples` it
    first compares patches with up to so many random source patches, in an exhaustive search. That is done
    for the share `worst` of the patches that cost the most.
    """

    radii: tuple[float, ...] = ()
    jumps: tuple[int, ...] = ()
    samples: int = 0
    worst: float = 1


class Prior(NamedTuple):
    """`values` (H, W, S) that the synthesised channels should have. Each takes its `shares` (S,) of a vote.

    Only the mean over a square `window` is steered, which leaves finer detail to the patches. This has the
    effect of blurred guide channels, at no cost to the search.
    """

    values: Array
    shares: Array
    window: int = 1


@dataclass(frozen=True)
class Level:
    """One scale of the problem. `target` and `source` are (H, W, C) uint8, and may be one array.

    The first `synthesised` channels of the target's `unknown` pixels are rewritten by each vote. The other
    channels are guides, which stay as they are. `valid` marks the corners of the source patches that may
    be copied. If there are `windows` (k, 4), of the top, left, bottom and right corner that may be copied,
    then `groups` (n,) says which of them confines each patch. `confidence` (n,) scales each patch's vote.
    """

    nnf: NNF
    target: Array
    source: Array
    unknown: Mask
    valid: Mask
    synthesised: int
    cost: Cost
    iterations: Sequence[Iteration]
    windows: Array | None = None
    groups: Array | None = None
    confidence: Array | float = 1.0
    prior: Prior | None = None


def patchmatch(
    levels: Iterable[Level],
    rng: np.random.Generator,
    *,
    initial: Array | None = None,
    progress: Sequence[Progress] = (),
) -> "PatchMatchLevel":
    """Match `levels` from the coarsest to the finest, each twice the size of the last, and return the finest.

    The coarsest starts from its target as given, and from the matches `initial` (2, n) or else random ones.
    `progress` has a reporter for each level.
    """
    solver, reporters = None, iter(progress)
    for level in levels:
        coarse, solver, report = solver, PatchMatchLevel(level, rng), stage(next(reporters, None))
        if coarse is None:
            solver.start_at(initial)
        else:
            solver.upsample_from(coarse)
        for number, iteration in enumerate(level.iterations):
            if number or coarse is not None:
                solver.vote()
            solver.search(iteration)
            report((number + 1) / len(level.iterations))
    assert solver
    return solver


class PatchMatchLevel:
    """The state of the search at one scale: the `nnf`, and what each of its matches `costs`."""

    def __init__(self, level: Level, rng: np.random.Generator) -> None:
        self.level, self.nnf, self._rng = level, level.nnf, rng
        nnf, (height, self._width, channels) = level.nnf, level.source.shape
        self._vote = Vote(nnf, level.unknown)
        self._source, self._blocks = Patches(level.source, nnf.size), Patches(level.source, nnf.stride)
        self._target = Patches(level.target, nnf.size)
        self._own = nnf.corners[0] * level.target.shape[1] + nnf.corners[1]

        whole = np.array([[0, 0, height - nnf.size, self._width - nnf.size]])
        self._windows = whole if level.windows is None else level.windows
        self._groups = np.zeros(len(nnf), np.intp) if level.groups is None else level.groups
        self._first, self._last = self._windows.T.take(self._groups, axis=1).reshape(2, 2, -1)
        self._half_side = (self._last - self._first).max(axis=0).astype(np.float32) / 2 + 1

        self.costs: Array = np.ones(len(nnf), np.float32)
        self._biases: Array | None = None
        if level.cost.compensation is not None:
            self._source_means = patch_means(level.source, nnf.size).reshape(-1, channels)
            self._averager = np.ascontiguousarray(repeater(channels, nnf.size**2).T) / nnf.size**2

    def start_at(self, matches: Array | None) -> None:
        if matches is None:
            self._randomise(self.nnf.each)
        else:
            self.nnf.matches = matches.copy()
            self._make_valid()

    def upsample_from(self, coarse: "PatchMatchLevel") -> None:
        parents = self.nnf.upsample_from(coarse.nnf)
        self.costs = coarse.costs.take(parents)
        self._biases = None if coarse._biases is None else coarse._biases.take(parents, axis=0)
        self._make_valid()

    def search(self, iteration: Iteration) -> None:
        """Lower the costs, with the target as it stands."""
        nnf, cost = self.nnf, self.level.cost
        self._wanted = self._target.take(self._own)
        for penalty in cost.penalties:
            penalty.update(nnf)
        self.costs = self._costs_of(nnf.each, *nnf.matches)
        if iteration.samples:
            worst = np.sort(np.argsort(-self.costs)[: math.ceil(iteration.worst * len(nnf))])
            self._improve(self._exhaustive_search(worst, iteration.samples)[:, None])
        if iteration.radii:
            radii = np.maximum(np.outer(iteration.radii, self._half_side), 1)
            self._improve(nnf.random_search(radii, self._rng))
        for jump in iteration.jumps:
            self._improve(nnf.propagate(jump))
        if cost.compensation is not None:
            offered = self._source_means.take(self._flat(*nnf.matches), axis=0)
            self._biases = (self._wanted @ self._averager - offered) * cost.compensation

    def vote(self) -> None:
        """Replace the synthesised channels of the target's unknown pixels by the mean of their patches."""
        level, count = self.level, self.level.synthesised
        if not len(self._vote.pixels):  # A thin hole can vanish at a coarse level.
            return
        offers = self._blocks.take(self._vote.source_blocks(self._width))
        means = self._vote.mean(offers, level.confidence / self.costs, self._biases)
        if level.prior is not None:
            means[:, :count] += self._pull_of(level.prior, means[:, :count])
        means += 0.5
        values = np.ascontiguousarray(means.clip(0, 255, out=means)[:, :count], np.uint8)
        # One opaque item for each pixel is written much sooner than its channels are.
        pixels = level.target.reshape(-1, means.shape[1])[:, :count].view(f"V{count}")[:, 0]
        pixels[self._vote.pixels] = values.view(f"V{count}")[:, 0]

    def field(self) -> CorrespondenceField:
        """Where each unknown pixel under a patch comes from. The target's other pixels are empty."""
        return self._vote.mode(self.level.confidence / self.costs)

    def _pull_of(self, prior: Prior, means: Array) -> Array:
        """(m, S): what a prior adds to the `means` of the voted pixels."""
        (height, width), places = self._voted_box
        gaps = np.zeros((height * width, means.shape[1]), np.float32)
        gaps[places] = prior.values.reshape(-1, means.shape[1]).take(self._vote.pixels, axis=0) - means
        smooth = cv2.blur(
            gaps.reshape(height, width, -1), (prior.window,) * 2, borderType=cv2.BORDER_CONSTANT
        )
        return smooth.reshape(gaps.shape).take(places, axis=0) * prior.shares

    @cached_property
    def _voted_box(self) -> tuple[tuple[int, int], Array]:
        """The shape of the box around the voted pixels, and their flat indices in it."""
        rows, columns = np.divmod(self._vote.pixels, self.level.target.shape[1])
        rows, columns = rows - rows.min(), columns - columns.min()
        return (rows.max() + 1, width := columns.max() + 1), rows * width + columns

    def _may_copy(self, which: Array, rows: Array, columns: Array) -> Mask:
        valid, offsets = self.level.valid.take(self._flat(rows, columns)), self.level.cost.offsets
        return valid if offsets is None else valid & offsets.allows(which, rows, columns)

    def _flat(self, rows: Array, columns: Array) -> Array:
        return rows * self._width + columns

    def _costs_of(self, which: Array, rows: Array, columns: Array) -> Array:
        cost, corners = self.level.cost, self._flat(rows, columns)
        errors = self._source.distances(corners, self._wanted, which) / self.nnf.size**2
        errors += cost.floor
        if cost.offsets is not None:
            errors[~cost.offsets.allows(which, rows, columns)] *= _LAST_RESORT
        for penalty in cost.penalties:
            errors *= penalty.factors(which, rows, columns)
        return errors

    def _improve(self, candidates: Array) -> None:
        """Give each patch the cheapest valid one of its `candidates` (2, k, n), if that beats its match."""
        rows, columns = np.minimum(np.maximum(candidates, self._first[:, None]), self._last[:, None])
        matches = self.nnf.matches
        differs = self._flat(rows, columns) != self._flat(*matches)
        allowed = self.level.valid.take(self._flat(rows, columns)) & differs
        fresh = np.flatnonzero(allowed)
        which, rows, columns = fresh % len(self.nnf), rows.take(fresh), columns.take(fresh)
        tried = self._costs_of(which, rows, columns)
        better = np.flatnonzero(tried < self.costs.take(which))
        np.minimum.at(self.costs, which[better], tried[better])
        better = better[tried[better] == self.costs[which[better]]]
        matches[:, which[better]] = rows[better], columns[better]

    def _exhaustive_search(self, which: Array, samples: int) -> Array:
        """(2, n): for each of `which`, the best of a random sample of its window, by matrix products."""
        cost, nearest = self.level.cost, self.nnf.matches.copy()
        for group in self._by_group(which):
            corners = self._random_corners(
                group[0], min(samples, _FEWEST_SAMPLES + len(group) ** 2, _MOST_PAIRS // len(group))
            )
            offered = PatchSet(self._source.take(self._flat(*corners)) - _MIDDLE)
            step = max(_PAIRS_AT_ONCE // corners.shape[1], 1)
            for some in (group[start : start + step] for start in range(0, len(group), step)):
                checkpoint()
                errors = offered.distances(self._wanted[some] - _MIDDLE, cost.floor * self.nnf.size**2)
                for penalty in cost.penalties:
                    if not penalty.is_coupled:
                        errors *= penalty.factors(some[:, None], *corners)
                nearest[:, some] = corners[:, errors.argmin(axis=1)]
        return nearest

    def _make_valid(self) -> None:
        """Move each match that may not be copied to a valid corner near it, or else to a random one."""
        matches, valid = self.nnf.matches, self.level.valid
        np.clip(matches, self._first, self._last, out=matches)
        if len(lost := np.flatnonzero(~self._may_copy(self.nnf.each, *matches))):
            first, last = self._first[:, lost, None], self._last[:, lost, None]
            near = (matches[:, lost, None] + _NUDGES[:, None]).clip(first, last)
            ranks = valid.take(self._flat(*near)).view(np.uint8) + self._may_copy(lost[:, None], *near)
            matches[:, lost] = near[:, np.arange(len(lost)), ranks.argmax(axis=1)]
            self._randomise(lost[~ranks.any(axis=1)])

    def _randomise(self, which: Array) -> None:
        for group in self._by_group(which):
            corners = self._random_corners(group[0], len(group))
            self.nnf.matches[:, group] = corners[:, np.arange(len(group)) % corners.shape[1]]

    def _random_corners(self, patch: int, most: int) -> Array:
        """(2, m): up to `most`, and at most half, of the valid corners in this patch's window."""
        top, left, bottom, right = self._windows[self._groups[patch]]
        found = np.flatnonzero(self.level.valid[top : bottom + 1, left : right + 1])
        found = self._rng.choice(found, min(most, len(found) // 2 + 1), replace=False, shuffle=False)
        return np.divmod(found, right + 1 - left) + self._first[:, patch, None]

    def _by_group(self, which: Array) -> list[Array]:
        ordered = which[np.argsort(self._groups[which], kind="stable")]
        return np.split(ordered, np.flatnonzero(np.diff(self._groups[ordered])) + 1) if len(ordered) else []
