"""A sample made ready for cutting: measured, fitted to the tile if there is one, and trimmed."""

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.quilting.periods import Periods, fit_periods
from exemplar.quilting.sample import Sample
from exemplar.quilting.scale import Scale

_SMALLEST_PATCH = 4
_MOST_PATCHES_ACROSS = 12  # A wider sample would add time to every patch, and little variety.


class Cloth:
    """`features` are what is compared, and `periods` what patches keep in step with on a `torus`."""

    def __init__(
        self,
        sample: Sample,
        patch_size: int | None,
        *,
        refine: bool,
        torus: tuple[int, ...] | None,
        trim: bool = True,
    ) -> None:
        square = sample.largest_square()
        if square.width < _SMALLEST_PATCH:
            raise InputError(
                f"The sample has no solid square of {_SMALLEST_PATCH} x {_SMALLEST_PATCH} pixels to copy. "
                "Select a larger area, without transparent gaps."
            )
        self.refine, self.scale = refine, Scale(sample)
        self.periods: Periods = ()
        wanted = patch_size or self.scale.patch_size(square.width)
        if torus and refine and any(self.scale.periods):
            sample, self.periods = fit_periods(sample, self.scale.periods, torus)
            square, self.scale = sample.largest_square(), Scale(sample)
            for side, period in zip(sample.usable.shape, self.periods, strict=True):
                if period and not patch_size:  # Leave room for a patch to start at any point of the period.
                    wanted = min(wanted, max(round(side - period), round(0.7 * wanted)))
        self.patch_size = min(wanted, square.width)
        if trim:
            middle = Box(square.x + square.width // 2, square.y + square.height // 2, 0, 0)
            reach = max(self.patch_size * _MOST_PATCHES_ACROSS, 384) // 2
            sample = sample.cropped(middle.grown(reach) & Box.of(sample.usable.shape))
        self.sample = sample
        self.features = sample.structure(self.patch_size) if refine else sample.features()
