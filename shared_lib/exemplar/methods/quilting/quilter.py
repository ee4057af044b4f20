"""Image quilting of any size: prepare the sample, place the patches, and render every map."""

from dataclasses import dataclass

import numpy as np

from exemplar.box import Box
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.assembly import assemble
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.patch_grid import Axes, PatchGrid
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample, middle_of, reduction
from exemplar.methods.quilting.tuning import TUNING

# A sample wider than both of these would add time to every patch, and little variety.
_MOST_PATCHES_ACROSS, _LEAST_SIDE = 12, 384
_LEAST_STEP = 24  # Patches closer together than this are too many for a large result.
_LEAST_ONE_WAY = 32  # A swatch would lose the strata, so patches grow to this instead, if they can.
_SWATCH_PATCHES = 900
_LEAST_SWATCH_PATCH = 48  # Of the large patches that are cut from a swatch.
_MOST_TINY_ACROSS = 32  # Tiny patches get no more than so many across, even short of the least side.


@dataclass(frozen=True)
class Quilter:
    """`overlap` is a share of a patch, and `tolerance` of the least error.

    Without `refine`, nothing is added to Efros and Freeman's cost or cuts.
    """

    overlap: float
    tolerance: float
    refine: bool
    rng: np.random.Generator

    def prepared(
        self,
        material: Material,
        shape: tuple[int, ...],
        patch_size: int | None,
        wraps: Axes,
        even_light: float = 0,
        skip_landmarks: bool = False,
    ) -> PreparedSample:
        """Only as much of the material is prepared as patches of this size can make use of."""
        factor = reduction(material.shape) if self.refine else 1
        if patch_size:
            patch_size = max(patch_size, _LEAST_ONE_WAY) if sum(wraps) == 1 else patch_size
            side = max(_MOST_PATCHES_ACROSS * patch_size, min(_LEAST_SIDE, _MOST_TINY_ACROSS * patch_size))
            box = middle_of(material.sample(), side)
            if wraps == (False, True):  # All the strata are needed.
                box = Box(box.x, 0, box.width, material.shape[0])
            elif wraps == (True, False):
                box = Box(0, box.y, material.shape[1], box.height)
            material = material.cropped(box)
            factor = min(reduction(material.shape), factor)
        return PreparedSample(
            material,
            shape,
            patch_size,
            factor=factor,
            wraps=wraps,
            refine=self.refine,
            even_light=even_light,
            skip_landmarks=skip_landmarks,
        )

    def quilt(
        self, source: PreparedSample, shape: tuple[int, ...], wraps: Axes, progress: Progress
    ) -> list[Map]:
        """Tiny patches make a swatch first, and large patches of that make the result."""
        step = source.patch_size * (1 - self.overlap)
        area = source.shape[0] * source.shape[1]
        least = _LEAST_STEP / 3 if sum(wraps) == 1 else _LEAST_STEP
        if step >= least or area <= 2 * _SWATCH_PATCHES * step**2:
            return self._quilt_once(source, shape, wraps, progress)
        side = round(_SWATCH_PATCHES**0.5 * step * source.factor)
        swatch = self._quilt_once(
            source.reshaped((side, side)), (side, side), (False, False), stage(progress, 0, 0.6)
        )
        larger = self.prepared(
            Material(swatch, np.ones((side, side), bool)), shape, max(side // 2, _LEAST_SWATCH_PATCH), wraps
        )
        return self._quilt_once(larger, shape, wraps, stage(progress, 0.6, 1))

    def _quilt_once(
        self, source: PreparedSample, shape: tuple[int, ...], wraps: Axes, progress: Progress
    ) -> list[Map]:
        if any(wraps):
            grid = PatchGrid.fitted(source.shape, source.patch_size, self.overlap, wraps)
        else:
            grid = PatchGrid.flat(source.shape, source.patch_size, self.overlap)
        work = QuiltCanvas(source, grid)
        work.place(np.ones(grid.cells, bool), self.tolerance, TUNING.tries, self.rng, stage(progress, 0, 0.8))
        return assemble(work, source, shape, stage(progress, 0.8, 1))
