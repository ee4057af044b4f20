"""The search of image analogies (Yoshizawa and Yokota, section 3): where each place copies from.

Neighbourhoods are centred on a grid, and all of them are improved at once in each pass.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import halve
from exemplar.matching.patches import Patches
from exemplar.methods.cloning.copies import Copies, Origins, padded

_MOST_LEVELS, _LEAST_SIDE = 4, 8  # A level is halved only while it is so many radii across.
_PASSES = 2
_NUDGE, _LEAP = 2, 4  # The random search reaches so many pixels, and then so many radii.
_QUANTILE_STEP = 7  # The worst matches are told from a sample of the errors, so far apart.
_PROBES, _PROBE_AXES = 640, 14  # The approximate search compares so many places, along so many axes.
_PROBED_SHARE = 0.4  # On the finest level.
_PROBED_AT_ONCE = 32  # Larger products would start threads of their own.
# The share of the coherence penalty that is paid when 0 to 4 neighbours belong to other copies.
_INCOHERENCE = np.array([0, 0.2, 0.4, 0.6, 1], np.float32)


@dataclass(frozen=True)
class Pair:
    """One side of the analogy. `plain` is the paper's A or B and `styled` its A' or B', both (H, W, C).

    Their values run from 0 to 1, and their contrast sets their weight. `area` is what may be copied of the
    example, or what is to be made of the image; beyond it, the image's `styled` is taken as given.
    """

    plain: Field
    styled: Field
    area: Mask

    def halved(self) -> "Pair":
        return Pair(
            halve(self.plain), halve(self.styled), halve(self.area.view(np.uint8) * np.uint8(255)) > 0
        )


class Search:
    """An example, made ready for any number of images of up to `shape`. `radius` is r, and `coherence` k.

    Centres lie `stride` apart. `variety` is the penalty for each time that a place is already copied.
    """

    def __init__(
        self,
        example: Pair,
        shape: tuple[int, ...],
        rng: np.random.Generator,
        *,
        radius: int,
        stride: int,
        coherence: float,
        variety: float = 0.0,
    ) -> None:
        self.radius, self.stride, self.coherence, self.variety = radius, stride, coherence, variety
        side, pyramid = min(*example.area.shape, *shape[:2]), [example]
        while len(pyramid) < _MOST_LEVELS and side >> (len(pyramid) - 1) > _LEAST_SIDE * radius:
            pyramid.append(pyramid[-1].halved())
        self._levels: list[_ExampleLevel] = []
        for level in reversed(pyramid):
            self._levels.insert(0, _ExampleLevel(level, radius, next(iter(self._levels), None), rng))

    def copies(
        self,
        image: Pair,
        rng: np.random.Generator,
        corner: tuple[int, int] | None = None,
        progress: Progress | None = None,
    ) -> Copies:
        """Match from coarse to fine. An image that lies at `corner` in the example starts as that part."""
        pyramid, above = [image], None
        while len(pyramid) < len(self._levels):
            pyramid.append(pyramid[-1].halved())
        for height in reversed(range(len(pyramid))):
            report = stage(progress, 0.25 ** (height + 1) * (above is not None), 0.25**height)
            level = _Level(self, self._levels[height], pyramid.pop(), self.coherence / 2**height, above, rng)
            level.start(
                None if corner is None else np.array(corner)[:, None] >> height,
                1 if height else _PROBED_SHARE,
            )
            for number in range(_PASSES):
                level.improve()
                report((number + 1) / _PASSES)
            above = level.copies, level.features() if height else level.plain
        return level.copies


class _ExampleLevel:
    """The example at one scale. A neighbourhood is a window here and a smaller one on the level `above`.

    Places are flat indices, as in `Copies`. `usable` and `parents` have an entry for each.
    """

    def __init__(
        self, example: Pair, radius: int, above: "_ExampleLevel | None", rng: np.random.Generator
    ) -> None:
        self.styled = padded(_as_bytes(example.styled), radius)
        plain = padded(_as_bytes(example.plain), radius)
        self.features, self.width = np.dstack([plain, self.styled]), plain.shape[1]
        self.plain_windows, self.windows = (Patches(each, 2 * radius + 1) for each in (plain, self.features))
        self.usable = np.pad(example.area, (0, 3 * radius)).ravel()
        self.probes = rng.choice(np.flatnonzero(self.usable), _PROBES)
        described = [self.plain_windows.take(self.probes)]
        if above is not None:
            self.coarse_windows = Patches(above.features, 2 * radius - 1)
            rows, columns = (np.arange(side, dtype=np.int32) for side in plain.shape[:2])
            self.parents = _parents(rows[:, None], columns, above.width).ravel()
            described.append(self.coarse_windows.take(self.parents[self.probes]))

        sample = np.hstack(described).astype(np.float32)
        centred = sample - sample.mean(axis=0)
        self._axes = rng.standard_normal((sample.shape[1], _PROBE_AXES), np.float32)
        for _ in range(2):
            self._axes = np.linalg.qr(centred.T @ (centred @ self._axes))[0]
        self._mean, centred = sample.mean(axis=0) @ self._axes, centred @ self._axes
        self._sample = np.vstack([-2 * centred.T, np.vecdot(centred, centred)])

    def nearest_probes(self, wanted: Array) -> Origins:
        """For each of the neighbourhoods `wanted` (n, d), the best of a random sample of the example."""
        count, step = len(wanted), _PROBED_AT_ONCE
        batches = np.resize(wanted, (-(-count // step), step, wanted.shape[1]))
        best = np.empty(batches.shape[:2], np.intp)
        for start in range(0, len(batches), step // 2):
            some = slice(start, start + step // 2)
            asked = np.ones((*best[some].shape, len(self._sample)), np.float32)
            asked[..., :-1] = batches[some].astype(np.float32) @ self._axes - self._mean
            (asked @ self._sample).argmin(axis=2, out=best[some])
        return self.probes.take(best.ravel()[:count])


class _Level:
    """The search at one scale. `above` holds the copies and the features of the last."""

    def __init__(
        self,
        search: Search,
        example: _ExampleLevel,
        image: Pair,
        coherence: float,
        above: tuple[Copies, Array] | None,
        rng: np.random.Generator,
    ) -> None:
        self._search, self._example, self._image, self._above, self._rng = search, example, image, above, rng
        self._penalties = 1 + np.float32(coherence) * _INCOHERENCE
        self.copies = Copies(image.area, search.radius, search.stride, example.width)
        self.plain = padded(_as_bytes(image.plain), search.radius)
        grid = self.copies.grid
        self._neighbours, self._everywhere = grid.neighbours(), grid.each
        self._checkerboard = [np.flatnonzero(grid.cells.sum(axis=0) & 1 == colour) for colour in (0, 1)]
        if above is not None:
            rows, columns = np.minimum(grid.corners, np.array(image.area.shape)[:, None] - 1)
            coarse = Patches(above[1], 2 * search.radius - 1)
            self._coarse_wanted = coarse.take(_parents(rows, columns, coarse.width))

    def start(self, corner: Array | None, probed_share: float) -> None:
        """First matches, from what is known before anything is made at this level.

        The worst `probed_share` of them are then compared with places all over the example.
        """
        self._describe(self._example.plain_windows, self.plain)
        copies, grid = self.copies, self.copies.grid
        if self._above is not None:
            coarse = self._above[0]
            shifts = np.array(np.divmod(coarse.origins, coarse.width)) - coarse.grid.corners
            first = self._flat(
                grid.corners + 2 * shifts.take(coarse.grid.number_at(*(grid.cells >> 1)), axis=1)
            )
        else:
            first = np.full(len(grid), -1) if corner is None else self._flat(grid.corners + corner)
        copies.origins = first
        lost = np.flatnonzero(~self._is_usable(first))
        first[lost] = self._probe(lost)
        self._update_errors()
        worst = np.flatnonzero(self._errors >= np.quantile(self._errors[::_QUANTILE_STEP], 1 - probed_share))
        self._offer(worst, [self._probe(worst)])

    def improve(self) -> None:
        """One pass: the approximate search, then the coherence search for each half of a checkerboard."""
        self._describe(self._example.windows, self.features())
        self._update_errors()
        self._offer(self._everywhere, [self._near(_NUDGE), self._near(_LEAP * self._search.radius)])
        for which in self._checkerboard:
            self._offer(which, None)

    def features(self) -> Array:
        """B beside B' as it stands."""
        painted = self.copies.paint(self._example.styled)
        styled = cv2.convertScaleAbs(painted).reshape(painted.shape)
        if not self._image.area.all():
            styled = np.where(self._image.area[..., None], styled, _as_bytes(self._image.styled))
        return np.dstack([self.plain, padded(styled, self._search.radius)])

    def _describe(self, offered: Patches, features: Array) -> None:
        rows, columns = self.copies.grid.corners
        self._offered = offered
        self._wanted = Patches(features, offered.size).take(rows * features.shape[1] + columns)

    def _probe(self, which: Array) -> Origins:
        parts = [self._wanted] if self._above is None else [self._wanted, self._coarse_wanted]
        return self._example.nearest_probes(np.hstack([each.take(which, axis=0) for each in parts]))

    def _is_usable(self, origins: Origins) -> Array:
        return self._example.usable.take(origins, mode="clip") & (origins >= 0)

    def _flat(self, places: Array) -> Origins:
        return places[0] * self._example.width + places[1]

    def _near(self, reach: int) -> Origins:
        steps = self._rng.integers(-reach, reach + 1, (2, len(self._everywhere)), np.int32)
        return self.copies.origins + self._flat(steps)

    def _update_errors(self) -> None:
        if self._search.variety:
            radius, width = self._search.radius, self._example.width
            shape = len(self._example.usable) // width // radius + 1, width // radius + 1
            uses = np.bincount(self._reuse_cells(self.copies.origins), minlength=shape[0] * shape[1])
            fair = max(len(self._everywhere) / uses.size, 1)
            crowding = cv2.blur(uses.reshape(shape).astype(np.float32), (3, 3)) / fair - 1
            self._reuse = 1 + self._search.variety * crowding.clip(0)
        self._errors = self._distances(self._everywhere, self.copies.origins)

    def _reuse_cells(self, origins: Origins) -> Array:
        radius, width = self._search.radius, self._example.width
        rows = origins // width
        return rows // radius * (width // radius + 1) + (origins - rows * width) // radius

    def _distances(self, which: Array, origins: Origins, limits: Array | float = np.inf) -> Array:
        """|F(x) - F(y)| ** 2, for the centres `which` and the places `origins`. It may stop at `limits`."""
        reuse = self._reuse.take(self._reuse_cells(origins)) if self._search.variety else np.float32(1)
        errors = self._offered.distances(origins, self._wanted, which)
        if self._above is not None:
            some = np.flatnonzero(errors * reuse < limits)
            parents = self._example.parents.take(origins.take(some))
            errors[some] += self._example.coarse_windows.distances(
                parents, self._coarse_wanted, which.take(some)
            )
        return errors * reuse

    def _offer(self, which: Array, candidates: list[Origins] | None) -> None:
        """BestMatch: a place that continues no neighbour's copy costs 1 + 2 ** (l - L) * k times as much.

        Without `candidates`, the places that do continue one are tried.
        """
        copies = self.copies
        continuing = (copies.origins - copies.places).take(self._neighbours.take(which, axis=1))
        continuing += copies.places.take(which)

        def penalties(origins: Origins) -> Array:
            return self._penalties.take((continuing != origins).sum(axis=0, dtype=np.uint8))

        tried = [copies.origins.take(which)]
        costs = self._errors.take(which) * penalties(tried[0])
        for origins in continuing if candidates is None else candidates:
            allowed = self._is_usable(origins)
            for earlier in tried:
                allowed &= origins != earlier
            tried.append(origins)
            some = np.flatnonzero(allowed)
            factors = penalties(origins).take(some)
            limits = costs.take(some) / factors
            errors = self._distances(which.take(some), origins.take(some), limits)
            better = np.flatnonzero(errors < limits)
            some = some.take(better)
            costs[some], centres = errors.take(better) * factors.take(better), which.take(some)
            copies.origins[centres], self._errors[centres] = origins.take(some), errors.take(better)


def _as_bytes(values: Field) -> Array:
    return cv2.convertScaleAbs(np.maximum(values, 0), alpha=255).reshape(values.shape)


def _parents(rows: Array, columns: Array, width: int) -> Array:
    """The corners of the windows on the level above, which is `width` wide."""
    return ((rows >> 1) + 1) * width + (columns >> 1) + 1
