"""Choose patches by their SSD in the overlap, found by FFT for every position (section 3.2, step 2)."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import reduced
from exemplar.matching.correlation import Correlator, local_minima, valid_corners
from exemplar.methods.quilting.patch_grid import PatchGrid, PatchStack, Places
from exemplar.methods.quilting.preparation import PreparedSample
from exemplar.methods.quilting.strata import Strata
from exemplar.methods.quilting.tuning import TUNING

_FEATURE_CELLS, _PATCH_CELLS = 4, 8  # A feature and a patch stay so many cells wide.
_APART = 2  # Local minima of the error are at least so many steps of the search apart.
_TIE_BREAK = 0.008  # Of the mean error: noise, so that among equal fits the first rows do not always win.
_LEAST_EVEN_SHARE = 2  # An even share is at least so many patches.
_SAME_PLACE = 2  # Two offsets count as one if they differ by at most so many steps of the search.
_NEAR = 2  # Patches up to so many cells away are neighbours.
_NEARBY = (
    np.array([step for step in np.ndindex(2 * _NEAR + 1, 2 * _NEAR + 1) if step != (_NEAR,) * 2]) - _NEAR
)
_COMPARED = 900  # So many pixels of the overlap settle a position at full size.
_AROUND = (np.indices((3, 3)).reshape(2, -1).T + 1) % 3 - 1  # No step comes first, and wins a tie.


class PatchSearch:
    """Rates every position of a patch in the sample. Positions are (row, column) corners."""

    def __init__(self, source: PreparedSample, grid: PatchGrid) -> None:
        features, usable = source.features, source.sample.usable
        self._features, self._grid = features, grid
        self._fits = valid_corners(usable, grid.patch)
        self.factor = _search_reduction(source, grid)
        while not self._fits[:: self.factor, :: self.factor].any():
            self.factor -= 1
        rows, columns = (
            np.flatnonzero(self._fits[:: self.factor, :: self.factor].any(axis))[-1] + 1 for axis in (1, 0)
        )
        self._open = self._fits[:: self.factor, :: self.factor][:rows, :columns].copy()
        self._barred = np.where(self._open, np.float32(0), np.float32(np.inf))
        self._correlator = Correlator(reduced(features, self.factor))
        one_way = source.refine and sum(grid.wraps) == 1
        self._strata = Strata(source, grid, self._open.shape, self.factor) if one_way else None
        self._energies: dict[bytes, Array] = {}
        self._uses = np.zeros(self._open.shape, np.float32)
        self._reuse_penalty = np.ones_like(self._uses)
        # Infinite where nothing is laid, as it is in a rim that negative indices reach too.
        self._chosen = np.full((*np.add(grid.cells, _NEAR), 2), np.inf, np.float32)

    def errors(self, old: PatchStack, laid: PatchStack) -> Array:
        """The overlap error (n, rows, columns) of every position, against n patches `old` where `laid`."""
        errors = np.empty((len(old), *self._open.shape), np.float32)
        rows, columns = self._open.shape
        templates, weights = (_each_reduced(each, self.factor) for each in (old, laid.astype(np.float32)))
        for own, template, weight in zip(errors, templates, weights, strict=True):
            if (key := weight.tobytes()) not in self._energies:
                self._energies[key] = self._correlator.energy(weight)
            own[:] = self._correlator.errors(template, weight, self._energies[key], rows)[:rows, :columns]
        return np.maximum(errors, self._barred, out=errors)

    def any_within(self, errors: Field, tolerance: float, rng: np.random.Generator) -> Places:
        """The paper's choice: (1, 2), at random among those within `tolerance` of the best."""
        return self._positions(rng.choice(np.flatnonzero(errors <= errors.min() * (1 + tolerance) + 1e-4), 1))

    def shortlist(
        self, errors: Array, cells: Places, tolerance: float, count: int, rng: np.random.Generator
    ) -> tuple[Places, Array]:
        """`count` positions (n, k, 2) for each patch, and which are within `tolerance` of its best (n, k).

        Those come first, in random order. Repeats are marked down before the best is found.
        """
        means = np.array([cv2.mean(each, self._open.view(np.uint8))[:1] for each in errors], np.float32)
        typical = means + 1e-4
        if self._strata is not None:
            errors = errors + np.stack([self._strata.misplacement(cell) for cell in cells])
        spots, fits = _contenders(errors, typical[:, 0] * _TIE_BREAK, rng)
        positions = self._positions(spots)
        coherent, duplicates = self._repeats(positions, cells)
        scores = fits + typical * TUNING.floor
        # A patch with its neighbour's offset has no error, and would always win and repeat the sample.
        best_jump = np.where(coherent, np.inf, scores).min(axis=1, keepdims=True)
        scores = np.where(coherent & (best_jump < np.inf), np.maximum(scores, best_jump), scores)
        scores *= self._reuse_penalty.take(spots) + TUNING.duplicate_weight * duplicates
        good = scores <= scores.min(axis=1, keepdims=True) * (1 + tolerance)
        drawn = np.arange(len(cells))[:, None], np.argsort(rng.random(good.shape) - good)[:, :count]
        return positions[drawn], good[drawn]

    def at_full_size(self, positions: Places, old: PatchStack, laid: PatchStack) -> Places:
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
                0, np.subtract(self._fits.shape, self._grid.patch)
            )
            gaps = flat.take((near @ (width, 1))[..., None] + steps, axis=0)
            gaps -= wanted
            errors = (np.square(gaps, out=gaps).reshape(count, len(_AROUND), -1) @ counted[..., None])[..., 0]
            best = np.where(self._fits[near[..., 0], near[..., 1]], errors, np.inf).argmin(axis=1)
            positions = near[np.arange(count), best]
        return positions

    def record(self, cells: Places, positions: Places) -> None:
        """Note what was laid: much-used parts of the sample then cost more."""
        self._chosen[tuple(cells.T)] = positions
        np.add.at(
            self._uses, tuple(np.minimum(positions // self.factor, np.subtract(self._uses.shape, 1)).T), 1
        )
        box = tuple(side // (8 * self.factor) * 2 + 1 for side in self._grid.patch[::-1])
        density = cv2.blur(self._uses, box, borderType=cv2.BORDER_REFLECT)
        even = float(density[self._open].mean()) + _LEAST_EVEN_SHARE / (box[0] * box[1])
        self._reuse_penalty = 1 + np.float32(TUNING.reuse_weight) * np.minimum(
            density / np.float32(even), TUNING.most_reuse
        )

    def _repeats(self, positions: Places, cells: Places) -> tuple[Array, Array]:
        """Which `positions` (n, k, 2) have a neighbour's offset, and how much they duplicate theirs."""
        theirs = self._chosen[cells[:, :1] + _NEARBY[:, 0], cells[:, 1:] + _NEARBY[:, 1]]
        near = (theirs[..., 0] < np.inf).any(axis=0)
        theirs, away = theirs[:, near], -_NEARBY[near].astype(np.float32)
        shape = *positions.shape[:2], len(away)
        coherent, shared = np.ones(shape, bool), np.ones(shape, np.float32)
        for axis, side in enumerate(self._grid.patch):
            moves = positions[..., axis, None].astype(np.float32) - theirs[:, None, :, axis]
            slips = abs(moves - away[:, axis] * int(side - self._grid.overlap))
            coherent &= slips <= _SAME_PLACE * self.factor
            shared *= np.maximum(1 - abs(moves) / int(side), 0)
        return np.logical_or.reduce(coherent, axis=2), np.square(shared) @ (1 / np.square(away).sum(axis=1))

    def _positions(self, spots: Array) -> Places:
        return np.stack(np.divmod(spots, self._open.shape[1]), axis=-1) * self.factor


def _each_reduced(patches: PatchStack, factor: int) -> PatchStack:
    """`reduced`, for all of (n, height, width, ...) at once."""
    height = patches.shape[1] // factor
    small = reduced(patches[:, : height * factor].reshape(-1, *patches.shape[2:]), factor)
    return small.reshape(len(patches), height, *small.shape[1:])


def _contenders(errors: Array, jitters: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The flat places (n, k) of each map's lowest local minima, and their errors: infinite if too few."""
    spots = np.zeros((len(errors), TUNING.contenders), np.intp)
    fits = np.full(spots.shape, np.inf, np.float32)
    for number, (own, jitter) in enumerate(zip(errors, jitters, strict=True)):
        minima = local_minima(own, _APART)
        if len(minima) > TUNING.contenders:
            jittered = own.take(minima) + jitter * rng.random(len(minima))
            minima = minima[jittered.argpartition(TUNING.contenders)[: TUNING.contenders]]
        spots[number, : len(minima)], fits[number, : len(minima)] = minima, own.take(minima)
    return spots, fits


def _search_reduction(source: PreparedSample, grid: PatchGrid) -> int:
    """The factor of the coarse search. It is lower for a tile, whose few patches must fit on every side."""
    side = source.sample.usable.size**0.5
    factor = round(side / TUNING.searched_side)
    if source.refine and not any(grid.wraps):
        factor = max(
            factor, min(round(side / TUNING.coarse_side), int(source.scale.feature_size / _FEATURE_CELLS))
        )
    return max(min(factor, max(grid.patch) // _PATCH_CELLS, *grid.patch), 1)
