"""Make a sample wrap by laying patches across its edges."""

import numpy as np

from exemplar.compositing.textures import Texture
from exemplar.errors import InputError
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import to_float
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.quilting.assembly import assemble, at_full_size
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.patch_grid import Axes, PatchGrid
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample
from exemplar.methods.quilting.tuning import TUNING

_MOST_PATCHES_ACROSS = 64
_MOST_PATCHES = 2500  # More than this would take minutes.
_ATTEMPTED_PIXELS, _ATTEMPTED_PATCHES = 1_500_000, 400  # Attempts end when either is used up.
# In each of so many stretches of a tile's edge, the step across it is at most `_SEAMLESS` times that
# between neighbouring lines, and `_ALIKE` times that between lines `_APART`.
_STRETCHES, _SEAMLESS, _ALIKE, _APART = 4, 1.7, 0.85, 8
_PLACING = 0.6  # Its share of the time.


def quilt_tile(
    source: PreparedSample,
    shape: tuple[int, ...],
    wraps: Axes,
    rng: np.random.Generator,
    progress: Progress,
    *,
    vary: bool,
) -> list[Map]:
    """The attempt with the cleanest cuts, of patch sizes that may `vary`. Gaps are quilted over too."""
    grids: list[tuple[PatchGrid, Array]] = []
    patches = 0
    _check_patch_size(source, wraps)
    for share in TUNING.tile_patch_sizes[: max(_ATTEMPTED_PIXELS // (source.shape[0] * source.shape[1]), 1)]:
        size = min(max(round(source.patch_size * share), 2), source.room) if vary else source.patch_size
        grid = PatchGrid.fitted(source.shape, size, TUNING.tile_overlap, wraps)
        kept = _kept(source, grid)
        patches += int(np.count_nonzero(~kept))
        if grids and patches > _ATTEMPTED_PATCHES:
            break
        grids.append((grid, kept))
    step = _PLACING / len(grids)
    attempts = (
        _attempt(source, grid, kept, rng, stage(progress, number * step, (number + 1) * step))
        for number, (grid, kept) in enumerate(grids)
    )
    return assemble(min(attempts, key=_roughness), source, shape, stage(progress, _PLACING, 1))


def quilt_anew(
    source: PreparedSample, shape: tuple[int, ...], wraps: Axes, rng: np.random.Generator, progress: Progress
) -> tuple[Texture, Material]:
    """The field of a tile that keeps nothing of the sample in its place, and what it copies from."""
    _check_patch_size(source, wraps)
    work = QuiltCanvas(source, PatchGrid.fitted(source.shape, source.patch_size, TUNING.tile_overlap, wraps))
    everywhere = np.ones(work.grid.cells, bool)
    work.place(everywhere, TUNING.tile_tolerance, TUNING.tile_tries, rng, stage(progress, 0, _PLACING))
    return at_full_size(work, source, shape, stage(progress, _PLACING))


def wraps_already(pixels: Pixels, wraps: Axes) -> bool:
    """Whether detail carries on across each wrapping edge, all along it. Likeness in tone is no proof."""
    for axis in np.flatnonzero(wraps):
        if min(pixels.shape[:2]) < 2 * _APART * _STRETCHES:
            return False
        lines = to_float(pixels.take([-_APART, -2, -1, 0, 1, _APART - 1], axis).swapaxes(0, axis))
        # Each channel that varies on its own, or a net's outline would speak for its colour.
        lines = lines[..., np.ptp(lines, axis=(0, 1)) > 0]
        far, before, across, after, farther = np.stack(
            [abs(np.diff(part, axis=0)).mean(axis=1) for part in np.array_split(lines, _STRETCHES, axis=1)], 1
        )
        limit = np.minimum(_SEAMLESS * (before + after), _ALIKE * (far + farther)) / 2
        if not lines.size or (across >= limit).any():
            return False
    return True


def _check_patch_size(source: PreparedSample, wraps: Axes) -> None:
    least = source.sample.usable.size**0.5 / _MOST_PATCHES_ACROSS
    if source.patch_size >= least:
        grid = PatchGrid.fitted(source.shape, source.patch_size, TUNING.tile_overlap, wraps)
        least = source.patch_size * (np.count_nonzero(~_kept(source, grid)) / _MOST_PATCHES) ** 0.5
    if source.patch_size < least:
        raise InputError(
            f"Patches of {source.patch_size * source.factor:.0f} pixels are too small for this sample. "
            f"Set a patch size over {least * source.factor:.0f}. If transparent gaps leave no room for one, "
            "heal them, or turn on See-through."
        )


def _roughness(work: QuiltCanvas) -> float:
    """One bad cut shows more than many fair ones."""
    return float(np.linalg.norm(work.cut_errors, 3))


def _kept(source: PreparedSample, grid: PatchGrid) -> Mask:
    """The cells that stay as they are in the sample."""
    top, left = source.start(grid.canvas)
    usable = source.sample.usable[top : top + grid.canvas[0], left : left + grid.canvas[1]]
    kept = np.zeros(grid.cells, bool)
    for row, column in np.ndindex(kept.shape):
        box = grid.box(row, column)
        kept[row, column] = min(box.x, box.y) >= 0 and np.count_nonzero(usable[box.slices]) == box.area
    kept[0] &= not grid.wraps[0]
    kept[:, 0] &= not grid.wraps[1]
    return kept


def _attempt(
    source: PreparedSample, grid: PatchGrid, kept: Mask, rng: np.random.Generator, progress: Progress
) -> QuiltCanvas:
    work = QuiltCanvas(source, grid)
    work.keep(kept, source.start(grid.canvas))
    # A patch that met the kept part at a corner only could not be cut there, so those come last.
    beside = ~kept & np.any([np.roll(kept, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    work.place(beside, TUNING.tile_tolerance, TUNING.tile_tries, rng, stage(progress, 0, 0.8))
    work.place(~kept & ~beside, TUNING.tile_tolerance, TUNING.tile_tries, rng, stage(progress, 0.8, 1))
    return work
