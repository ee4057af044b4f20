"""Choose patches from the sample by their error in the overlap (section 3.2, step 2)."""

import cv2
import numpy as np

from exemplar.core.correlation import Correlator, local_minima
from exemplar.core.kinds import Array, Field, Mask
from exemplar.core.pyramid import reduced
from exemplar.quilting.layout import Layout
from exemplar.quilting.source import Source
from exemplar.quilting.strata import Strata

# A larger sample is searched at a reduced size first. The second side is for one whose features bear that.
_SEARCHED_SIDE, _COARSE_SIDE = 256, 110
_FEATURE_CELLS, _PATCH_CELLS = 4, 8  # A feature and a patch stay so many cells wide.
_CONTENDERS, _APART = 48, 2  # So many local minima of the error are weighed, at least so far apart.
_TYPICAL = 0.8  # Of the mean error. The next four are shares of that.
_TIE_BREAK, _FLOOR = 0.01, 0.02
_OUT_OF_PHASE = 0.5  # For a shift against a neighbour under which the sample is unlike itself.
_OUT_OF_STEP = 1.5  # For a slip against a tile's period.
_TWINS = 0.5  # The error grows by this share for showing what a neighbour shows,
_WEAR, _MOST_WEAR = 0.15, 4  # and by this for each even share of the patches that a place has given.
_COMPARED = 900  # So many pixels of the overlap settle a position at full size.
_AROUND = (np.indices((3, 3)).reshape(2, -1).T + 1) % 3 - 1  # No step comes first, and wins a tie.


class Chooser:
    """Rates every position of a patch in the sample. Positions are (row, column) corners."""

    def __init__(self, source: Source, layout: Layout) -> None:
        features, usable = source.features, source.sample.usable
        self._features, self._layout, self._scale, self._periods = (
            features,
            layout,
            source.scale,
            source.periods,
        )
        self._start = source.start(layout.canvas)
        counts = cv2.boxFilter(
            usable.astype(np.uint8),
            cv2.CV_32S,
            layout.patch[::-1],
            anchor=(0, 0),
            normalize=False,
            borderType=cv2.BORDER_CONSTANT,
        )
        self._fits = counts == layout.patch[0] * layout.patch[1]
        self.factor = _search_reduction(source, layout)
        while not self._fits[:: self.factor, :: self.factor].any():
            self.factor -= 1
        rows, columns = (
            np.flatnonzero(self._fits[:: self.factor, :: self.factor].any(axis))[-1] + 1 for axis in (1, 0)
        )
        self._open = self._fits[:: self.factor, :: self.factor][:rows, :columns].copy()
        self._barred = np.where(self._open, np.float32(0), np.float32(np.inf))
        self._correlator = Correlator(reduced(features, self.factor))
        one_way = source.refine and sum(layout.wraps) == 1
        self._strata = Strata(source, layout, self._open.shape, self.factor) if one_way else None
        self._energies: dict[bytes, Array] = {}
        self._uses = np.zeros(self._open.shape, np.float32)
        self._wear = np.ones_like(self._uses)
        self._chosen = np.full((len(layout.rows), len(layout.columns), 2), -1)

    def errors(self, old: Array, laid: Mask) -> Array:
        """The overlap error of every position, against `old` (height, width, C) where it is `laid`."""
        weights = reduced(laid.astype(np.float32), self.factor)
        if (key := weights.tobytes()) not in self._energies:
            self._energies[key] = self._correlator.energy(weights)
        errors = self._correlator.errors(reduced(old, self.factor), weights, self._energies[key])
        return np.maximum(errors[: len(self._open), : self._open.shape[1]], 0) + self._barred

    def any_within(self, errors: Field, tolerance: float, rng: np.random.Generator) -> Array:
        """The paper's choice: (1, 2), at random among those within `tolerance` of the best."""
        return self._positions(rng.choice(np.flatnonzero(errors <= errors.min() * (1 + tolerance) + 1e-4), 1))

    def shortlist(
        self, errors: Field, cell: Array, tolerance: float, count: int, rng: np.random.Generator
    ) -> Array:
        """Up to `count` distinct fits (k, 2) within `tolerance` of the best, once repeats are marked down."""
        typical = cv2.mean(errors, self._open.view(np.uint8))[0] * _TYPICAL + 1e-4
        if any(self._periods):
            errors = errors + np.float32(typical) * self._out_of_step(cell)
        if self._strata is not None:
            errors = errors + self._strata.misplacement(cell)
        spots = local_minima(errors, _APART)
        fit = errors.take(spots)
        if len(spots) > _CONTENDERS:
            best = np.argpartition(fit + typical * _TIE_BREAK * rng.random(len(fit)), _CONTENDERS)[
                :_CONTENDERS
            ]
            spots, fit = spots[best], fit[best]
        positions = self._positions(spots)
        moves, away = self._from_neighbours(positions, cell)
        shifts = moves - away * np.subtract(self._layout.patch, self._layout.overlap)
        carries_on = (abs(shifts) <= 2 * self.factor).all(axis=2).any(axis=1)
        touching = abs(away).max(axis=1) == 1
        unlike = (1 - self._scale.similarity(shifts[:, touching]).clip(0, 1)).sum(axis=1) / max(
            touching.sum(), 1
        )
        scores = fit + typical * (_FLOOR + _OUT_OF_PHASE * unlike)
        if not carries_on.all():  # A copy that carries on fits perfectly, and would repeat the whole sample.
            scores[carries_on] = np.maximum(scores[carries_on], scores[~carries_on].min())
        shared = np.maximum(1 - abs(moves) / self._layout.patch, 0).prod(axis=2)
        scores *= self._wear.take(spots) + _TWINS * (shared**2 / np.square(away).sum(axis=1)).sum(axis=1)
        good = np.flatnonzero(scores <= scores.min() * (1 + tolerance))
        return positions[rng.permutation(good)[:count]]

    def sharpen(self, positions: Array, old: Array, laid: Array) -> Array:
        """From `positions` (n, 2) that n patches found at a reduced size, the best nearby at full size."""
        if self.factor == 1 or not laid.any():
            return positions
        anywhere = np.flatnonzero(laid.any(axis=0))
        spots = anywhere[:: len(anywhere) // _COMPARED + 1]
        width, count = self._fits.shape[1], len(positions)
        wanted = old.reshape(count, -1, old.shape[-1]).take(spots, axis=1)[:, None]
        counted = laid.reshape(count, -1).take(spots, axis=1).repeat(old.shape[-1], axis=1).astype(np.float32)
        steps = spots // laid.shape[2] * width + spots % laid.shape[2]
        flat, reach = self._features.reshape(self._fits.size, -1), self.factor
        while reach > 1:
            reach = (reach + 1) // 2
            near = (positions[:, None] + reach * _AROUND).clip(
                0, np.subtract(self._fits.shape, self._layout.patch)
            )
            gaps = flat.take((near @ (width, 1))[..., None] + steps, axis=0) - wanted
            errors = (np.square(gaps, out=gaps).reshape(count, len(_AROUND), -1) @ counted[..., None])[..., 0]
            best = np.where(self._fits[near[..., 0], near[..., 1]], errors, np.inf).argmin(axis=1)
            positions = near[np.arange(count), best]
        return positions

    def record(self, cells: Array, positions: Array) -> None:
        """Note what was laid: much-used parts of the sample then cost more."""
        self._chosen[tuple(cells.T)] = positions
        np.add.at(
            self._uses, tuple(np.minimum(positions // self.factor, np.subtract(self._uses.shape, 1)).T), 1
        )
        box = tuple(side // (8 * self.factor) * 2 + 1 for side in self._layout.patch[::-1])
        density = cv2.blur(self._uses, box, borderType=cv2.BORDER_REFLECT)
        even = float(density[self._open].mean()) + 2 / (box[0] * box[1])
        self._wear = 1 + np.float32(_WEAR) * np.minimum(density / np.float32(even), _MOST_WEAR)

    def _from_neighbours(self, positions: Array, cell: Array) -> tuple[Array, Array]:
        """From each of m patches laid nearby: the way to `positions` (k, m, 2), and to `cell` (m, 2)."""
        first = np.maximum(cell - 2, 0)
        block = self._chosen[first[0] : cell[0] + 3, first[1] : cell[1] + 3]
        done = np.argwhere(block[..., 0] >= 0)
        return positions[:, None] - block[tuple(done.T)], cell - first - done

    def _out_of_step(self, cell: Array) -> Array:
        """On a torus, small slips of a regular pattern must not add up, or its rows will not meet."""
        corner = np.add(self._start, (self._layout.rows[cell[0]], self._layout.columns[cell[1]]))
        penalty = np.zeros(self._open.shape, np.float32)
        for axis, period in enumerate(self._periods):
            if period:
                slips = np.arange(penalty.shape[axis]) * self.factor - corner[axis]
                penalty += np.expand_dims(_OUT_OF_STEP * (1 - np.cos(2 * np.pi * slips / period)), 1 - axis)
        return penalty

    def _positions(self, spots: Array) -> Array:
        return np.stack(np.divmod(spots, self._open.shape[1]), axis=1) * self.factor


def _search_reduction(source: Source, layout: Layout) -> int:
    """A tile has few patches, and each must meet its neighbours all round, so it gains nothing by haste."""
    side = source.sample.usable.size**0.5
    factor = round(side / _SEARCHED_SIDE)
    if source.refine and not any(layout.wraps):
        factor = max(factor, min(round(side / _COARSE_SIDE), int(source.scale.feature_size / _FEATURE_CELLS)))
    return max(min(factor, max(layout.patch) // _PATCH_CELLS, *layout.patch), 1)
