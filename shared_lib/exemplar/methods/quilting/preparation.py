"""A material made ready for cutting: reduced, evenly lit, measured, fitted to the tile, and trimmed."""

import copy

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.imaging.kinds import Array
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.autocorrelation import TextureScale
from exemplar.methods.quilting.illumination import estimate_illumination
from exemplar.methods.quilting.landmarks import find_landmarks
from exemplar.methods.quilting.material import Material
from exemplar.methods.quilting.patch_grid import Axes
from exemplar.methods.quilting.period_fitting import fit_periods
from exemplar.methods.quilting.sample import Sample
from exemplar.methods.quilting.tuning import TUNING

_SMALLEST_PATCH = 4
_SHORTEST_REDUCED = 64
_FREE_SHARE = 0.15  # Patches shrink until they miss the landmarks in this share of all positions.
_LEAST_FREED = 0.4  # But to no less than this share of their size.
_LEAST_REDUCTION = 1.5
_LEAST_FOR_PERIOD = 0.7  # To make room for a period, a patch shrinks to no less than this share.


def reduction(shape: tuple[int, ...]) -> float:
    """How many times smaller a sample of this shape is quilted."""
    area = shape[0] * shape[1]
    factor = min((area / TUNING.reduced_sample) ** 0.5, min(shape) / _SHORTEST_REDUCED)
    return factor if area > TUNING.large_sample and factor >= _LEAST_REDUCTION else 1


class PreparedSample:
    """`sample` is the colour map, `factor` times smaller, and `features` are what is compared in it.

    `patch_size` is on that scale, and so is `shape`, which was given for the full-size result.
    It `is_flawless` if it is evenly lit, with nothing to leave out.
    """

    def __init__(
        self,
        material: Material,
        shape: tuple[int, ...],
        patch_size: int | None = None,
        *,
        factor: float = 1,
        wraps: Axes = (False, False),
        refine: bool = True,
        even_light: float = 0,
        skip_landmarks: bool = False,
    ) -> None:
        self._material, self.factor, self.refine = material, factor, refine
        self.shape = tuple(max(round(side / factor), 1) for side in shape)
        sample = material.sample(factor)
        self._light = estimate_illumination(material, sample, even_light, wraps)
        if self._light:
            sample = Sample(self._light.applied(sample.pixels), sample.usable)
        room = room_in(sample)
        self.scale = TextureScale(sample)
        wanted = (
            max(round(patch_size / factor), _SMALLEST_PATCH) if patch_size else self.scale.patch_size(room)
        )
        if skip_landmarks:
            clear = Sample(sample.pixels, sample.usable & ~find_landmarks(sample))
            roomy = clear.largest_square().width >= max(_LEAST_FREED * min(wanted, room), _SMALLEST_PATCH)
            if roomy and not np.array_equal(clear.usable, sample.usable):
                sample, wanted = clear, wanted if patch_size else _freed(clear, wanted)
        self.is_flawless = not self._light and bool(sample.usable.all())
        self._lines: tuple[Array, ...] = ()
        self._unfitted = sample.usable.shape
        periods = tuple(
            each if around else None for each, around in zip(self.scale.periods, wraps, strict=True)
        )
        if refine and any(periods):
            lines, periods = fit_periods(sample, periods, self.shape)
            self._lines = np.ix_(*lines)
            sample = Sample(sample.pixels[self._lines], sample.usable[self._lines])
            self.scale = TextureScale(sample)
            for side, period in zip(sample.usable.shape, periods, strict=True):
                if period and not patch_size:  # Leave room for a patch to start at any point of the period.
                    wanted = min(wanted, max(round(side - period), round(_LEAST_FOR_PERIOD * wanted)))
        self.sample, self.room = sample, room_in(sample)
        self.colour = material.colour.holding(sample.pixels)
        self.patch_size = min(wanted, self.room)
        self.features = sample.structure(self.patch_size) if refine else sample.features()

    def reshaped(self, shape: tuple[int, ...]) -> "PreparedSample":
        """The same source, for a result of another `shape`."""
        other = copy.copy(self)
        other.shape = tuple(max(round(side / self.factor), 1) for side in shape)
        return other

    def start(self, canvas: tuple[int, ...]) -> tuple[int, int]:
        """The corner of a `canvas` that lies in the middle of the sample."""
        top, left = np.maximum(np.subtract(self.sample.usable.shape, canvas) // 2, 0).tolist()
        return top, left

    def full_size(self, progress: Progress) -> Material:
        """All the maps, lit and fitted as `sample` is."""
        material = self._material
        if self._light:
            material = material.with_colour(
                self._light.applied(material.colour.pixels, stage(progress, 0, 0.7))
            )
        if not self._lines:
            return material
        if self.factor == 1:
            return Material(
                [each.holding(each.pixels[self._lines]) for each in material.maps], self.sample.usable
            )
        # At full size, the lines that were dropped or doubled become an even stretch.
        progress(0.8)
        shape = np.multiply(self.sample.usable.shape, material.shape) / self._unfitted
        return material.resized(tuple(np.rint(shape).astype(int).tolist()))


def middle_of(sample: Sample, side: int) -> Box:
    """At most `side` pixels each way, around the most solid part."""
    square = sample.largest_square()
    middle = Box(square.x + square.width // 2, square.y + square.height // 2, 0, 0)
    return middle.grown(side // 2) & Box.of(sample.usable.shape)


def room_in(sample: Sample) -> int:
    """The side of the largest patch that the sample holds. Raises InputError if that is too small."""
    room = sample.largest_square().width
    if room < _SMALLEST_PATCH:
        raise InputError(
            f"The sample has no solid square of {_SMALLEST_PATCH} x {_SMALLEST_PATCH} pixels to copy. "
            "Select a larger area, or turn on See-through if its gaps are part of the texture."
        )
    return room


def _freed(sample: Sample, patch_size: int) -> int:
    depth = cv2.distanceTransform(np.pad(sample.usable, 1).view(np.uint8), cv2.DIST_C, 3)
    fits = 2 * np.quantile(depth, 1 - _FREE_SHARE) - 1
    return max(round(np.clip(fits, _LEAST_FREED * patch_size, patch_size)), _SMALLEST_PATCH)
