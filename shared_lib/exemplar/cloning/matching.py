"""The search of image analogies (Yoshizawa and Yokota, section 3): where each place copies from.

Neighbourhoods are centred on a grid, one radius apart, and all of them are improved at once in each
pass. Pixels between the centres are blended from the four nearest copies.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.core.patches import Patches, all_distances
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.core.pyramid import halve
from exemplar.core.search import Field

_PASSES = 3
_PROBES, _PROBE_AXES, _PROBED_AT_ONCE = 768, 14, 512
_FLOOR = 1.0  # Added to the squared difference of each pixel, so that coherence counts in flat areas too.
# The share of the coherence penalty that is paid when 0 to 4 neighbours belong to other copies.
_ESTRANGEMENT = np.array([0, 0.2, 0.4, 0.6, 1], np.float32)


@dataclass(frozen=True)
class Side:
    """One side of the analogy. `plain` is the paper's A or B and `styled` its A' or B', both (H, W, C).

    Their values run from 0 to 1, and their contrast sets their weight. `area` (H, W) is what may be copied
    of the example, or what is to be made of the image; beyond it, the image's `styled` is taken as given.
    """

    plain: Array
    styled: Array
    area: Array

    def halved(self) -> "Side":
        return Side(halve(self.plain), halve(self.styled), halve(self.area.astype(np.float32)) > 0.01)


class Copies:
    """A field of matches, which can lay out any picture of the example's size over the image."""

    def __init__(self, area: Array, radius: int) -> None:
        self.shape, self.radius = area.shape, radius
        near = cv2.dilate(_padded(area.astype(np.uint8), radius), np.ones((2 * radius - 1,) * 2, np.uint8))
        cells = [-(-(side - 1) // radius) + 1 for side in area.shape]
        self.field = Field(near[radius::radius, radius::radius][: cells[0], : cells[1]] > 0, radius)

    def layers(self, values: Array) -> Iterator[tuple[Array, Array]]:
        """What the four nearest centres offer each pixel from `values` (h, w, C), and with what weight."""
        padded = _padded(values, self.radius)
        width, flat = padded.shape[1], padded.reshape(-1, padded.shape[2])
        steps = np.zeros(np.add(self.field.number.shape, 1), np.intp)
        down, across = self.field.matches - self.field.corners + self.radius
        steps[tuple(self.field.cells)] = down * width + across
        rows, columns = (np.arange(side) for side in self.shape)
        for below, row_share in self._sides(rows):
            for beside, column_share in self._sides(columns):
                origins = steps[below].take(beside, axis=1)
                origins += rows[:, None] * width
                origins += columns
                yield flat.take(origins, axis=0, mode="clip"), np.outer(row_share, column_share)[..., None]

    def paint(self, values: Array) -> Array:
        painted = np.zeros((*self.shape, values.shape[2]), np.float32)
        for offered, weight in self.layers(values):
            offered *= weight
            painted += offered
        return painted

    def _sides(self, places: Array) -> list[tuple[Array, Array]]:
        cells, rest = np.divmod(places, self.radius)
        share = (rest / self.radius).astype(np.float32)
        share = share * share * (3 - 2 * share)
        return [(cells, 1 - share), (cells + 1, share)][: self.radius]


def find_copies(
    example: Side,
    image: Side,
    *,
    radius: int,
    coherence: float,
    levels: int,
    variety: float = 0.0,
    corner: tuple[int, int] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Copies:
    """Match from coarse to fine. `variety` is the penalty for each time that a place is already copied.

    If the image lies at `corner` in the example, each place starts as a copy of itself.
    """
    pyramid = [(example, image)]
    while len(pyramid) < levels and min(*pyramid[-1][0].area.shape, *pyramid[-1][1].area.shape) > 8 * radius:
        pyramid.append((pyramid[-1][0].halved(), pyramid[-1][1].halved()))
    rng, level = np.random.default_rng(seed), None
    for height in reversed(range(len(pyramid))):
        report = stage(progress, 0.25 ** (height + 1) * (level is not None), 0.25**height)
        level = _Level(*pyramid.pop(), radius, coherence / 2**height, variety, level, rng)
        level.start(None if corner is None else np.array(corner)[:, None] >> height, stage(report, 0, 0.3))
        for number in range(_PASSES):
            level.improve(stage(report, 0.3 + 0.7 * number / _PASSES, 0.3 + 0.7 * (number + 1) / _PASSES))
        level.finish(keep_features=height > 0)
    assert level is not None
    return level.copies


class _Level:
    """The search at one scale. A neighbourhood is a window here and a smaller one on the level above."""

    def __init__(
        self,
        example: Side,
        image: Side,
        radius: int,
        coherence: float,
        variety: float,
        above: "_Level | None",
        rng: np.random.Generator,
    ) -> None:
        self._example, self._image, self._radius = example, image, radius
        self._coherence, self._variety, self._above, self._rng = coherence, variety, above, rng
        self.copies = Copies(image.area, radius)
        self._field = self.copies.field
        self._last = np.array(example.area.shape)[:, None, None] - 1
        self._beside = self._field.neighbours()
        self.features = _features(radius, example.plain), _features(radius, image.plain)
        if above is not None:
            self._coarse, theirs = (Patches(each, 2 * radius - 1) for each in above.features)
            centres = np.minimum(self._field.corners, np.array(image.area.shape)[:, None] - 1)
            self._coarse_wanted = theirs.take(_parents(centres[0], centres[1], theirs))

    def start(self, corner: Array | None, progress: Progress) -> None:
        """First matches, from what is known before anything is made at this level."""
        self._look()
        probed = self._probe(progress)
        if self._above is None:
            self._field.matches = probed.copy()
            if corner is not None:
                self._settle(self._field.corners + corner, probed)
        else:
            self._field.inherit(self._above.copies.field, 0)
            self._settle(self._field.matches, probed)
        self._reckon()
        self._offer(probed[:, None])
        self._offer(self._field.around(np.array([[1], [4]]), self._rng))
        self._offer(self._field.continuing(self._beside))
        self.features = _features(self._radius, self._example.plain, self._example.styled), self.features[1]

    def improve(self, progress: Progress) -> None:
        """One pass: the approximate search, then the coherence search for each half of a checkerboard."""
        self._remake()
        self._look()
        self._reckon()
        self._offer(self._field.around(np.array([[2], [4 * self._radius]]), self._rng))
        for colour in 0, 1:
            progress((1 + colour) / 3)
            self._reckon()
            self._offer(self._field.continuing(self._beside), self._field.cells.sum(axis=0) % 2 == colour)
        progress(1)

    def finish(self, *, keep_features: bool) -> None:
        self._above = None
        if keep_features:
            self._remake()

    def _remake(self) -> None:
        styled = np.where(
            self._image.area[..., None], self.copies.paint(self._example.styled), self._image.styled
        )
        self.features = self.features[0], _features(self._radius, self._image.plain, styled)

    def _look(self) -> None:
        self._fine, theirs = (Patches(each, 2 * self._radius + 1) for each in self.features)
        self._wanted = theirs.take(self._field.corners[0] * theirs.width + self._field.corners[1])

    def _settle(self, places: Array, otherwise: Array) -> None:
        places = places.clip(0, self._last[:, 0])
        self._field.matches = np.where(self._example.area[tuple(places)], places, otherwise)

    def _probe(self, progress: Progress) -> Array:
        """The best of a random sample of the whole example, compared along the sample's main axes."""
        usable = np.flatnonzero(self._example.area)
        rows, columns = np.divmod(self._rng.choice(usable, _PROBES), self._example.area.shape[1])
        offered, wanted = [self._fine.take(rows * self._fine.width + columns)], [self._wanted]
        if self._above is not None:
            offered.append(self._coarse.take(_parents(rows, columns, self._coarse)))
            wanted.append(self._coarse_wanted)
        sample = np.hstack(offered).astype(np.float32)
        mean = sample.mean(axis=0)
        sample -= mean
        axes = self._rng.standard_normal((sample.shape[1], _PROBE_AXES), np.float32)
        for _ in range(2):
            axes = np.linalg.qr(sample.T @ (sample @ axes))[0]
        sample, best = sample @ axes, np.empty(len(self._field), np.intp)
        for start in range(0, len(best), _PROBED_AT_ONCE):
            some = slice(start, start + _PROBED_AT_ONCE)
            asked = (np.hstack([each[some] for each in wanted]) - mean) @ axes
            best[some] = all_distances(asked, sample).argmin(axis=1)
            if start % (64 * _PROBED_AT_ONCE) == 0:
                progress(start / len(best))
        return np.array([rows[best], columns[best]])

    def _reckon(self) -> None:
        down, across = self._field.matches - self._field.corners
        self._steps_beside = (down * 2**24 + across).take(self._beside)
        if self._variety:
            rows, columns = self._last.ravel() // self._radius + 1
            down, across = self._field.matches // self._radius
            uses = np.bincount(down * columns + across, minlength=rows * columns).reshape(rows, columns)
            self._reuse = 1 + self._variety * np.maximum(cv2.blur(uses.astype(np.float32), (3, 3)) - 1, 0)
        self._costs = self._cost(self._field.each, *self._field.matches)

    def _cost(self, which: Array, rows: Array, columns: Array) -> Array:
        """The distance between features, times 1 + 2 ** (l - L) * k for a match that continues no copy."""
        errors = self._fine.distances(rows * self._fine.width + columns, self._wanted, which)
        if self._above is not None:
            errors += self._coarse.distances(
                _parents(rows, columns, self._coarse), self._coarse_wanted, which
            )
        errors += _FLOOR * self._fine.size**2
        if self._variety:
            errors *= self._reuse[rows // self._radius, columns // self._radius]
        down, across = self._field.corners.take(which, axis=1)
        strangers = self._steps_beside.take(which, axis=1) != (rows - down) * 2**24 + columns - across
        return errors * (1 + self._coherence * _ESTRANGEMENT.take(strangers.sum(axis=0, dtype=np.uint8)))

    def _offer(self, candidates: Array, moving: Array | bool = True) -> None:
        candidates = np.minimum(np.maximum(candidates, 0), self._last)
        allowed = (
            self._example.area.take(candidates[0] * self._example.area.shape[1] + candidates[1]) & moving
        )
        for number in range(1, candidates.shape[1]):  # Neighbours often offer the same place.
            allowed[number] &= (candidates[:, number] != candidates[:, number - 1]).any(axis=0)
        self._field.improve(candidates, allowed, self._costs, self._cost)


def _padded(values: Array, radius: int) -> Array:
    """With room for a window round every centre, whose corner then has the centre's own coordinates."""
    padded = cv2.copyMakeBorder(values, radius, 2 * radius, radius, 2 * radius, cv2.BORDER_REFLECT)
    return padded.reshape(padded.shape[:2] + values.shape[2:])


def _features(radius: int, *parts: Array) -> Array:
    return _padded(np.dstack([cv2.convertScaleAbs(part.clip(0, 1), alpha=255) for part in parts]), radius)


def _parents(rows: Array, columns: Array, above: Patches) -> Array:
    """The corners of the windows on the level above."""
    return ((rows >> 1) + 1) * above.width + (columns >> 1) + 1
