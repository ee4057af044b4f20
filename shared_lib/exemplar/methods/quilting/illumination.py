"""Even out light, vignette, glare and colour cast, and keep the material's own variation.

Light is told from material by size. A material varies no more over broad areas than over small ones, so
whatever a broad band of the picture holds beyond that is put down to the light.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Image, Pixels, Weights
from exemplar.imaging.pixels import add_saturating, has_alpha, split_alpha, to_float, white_of
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import blur, resize
from exemplar.imaging.structure_tensor import elongation
from exemplar.methods.quilting.material import Material, bands_of
from exemplar.methods.quilting.patch_grid import Axes
from exemplar.methods.quilting.sample import Sample

_GRID = 64  # Light is measured on about so many cells a side.
_SIGMAS = (0.8, 1.6, 3.2, 6.4, 12.8)  # In cells. The bands lie between these, and above the last.
# In wood, the material's variation runs with the grain, and a band that crosses it is a shadow.
_PLAIN, _GRAINED = 2.0, 4.0  # This sets in between these elongations.
_SHADOW_SIGMAS, _STREAK_SIGMAS = (1.2, 6.0), (24.0, 0.8)  # In cells, along the grain and across it.
_BLACK = 0.1  # Of the mean, added before taking logarithms, so that noise in shadows counts for little.
_FAINTEST = 0.004  # Unevenness under this share of the brightness cannot be seen.
_EVEN, _UNEVEN = 1.3, 1.9  # The broadest band over the middle one: evening sets in between these.
_SCENERY = 2.5  # A backdrop with strong strata varies broadly by itself, so must do so this much more.
_LEAKS = (0.0, 0.08, 0.4)  # The share of the fourth band's power that light also puts into the first three.
_KEPT = (3.0, 1.6, 0.5, 0.0)  # How far each band may swing, in the material's own variation.
_GRAIN = 1 / 300  # Of the side: the blur that parts grain from figure, whose contrasts are evened apart.
_CONTRAST_SIGMA, _GRAIN_SIGMA = 6.0, 3.0  # In cells.
_LIVELY = 0.7  # Glare only ever lowers contrast, so the material's own is this quantile, above the median.
_MOST_CONTRAST_GAIN = 3.0
_RIDGE = 0.01  # Slopes need evidence.
_BOX_PER_SIGMA = 3.5  # A box so many times as wide blurs as a Gaussian does.
_GRAIN_FLOOR, _FIGURE_FLOOR = _FAINTEST / 16, _FAINTEST / 4  # Lower contrast is not raised.
_LEAST_SIDE, _SAMPLES = 8, 20_000
_BRIGHTEST = 0.99  # What is over twice this quantile is a stray highlight, and not the light.
_LEAST_COVER = 0.25  # A cell counts from this share of the fullest one's weight.


@dataclass(frozen=True)
class Illumination:
    """The correction `gain` * pixel + `offset`, both (h, w, C) and for any size of the picture."""

    gain: Field
    offset: Field
    amount: float
    grid: "_Grid"

    def applied(self, pixels: Pixels, progress: Progress | None = None) -> Pixels:
        """`pixels` (H, W, C), the measured sample or a larger version of it, evenly lit."""
        white = np.float32(white_of(pixels.dtype))
        gain, offset = _Enlarged(self.gain - 1, pixels.shape), _Enlarged(self.offset * white, pixels.shape)
        lit = np.empty_like(pixels)
        tones = np.empty(pixels.shape[:2], np.float32)
        colours = split_alpha(pixels)[0].shape[2]
        average = np.array([[1 / colours] * colours + [0] * has_alpha(pixels)])

        def light(band: slice) -> None:
            lit[band] = add_saturating(pixels[band], pixels[band] * gain.at(band) + offset.at(band))
            tones[band] = cv2.transform(lit[band].astype(np.float32), average).reshape(tones[band].shape)

        parallel.for_each(light, bands_of(pixels), progress=stage(progress, 0, 0.4))
        self._even_grain(lit, tones, stage(progress, 0.6))
        return lit

    def _even_grain(self, pixels: Pixels, tones: Field, progress: Progress) -> None:
        """Even out the contrast of the finest detail in place, scale by scale, without raising colour noise.

        A lens is softer towards the corners and a shadow is noisier, and both would show at a cut.
        """
        widest = _BOX_PER_SIGMA * max(_GRAIN * tones.size**0.5, 1)
        widths = sorted({3, *(round(each / 2) * 2 + 1 for each in ((3 * widest) ** 0.5, widest))})
        levels = [tones, *parallel.thread_map(lambda width: cv2.blur(tones, (width, width)), widths)]
        floor = _GRAIN_FLOOR * abs(cv2.mean(tones)[0]) + 1e-9
        stride = 3 if len(pixels) >= 3 * len(self.gain) else 1  # Odd, so as not to follow JPEG's blocks.

        def gain_of(scale: int) -> _Enlarged:
            detail = levels[scale][::stride, ::stride] - levels[scale + 1][::stride, ::stride]
            strength = resize(abs(detail), self.gain.shape[:2])[..., None]
            return _Enlarged(
                self.amount * (self.grid.levelling(strength, floor, _GRAIN_SIGMA) - 1), tones.shape
            )

        gains, colours = (
            list(parallel.thread_map(gain_of, range(len(widths)))),
            split_alpha(pixels)[0].shape[2],
        )

        def even(band: slice) -> None:
            change = np.zeros_like(tones[band])
            for gain, (finer, broader) in zip(gains, pairwise(levels), strict=True):
                change += (finer[band] - broader[band]) * gain.at(band)[..., 0]
            planes = [change] * colours + [np.zeros_like(change)] * has_alpha(pixels)
            pixels[band] = add_saturating(pixels[band], cv2.merge(planes).reshape(pixels[band].shape))

        parallel.for_each(even, bands_of(pixels), progress=progress)


class _Enlarged:
    """Values (h, w, C) enlarged to `shape`, a band of rows at a time."""

    def __init__(self, values: Image, shape: tuple[int, ...]) -> None:
        self._widened = cv2.resize(values, (shape[1], len(values))).reshape(len(values), shape[1], -1)
        self._rows = ((np.arange(shape[0]) + 0.5) * len(values) / shape[0] - 0.5).clip(0, len(values) - 1)

    def at(self, band: slice) -> Field:
        near = np.arange(int(self._rows[band][0]), math.ceil(self._rows[band][-1]) + 1)
        mix = np.maximum(1 - abs(self._rows[band, None] - near), 0).astype(np.float32)
        return np.tensordot(mix, self._widened[near[0] : near[-1] + 1], 1)


def estimate_illumination(
    material: Material, sample: Sample, degree: float, wraps: Axes
) -> Illumination | None:
    """What evens out `sample`, a copy of the colour map, or None if it is even.

    A `degree` up to 1 removes that share of the unevenness found. From there to 2, the material's own
    broad variation goes too. If the result `wraps` one way only, changes the other way are left.
    """
    if (
        not degree
        or material.colour.flat
        or material.colour.normals
        or min(sample.usable.shape) < _LEAST_SIDE
    ):
        return None
    colour, alpha = split_alpha(to_float(sample.pixels))
    weights = sample.usable * (np.float32(1) if alpha is None else alpha[..., 0])
    if weights.max() < 1e-3:
        return None
    some = colour[weights > 0][:: weights.size // _SAMPLES + 1].clip(0)
    colour = colour.clip(0, 2 * float(np.quantile(some, _BRIGHTEST)))
    black = np.float32(_BLACK * np.minimum(some, colour.max()).mean() + 1e-6)
    grid = _Grid(weights, wraps if any(wraps) else (True, True))
    shading, amount = _shading(grid, np.log(grid.means(colour) + black), degree, elongation(colour, 2))
    if not amount:
        return None

    gain = grid.enlarged(np.exp(-shading))
    lit = (colour + black) * gain - black
    gain, offset = 1 + amount * (gain - 1), amount * (black * (gain - 1) + _figure_change(grid, lit))
    if alpha is not None:
        gain, offset = np.dstack([gain, np.ones_like(alpha)]), np.dstack([offset, np.zeros_like(alpha)])
    return Illumination(gain, offset, amount, grid)


class _Grid:
    """Coarse cells over a picture whose pixels count by `weights` (H, W)."""

    def __init__(self, weights: Weights, along: Axes) -> None:
        self.weights, self._along = weights[..., None], along
        step = weights.size**0.5 / _GRID
        self._shape = tuple(min(max(round(side / step), 4), side) for side in weights.shape)
        self.cover = resize(self.weights, self._shape) + np.float32(1e-6)
        self.present = self.cover[..., 0] > _LEAST_COVER * self.cover.max()

    def means(self, values: Image) -> Image:
        return resize(values * self.weights, self._shape) / self.cover

    def enlarged(self, cells: Field) -> Field:
        smooth = cv2.resize(cells, self.weights.shape[1::-1], interpolation=cv2.INTER_CUBIC)
        return smooth.reshape(*smooth.shape[:2], -1)

    def deviations(self, cells: Field) -> Field:
        """From the mean of the picture, or of each row or column: a backdrop's sky stays light."""
        axes = tuple(np.flatnonzero(self._along))
        return cells - (cells * self.cover).sum(axes, keepdims=True) / self.cover.sum(axes, keepdims=True)

    def smoothed(self, cells: Field, sigma: float, sigma_across: float | None = None) -> Field:
        """Local linear regression. Unlike a blur, it follows a slope right to the picture's edge."""
        kernels = []
        for each in sigma, sigma_across or sigma:
            steps = np.arange(-round(3 * each), round(3 * each) + 1) / each
            kernels.append([np.exp(-0.5 * steps**2) * steps**power for power in range(3)])

        def moment(values: Image, down: int, across: int) -> Image:
            sums = cv2.sepFilter2D(
                values, -1, kernels[1][across], kernels[0][down], borderType=cv2.BORDER_CONSTANT
            )
            return sums.reshape(values.shape)

        terms, weighted = ((0, 0), (1, 0), (0, 1)), cells * self.cover
        total, y, x, yy, xy, xx = (
            moment(self.cover, *term).astype(float) for term in (*terms, (2, 0), (1, 1), (0, 2))
        )
        yy, xx = yy + _RIDGE * total, xx + _RIDGE * total
        # The first row of the normal matrix's inverse, by Cramer's rule.
        cofactors = yy * xx - xy * xy, x * xy - y * xx, y * xy - x * yy
        level = sum(each * moment(weighted, *term) for each, term in zip(cofactors, terms, strict=True))
        return (level / (total * cofactors[0] + y * cofactors[1] + x * cofactors[2])).astype(cells.dtype)

    def levelling(self, strength: Field, floor: float, sigma: float, rank: float = 0.5) -> Field:
        """The smooth gain (H, W, 1) that brings `strength` (H, W, 1) to its quantile `rank` everywhere."""
        logs, most = self.deviations(np.log(self.means(strength) + floor)), math.log(_MOST_CONTRAST_GAIN)
        smooth = self.smoothed(logs, sigma)
        shortfall = float(np.quantile(smooth[self.present], rank)) - smooth
        return self.enlarged(np.exp(most * np.tanh(shortfall / most)))

    def spread_of(self, cells: Field) -> float:
        return float(np.sqrt(np.square(cells[self.present]).mean()))


def _shading(grid: _Grid, logs: Field, degree: float, grain: float) -> tuple[Field, float]:
    """The logarithm of the light in each cell, and how much of it to remove, from 0 to 1."""
    strata, logs = logs - grid.deviations(logs), grid.deviations(logs)
    levels = [*(grid.smoothed(logs, sigma) for sigma in _SIGMAS), np.zeros_like(logs)]
    finest, *bands = (finer - broader for finer, broader in pairwise(levels))
    flatten = max(degree - 1, 0)
    excess = grid.spread_of(bands[-1]) / (grid.spread_of(bands[1]) + _FAINTEST)
    if grid.spread_of(strata - strata[grid.present].mean(axis=0)) > grid.spread_of(bands[-1]):
        excess /= _SCENERY
    found = float(np.clip((excess - _EVEN) / (_UNEVEN - _EVEN), 0, 1))
    amount = min(degree, 1) * found + flatten * (1 - found)
    # Along the material's own axes of colour, so that a cast in a hue that it lacks goes entirely.
    cells = finest[grid.present]
    hues = np.linalg.eigh(cells.T @ cells)[1]
    *powers, lit = (np.square(band[grid.present] @ hues).mean(axis=0) for band in (finest, *bands[:-1]))
    own = np.sqrt(np.max([power - leak * lit for power, leak in zip(powers, _LEAKS, strict=True)], axis=0))
    shading = np.zeros_like(logs)
    for band, kept in zip(bands, _KEPT, strict=True):
        swings = band @ hues
        shading += band - _softly_limited(swings, kept * own * (1 - flatten) + 1e-6) @ hues.T
    if grained := float(np.clip((max(grain, 1 / grain) - _PLAIN) / (_GRAINED - _PLAIN), 0, 1)):
        order = 1 if grain > 1 else -1
        crossing = grid.smoothed(logs - shading, *_SHADOW_SIGMAS[::order])
        shading += grained * (crossing - grid.smoothed(crossing, *_STREAK_SIGMAS[::order]))
    return shading - np.median(shading[grid.present], axis=0), amount


def _softly_limited(values: Field, limits: Array) -> Field:
    return values / (1 + (values / limits) ** 4) ** 0.25


def _figure_change(grid: _Grid, colour: Image) -> Image:
    """What to add, for tones and hues above the grain to have one contrast. Glare dulls both."""
    sigma = max(_GRAIN * grid.weights.size**0.5, 1)
    soft = blur(colour * grid.weights, sigma) / (blur(grid.weights, sigma) + 1e-6)
    figure = soft - grid.enlarged(grid.smoothed(grid.means(colour), _SIGMAS[2]))
    average = np.full((colour.shape[2], 1), 1 / colour.shape[2], np.float32)
    tone = figure @ average
    floor = _FIGURE_FLOOR * float(grid.means(colour)[grid.present].mean()) + 1e-9

    def gain(detail: Field) -> Field:
        return grid.levelling(abs(detail) @ average[: detail.shape[2]], floor, _CONTRAST_SIGMA, _LIVELY)

    return (gain(tone) - 1) * tone + (gain(figure - tone) - 1) * (figure - tone)
