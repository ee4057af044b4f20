"""Make a sample wrap by sewing patches across its edges."""

import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.errors import InputError
from exemplar.quilting.cloth import Cloth
from exemplar.quilting.layout import Layout
from exemplar.quilting.sample import Sample
from exemplar.quilting.sewing import Quilt

_SIZES = (1, 0.65, 0.8, 1.2, 0.55) * 2  # Of the automatic patch size, one for each attempt.
_MOST_PATCHES_ACROSS = 64  # Beyond this, searching the whole sample for each would take hours.
_ATTEMPTED_PIXELS = 1_500_000
_OVERLAP, _TOLERANCE, _TRIES = 0.36, 0.15, 16


def quilt_tile(image: Array, patch_size: int | None, rng: np.random.Generator, progress: Progress) -> Array:
    """The attempt with the cleanest cuts. Transparent parts are sewn over too."""
    shape = image.shape[:2]
    cloth = Cloth(Sample.of(image), patch_size, refine=True, torus=shape, trim=False)
    if cloth.patch_size * _MOST_PATCHES_ACROSS < (side := cloth.sample.usable.size**0.5):
        raise InputError(
            f"Patches of {cloth.patch_size} pixels are too small for this sample. Set a patch size over "
            f"{side / _MOST_PATCHES_ACROSS:.0f}, and heal any transparent gaps that leave no room for one."
        )
    room = cloth.sample.largest_square().width
    shares = _SIZES[: max(_ATTEMPTED_PIXELS // (shape[0] * shape[1]), 1)]
    sizes = [
        cloth.patch_size if patch_size else min(max(round(cloth.patch_size * share), 2), room)
        for share in shares
    ]
    attempts = (
        _attempt(
            cloth,
            Layout.torus(shape, size, _OVERLAP),
            rng,
            stage(progress, number / len(sizes), (number + 1) / len(sizes)),
        )
        for number, size in enumerate(sizes)
    )
    return min(attempts, key=_roughness).pixels.reshape(image.shape)


def _roughness(work: Quilt) -> float:
    """One bad cut shows more than many fair ones."""
    return float(np.linalg.norm(work.cut_errors, 3))


def _attempt(cloth: Cloth, layout: Layout, rng: np.random.Generator, progress: Progress) -> Quilt:
    kept = np.zeros((len(layout.rows), len(layout.columns)), bool)
    usable = cloth.sample.usable[: layout.canvas[0], : layout.canvas[1]]
    for row, column in np.ndindex(kept.shape):
        box = layout.box(row, column)
        kept[row, column] = (
            row and column and min(box.x, box.y) >= 0 and np.count_nonzero(usable[box.slices]) == box.area
        )
    work = Quilt(cloth, layout)
    work.keep(kept)
    # A patch that met the kept part at a corner only could not be cut there, so those come last.
    beside = ~kept & np.any([np.roll(kept, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    work.sew(beside, _TOLERANCE, _TRIES, rng, stage(progress, 0, 0.8))
    work.sew(~kept & ~beside, _TOLERANCE, _TRIES, rng, stage(progress, 0.8, 1))
    return work
