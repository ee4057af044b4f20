"""What it costs to put a patch of the painting on a tile (section 3.4, eq. 6).

A patch is named by a pose (..., 2): its centre in the painting, and the unit that turns it.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.painterly.directions import as_complex, half_angle, structure
from exemplar.painterly.sampling import dot, grid, product, sample, scaled, wide_blur
from exemplar.painterly.tiling import Tiles

_PROBES = 5  # A tile's pattern is read at this many points a side.
_POOL_AT_ONCE, _SHORTLIST = 6400, 8
_TILES_AT_ONCE = 96


@dataclass(frozen=True)
class Weights:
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

    lab: Array
    flow: Array
    pull: float


class Source:
    """The painting in Lab, with what is measured of it once. `usable` is false where it is clear.

    `contrast`, the variance of its colours, and `detail`, its usual squared gradient, are the units in
    which the terms are measured.
    """

    def __init__(self, lab: Array, usable: Array) -> None:
        self.lab, self.halved = lab, cv2.pyrDown(lab)
        self.structure = structure(wide_blur(self.halved, 0.3)) / 3
        self.room = cv2.distanceTransform(np.pad(usable, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
        counted = cv2.dilate(usable.view(np.uint8), np.ones((3, 3), np.uint8))[::2, ::2] > 0
        self.contrast = float(self.halved[counted][::3].var(axis=0).sum()) + 25
        self.detail = float(np.median(wide_blur(self.structure[..., 2].copy(), 2)[counted][::3])) + 0.1

    def brushwork(self, reach: float, pull: float, least_gain: float) -> Array:
        """The painting less `pull` of its colour beyond `reach`, with faint and harsh marks evened out."""
        size = self.lab.shape[1::-1]
        broad = wide_blur(self.halved, reach / 2)
        marks = self.halved - broad
        power = wide_blur(dot(marks, marks), reach / 2) + 1
        gain = 1 + pull * (((np.median(power[::4, ::4]) / power) ** 0.35).clip(least_gain, 2.2) - 1)
        taken = cv2.pyrUp(scaled(broad, gain - 1 + pull), dstsize=size)
        return scaled(self.lab, cv2.pyrUp(gain, dstsize=size)) - taken


class Likeness:
    """The terms that do not depend on what is already painted, for the tiles of one level.

    Tiles and patches are described by vectors, whose squared distance is the sum of those terms.
    Each is read in the frame of its own strokes, so that one search covers every rotation.
    """

    def __init__(self, source: Source, target: Target, tiles: Tiles, weights: Weights) -> None:
        self._source, self._weights = source, weights
        spacing, size = tiles.side / _PROBES, tiles.side + 2 * tiles.bleed
        self._probes = grid(_PROBES, spacing)
        # These three are at half size.
        self._colours = wide_blur(source.halved, max((spacing / 5) ** 2 - 0.25, 0.01) ** 0.5)
        self._structure = wide_blur(source.structure, tiles.side / 6 + 0.75)
        # One edge or speck far above the usual gradient marks a patch as a thing and not as paint.
        power = source.structure[..., 2] + 0.05
        means = cv2.blur(cv2.merge([power**2, np.sqrt(power)]), (size // 2 | 1,) * 2).clip(1e-3)
        self._peaks = cv2.merge([np.sqrt(means[..., 0]), means[..., 1] ** 2])
        self._evenness = 0.8 if tiles.stride > 8 else 0.3 if tiles.bleed else 0.0
        self._fits = source.room >= min(0.6 * size + 4, 0.7 * source.room.max())

        centres = tiles.centres
        self.frames = np.ones_like(centres)
        if weights.direction:
            self.frames = half_angle(as_complex(sample(wide_blur(target.flow, tiles.side / 5), centres)))
        probes = centres[:, None] + self.frames[:, None] * self._probes
        colours = sample(wide_blur(target.lab, max(spacing / 2.5, 1)), probes)
        slope = colours.var(axis=1).sum(axis=-1) * 12 / tiles.side**2
        detail = 1 / (0.5 / source.detail + 1 / 20) + 1.5 * slope
        self.wanted = self._describe(colours, np.full_like(centres, 0.7), detail, np.ones_like(detail))

    def costs(self, which: Array, poses: Array) -> Array:
        """(n, k), for `poses` (n, k, 2) on the tiles `which` (n,). Infinite beyond the painting."""
        centres = poses[..., 0]
        gaps = self._offered(centres, poses[..., 1] * self.frames[which, None]) - self.wanted[which, None]
        height, width = self._fits.shape
        rows, columns = np.rint(centres.imag).astype(int), np.rint(centres.real).astype(int)
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        fits = inside & self._fits.take(rows * width + columns, mode="clip")
        return np.where(fits, np.vecdot(gaps, gaps), np.inf)

    def shortlist(self, rng: np.random.Generator) -> Array:
        """Poses (n, k, 2): for each tile, the best of each of k random lots of patches."""
        count = len(self.wanted)
        places = np.flatnonzero(self._fits)
        lot = min(_POOL_AT_ONCE, len(places)) // _SHORTLIST + 1
        size = lot * _SHORTLIST
        rows, columns = np.divmod(rng.choice(places, size * min(count // 200 + 1, 4)), self._fits.shape[1])
        centres = (columns + 1j * rows).astype(np.complex64)
        frames = np.ones_like(centres)
        if self._weights.direction:
            frames = half_angle(as_complex(sample(self._structure, centres / 2)))
            frames[::2] *= -1
        offered = self._offered(centres, frames)
        offered = np.column_stack([-2 * offered, np.vecdot(offered, offered)])
        wanted = np.column_stack([self.wanted, np.ones(count, np.float32)])

        best = np.empty((count, _SHORTLIST), np.intp)
        for batch in np.array_split(rng.permutation(count), count // _TILES_AT_ONCE + 1):
            first = rng.integers(len(centres) - size + 1)
            distances = product(wanted[batch], offered[first : first + size]).reshape(-1, _SHORTLIST, lot)
            best[batch] = first + distances.argmin(axis=-1) + lot * np.arange(_SHORTLIST)
        return np.stack([centres[best], frames[best] / self.frames[:, None]], axis=-1)

    def _offered(self, centres: Array, frames: Array) -> Array:
        colours = sample(self._colours, (centres / 2)[..., None] + frames[..., None] * (self._probes / 2))
        tensor = sample(self._structure, centres / 2)
        direction = as_complex(tensor) / ((tensor[..., 2] + 0.05) * frames**2)
        peak, usual = np.moveaxis(sample(self._peaks, centres / 2), -1, 0)
        return self._describe(colours, direction, peak, peak / usual)

    def _describe(self, colours: Array, direction: Array, detail: Array, unevenness: Array) -> Array:
        weights, count = self._weights, _PROBES**2
        mean = np.full(count, 1 / count, np.float32) @ colours
        lightness = colours[..., 0] - mean[..., :1]
        hues = [1.6 * (colours[..., ::2, axis] - mean[..., axis, None]) for axis in (1, 2)]
        pattern = np.concatenate([lightness, *hues], axis=-1)
        # Compressed, so that a strong edge does not drown the other terms.
        pattern /= (np.vecdot(pattern, pattern) / (count * self._source.detail) + 4)[..., None] ** 0.3
        return np.concatenate(
            [
                mean * (0.6 * weights.colour / self._source.contrast) ** 0.5,  # eq. 1
                pattern * (0.45 * weights.pattern / (count * self._source.detail)) ** 0.5,
                np.stack([direction.real, direction.imag], axis=-1) * (1.6 * weights.direction) ** 0.5,
                np.log(detail)[..., None] * (0.5 * weights.pattern) ** 0.5,
                np.log(unevenness)[..., None] * (self._evenness * weights.pattern) ** 0.5,
            ],
            axis=-1,
            dtype=np.float32,
        )


def overlap_errors(patches: Array, under: Array, shared: Array) -> Array:
    """Eq. 3: (n, k) for `patches` (n, k, p, 3) over `under` (n, p, 3), on the pixels `shared` (n, p)."""
    gaps = (patches - under[:, None]).reshape(*patches.shape[:2], -1)
    shares = (shared / shared.sum(axis=1, keepdims=True).clip(1)).astype(np.float32).repeat(3, axis=1)
    return np.vecdot(np.square(gaps, out=gaps), shares[:, None])


def locality_errors(centres: Array, neighbours: Array, present: Array) -> Array:
    """Eq. 5: (n, k), the least squared distance from `centres` (n, k) to `present` `neighbours` (n, m)."""
    distances = np.abs(centres[..., None] - neighbours[:, None]) ** 2
    return np.where(
        present.any(axis=1, keepdims=True), np.where(present[:, None], distances, np.inf).min(axis=-1), 0
    )
