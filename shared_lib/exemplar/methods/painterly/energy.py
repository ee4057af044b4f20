"""What it costs to put a patch of the painting on a square (section 3.4, eq. 6)."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.brushwork.directions import Orientations, as_complex, normals
from exemplar.imaging.brushwork.sampling import LabImage, Positions, grid, product, sample, wide_blur
from exemplar.imaging.kinds import Array, Field
from exemplar.methods.painterly.collage import Poses
from exemplar.methods.painterly.painting import Painting
from exemplar.methods.painterly.quadtree import OVERLAP, Squares
from exemplar.methods.painterly.tuning import TUNING

_PROBES = 5  # A square's pattern is read at this many points a side.
_LEAST_POOL, _POOL_PER_SQUARE, _MOST_POOL = 8000, 16, 20_000
_PATTERN_KNEE, _PATTERN_COMPRESSION = 4.0, 0.3  # So that a strong edge does not drown the other terms.
# Squared gradients: the most that is wanted on a flat square, and what is added for its own slope.
_MOST_DETAIL, _DETAIL_PER_SLOPE = 20.0, 1.5
_WANTED_DETAIL = 2.0  # On a flat square, as a multiple of the painting's usual.
# The cost of a lone edge in a patch, by a square's stride. The smallest squares draw edges, so it suits them.
_UNEVENNESS, _UNEVENNESS_OF_LARGE = {4: 0.0, 8: 0.3}, 0.8
_FLAT = 0.05  # Added to squared gradients.
_PROBE_BLUR, _DIRECTION_BLUR = 0.4, 1 / 3  # Sigmas, as shares of the probes' spacing and of a square's side.
# A patch's centre keeps this share of its side from any edge, but at most this share of the room there is.
_CLEARANCE, _MOST_CLEARANCE = 0.6, 0.7


@dataclass(frozen=True)
class TermWeights:
    """w_c, w_s and w_l of eq. 6, then the terms that we add. At 1, each has its usual say."""

    colour: float = 1.0
    overlap: float = 1.0
    locality: float = 1.0
    pattern: float = 1.0
    direction: float = 1.0
    variety: float = 1.0


@dataclass(frozen=True)
class Target:
    """The photo in Lab, and its flow. A patch's broad colour moves by `pull`, 0 to 1, to the photo's."""

    lab: LabImage
    flow: Orientations
    pull: float


class DataTerms:
    """The terms that do not depend on what is already painted, for the squares of one level.

    Squares and patches are described by vectors, whose squared distance is the sum of those terms.
    Each is read in the frame of its own strokes, so that one search covers every rotation.
    """

    def __init__(self, source: Painting, target: Target, squares: Squares, weights: TermWeights) -> None:
        self._source, self._weights = source, weights
        spacing, size = squares.side / _PROBES, squares.side + 2 * squares.bleed
        self._probes, sigma = grid(_PROBES, spacing), _PROBE_BLUR * spacing
        # These four are at half size, where halving has already blurred by 0.5.
        self._means = cv2.blur(source.halved, (squares.side // 2 - 1 | 1,) * 2)
        self._tones = wide_blur(cv2.extractChannel(source.halved, 0), max(sigma**2 - 1, 0.04) ** 0.5 / 2)
        self._structure = wide_blur(source.structure, (squares.side + OVERLAP) * _DIRECTION_BLUR / 2)
        self._peaks = _peak_and_usual(source.structure[..., 2] + _FLAT, size // 2 | 1)
        self._unevenness = _UNEVENNESS.get(squares.stride, _UNEVENNESS_OF_LARGE)
        self._fits = source.room >= min(_CLEARANCE * size + OVERLAP, _MOST_CLEARANCE * source.room.max())

        centres = squares.centres
        self.frames = np.ones_like(centres)
        if weights.direction:
            self.frames = normals(sample(wide_blur(target.flow, spacing), centres))
        colours = sample(
            wide_blur(target.lab, max(sigma, 1)), centres[:, None] + self.frames[:, None] * self._probes
        )
        slope = colours.var(axis=1).sum(axis=-1) * 12 / squares.side**2  # Squared, as if it were a ramp.
        detail = 1 / (1 / (_WANTED_DETAIL * source.detail) + 1 / _MOST_DETAIL) + _DETAIL_PER_SLOPE * slope
        coherence = np.full_like(centres, TUNING.wanted_coherence)
        self.wanted = self._describe(
            colours.mean(axis=1), colours[..., 0], coherence, detail, np.ones_like(detail)
        )

    def costs(self, which: Array, poses: Poses) -> Array:
        """(n, k), for `poses` (n, k, 2) on the squares `which` (n,). Infinite beyond the painting."""
        centres = poses[..., 0]
        gaps = self._offered(centres, poses[..., 1] * self.frames[which, None]) - self.wanted[which, None]
        height, width = self._fits.shape
        rows, columns = np.floor(centres.imag).astype(int), np.floor(centres.real).astype(int)
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        fits = inside & self._fits.take(rows * width + columns, mode="clip")
        return np.where(fits, np.vecdot(gaps, gaps), np.inf)

    def shortlist(self, rng: np.random.Generator) -> Poses:
        """(n, k, 2): for each square, the best of each of k random lots of patches."""
        count = len(self.wanted)
        places = np.flatnonzero(self._fits)
        size = min(_LEAST_POOL + _POOL_PER_SQUARE * count, _MOST_POOL, len(places) + TUNING.shortlist)
        lot = min(TUNING.lot, size // TUNING.shortlist)
        rows, columns = np.divmod(rng.choice(places, size), self._fits.shape[1])
        # Sides are even, so a patch that is centred between pixels copies whole ones.
        centres = (columns + 1j * rows + (0.5 + 0.5j)).astype(np.complex64)
        frames = np.ones_like(centres)
        if self._weights.direction:
            frames = normals(sample(self._structure, centres / 2))
            frames[::2] *= -1
        offered = self._offered(centres, frames)
        offered = np.column_stack([-2 * offered, np.vecdot(offered, offered)])
        wanted = np.column_stack([self.wanted, np.ones(count, np.float32)])

        best = np.empty((count, TUNING.shortlist), np.intp)
        for batch in np.array_split(rng.permutation(count), count // TUNING.squares_per_draw + 1):
            lots = rng.integers(size - lot + 1, size=(TUNING.shortlist, 1)) + np.arange(lot)
            distances = product(wanted[batch], offered.take(lots.ravel(), axis=0)).reshape(-1, *lots.shape)
            best[batch] = lots[:, 0] + distances.argmin(axis=-1)
        return np.stack([centres[best], frames[best] / self.frames[:, None]], axis=-1)

    def _offered(self, centres: Positions, frames: Positions) -> Array:
        centres = centres / 2
        tones = sample(self._tones, centres[..., None] + frames[..., None] * (self._probes / 2))[..., 0]
        mean, tensor = sample(self._means, centres), sample(self._structure, centres)
        peak, usual = np.moveaxis(sample(self._peaks, centres), -1, 0)
        direction = as_complex(tensor) / ((tensor[..., 2] + _FLAT) * frames**2)
        return self._describe(mean, tones, direction, peak, peak / usual)

    def _describe(
        self, mean: Array, tones: Array, direction: Array, detail: Array, unevenness: Array
    ) -> Array:
        weights, count = self._weights, _PROBES**2
        pattern = tones - np.vecdot(tones, np.full(count, 1 / count, np.float32))[..., None]
        power = np.vecdot(pattern, pattern) / (count * self._source.detail)
        pattern /= (power + _PATTERN_KNEE)[..., None] ** _PATTERN_COMPRESSION
        return np.concatenate(
            [
                mean * (TUNING.colour_cost * weights.colour / self._source.contrast) ** 0.5,  # eq. 1
                pattern * (TUNING.pattern_cost * weights.pattern / (count * self._source.detail)) ** 0.5,
                np.stack([direction.real, direction.imag], axis=-1)
                * (TUNING.direction_cost * weights.direction) ** 0.5,
                np.log(detail)[..., None] * (TUNING.detail_cost * weights.pattern) ** 0.5,
                np.log(unevenness)[..., None] * (self._unevenness * weights.pattern) ** 0.5,
            ],
            axis=-1,
            dtype=np.float32,
        )


def _peak_and_usual(power: Field, side: int) -> Field:
    """(h, w, 2). One edge or speck far above the usual gradient marks a patch as a thing and not as paint."""
    squares, roots = cv2.split(cv2.blur(cv2.merge([power**2, np.sqrt(power)]), (side, side)).clip(_FLAT**2))
    return cv2.merge([np.sqrt(squares), roots**2])


def overlap_errors(patches: Array, under: Array, shared: Array) -> Array:
    """Eq. 3: (n, k) for `patches` (n, k, p, 3) over `under` (n, p, 3), on the pixels `shared` (n, p)."""
    gaps = (patches - under[:, None]).reshape(*patches.shape[:2], -1)
    shares = (shared / shared.sum(axis=1, keepdims=True).clip(1)).astype(np.float32).repeat(3, axis=1)
    return np.vecdot(np.square(gaps, out=gaps), shares[:, None])


def locality_errors(centres: Positions, neighbours: Positions, present: Array) -> Array:
    """Eq. 5: (n, k), the least squared distance from `centres` (n, k) to `present` `neighbours` (n, m)."""
    distances = np.abs(centres[..., None] - neighbours[:, None]) ** 2
    return np.where(
        present.any(axis=1, keepdims=True), np.where(present[:, None], distances, np.inf).min(axis=-1), 0
    )
