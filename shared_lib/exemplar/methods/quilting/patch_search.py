"""Choose patches from the sample by their error in the overlap (section 3.2, step 2)."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import reduced
from exemplar.matching.correlation import Correlator, local_minima, valid_corners
from exemplar.methods.quilting.layout import Layout, PatchStack, Places
from exemplar.methods.quilting.preparation import PreparedSample
from exemplar.methods.quilting.strata import Strata

# A larger sample is searched at a reduced size first. The second side is for one whose features bear that.
_SEARCHED_SIDE, _COARSE_SIDE = 256, 110
_FEATURE_CELLS, _PATCH_CELLS = 4, 8  # A feature and a patch stay so many cells wide.
_CONTENDERS, _APART = 48, 2  # So many local minima of the error are weighed, at least so far apart.
_TYPICAL = 0.8  # Of the mean error. The next three are shares of that.
_TIE_BREAK = 0.01  # Chance, so that among equal fits the first rows do not always contend.
_FLOOR = 0.02  # Added to every error, so that a perfect fit can still be marked down.
_TWINS = 0.5  # The error grows by this share for showing what a neighbour shows,
_WEAR, _MOST_WEAR = 0.15, 4  # and by this for each even share of the patches that a place has given.
_UNWORN = 2  # An even share is at least so many patches.
_SAME_PLACE = 2  # A copy carries on from another if it is at most so many steps of the search out.
_NEAR = 2  # Patches up to so many cells away are neighbours.
_NEARBY = (
    np.array([step for step in np.ndindex(2 * _NEAR + 1, 2 * _NEAR + 1) if step != (_NEAR,) * 2]) - _NEAR
)
_COMPARED = 900  # So many pixels of the overlap settle a position at full size.
_AROUND = (np.indices((3, 3)).reshape(2, -1).T + 1) % 3 - 1  # No step comes first, and wins a tie.


class PatchSearch:
    """Rates every position of a patch in the sample. Positions are (row, column) corners."""

    def __init__(self, source: PreparedSample, layout: Layout) -> None:
        features, usable = source.features, source.sample.usable
        self._features, self._layout = features, layout
        self._fits = valid_corners(usable, layout.patch)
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
        # Infinite where nothing is laid, as it is in a rim that negative indices reach too.
        self._chosen = np.full((*np.add(layout.cells, _NEAR), 2), np.inf, np.float32)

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
        typical = means * _TYPICAL + 1e-4
        if self._strata is not None:
            errors = errors + np.stack([self._strata.misplacement(cell) for cell in cells])
        spots, fits = _contenders(errors, typical[:, 0] * _TIE_BREAK, rng)
        positions = self._positions(spots)
        carries_on, twins = self._repeats(positions, cells)
        scores = fits + typical * _FLOOR
        # A copy that carries on fits perfectly, and would repeat the whole sample.
        best_jump = np.where(carries_on, np.inf, scores).min(axis=1, keepdims=True)
        scores = np.where(carries_on & (best_jump < np.inf), np.maximum(scores, best_jump), scores)
        scores *= self._wear.take(spots) + _TWINS * twins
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
                0, np.subtract(self._fits.shape, self._layout.patch)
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
        box = tuple(side // (8 * self.factor) * 2 + 1 for side in self._layout.patch[::-1])
        density = cv2.blur(self._uses, box, borderType=cv2.BORDER_REFLECT)
        even = float(density[self._open].mean()) + _UNWORN / (box[0] * box[1])
        self._wear = 1 + np.float32(_WEAR) * np.minimum(density / np.float32(even), _MOST_WEAR)

    def _repeats(self, positions: Places, cells: Places) -> tuple[Array, Array]:
        """Which `positions` (n, k, 2) carry on from a neighbour, and how much they show of neighbours."""
        theirs = self._chosen[cells[:, :1] + _NEARBY[:, 0], cells[:, 1:] + _NEARBY[:, 1]]
        near = (theirs[..., 0] < np.inf).any(axis=0)
        theirs, away = theirs[:, near], -_NEARBY[near].astype(np.float32)
        shape = *positions.shape[:2], len(away)
        carries_on, shared = np.ones(shape, bool), np.ones(shape, np.float32)
        for axis, side in enumerate(self._layout.patch):
            moves = positions[..., axis, None].astype(np.float32) - theirs[:, None, :, axis]
            slips = abs(moves - away[:, axis] * int(side - self._layout.overlap))
            carries_on &= slips <= _SAME_PLACE * self.factor
            shared *= np.maximum(1 - abs(moves) / int(side), 0)
        return np.logical_or.reduce(carries_on, axis=2), np.square(shared) @ (1 / np.square(away).sum(axis=1))

    def _positions(self, spots: Array) -> Places:
        return np.stack(np.divmod(spots, self._open.shape[1]), axis=-1) * self.factor


def _each_reduced(patches: PatchStack, factor: int) -> PatchStack:
    """`reduced`, for all of (n, height, width, ...) at once."""
    height = patches.shape[1] // factor
    small = reduced(patches[:, : height * factor].reshape(-1, *patches.shape[2:]), factor)
    return small.reshape(len(patches), height, *small.shape[1:])


def _contenders(errors: Array, jitters: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The flat places (n, k) of each map's lowest local minima, and their errors: infinite if too few."""
    spots = np.zeros((len(errors), _CONTENDERS), np.intp)
    fits = np.full(spots.shape, np.inf, np.float32)
    for number, (own, jitter) in enumerate(zip(errors, jitters, strict=True)):
        minima = local_minima(own, _APART)
        if len(minima) > _CONTENDERS:
            jittered = own.take(minima) + jitter * rng.random(len(minima))
            minima = minima[jittered.argpartition(_CONTENDERS)[:_CONTENDERS]]
        spots[number, : len(minima)], fits[number, : len(minima)] = minima, own.take(minima)
    return spots, fits


def _search_reduction(source: PreparedSample, layout: Layout) -> int:
    """A tile has few patches, and each must meet its neighbours all round, so it gains nothing by haste."""
    side = source.sample.usable.size**0.5
    factor = round(side / _SEARCHED_SIDE)
    if source.refine and not any(layout.wraps):
        factor = max(factor, min(round(side / _COARSE_SIDE), int(source.scale.feature_size / _FEATURE_CELLS)))
    return max(min(factor, max(layout.patch) // _PATCH_CELLS, *layout.patch), 1)
