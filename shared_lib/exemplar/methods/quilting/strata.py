"""In a picture that wraps one way only, keep each patch at its own level: no ground in the sky."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.quilting.patch_grid import PatchGrid, Places
from exemplar.methods.quilting.preparation import PreparedSample
from exemplar.methods.quilting.tuning import TUNING


class Strata:
    """Rates the positions of a search of `shape`, `factor` pixels apart, by the mean colours of their lines.

    A texture that is alike all over has no strata, and all its positions do equally well.
    """

    def __init__(self, source: PreparedSample, grid: PatchGrid, shape: tuple[int, ...], factor: int) -> None:
        self._axis = axis = grid.wraps.index(False)
        length, side = grid.patch[axis], grid.canvas[axis]
        counts = np.maximum(source.sample.usable.sum(axis=1 - axis), 1).astype(np.float32)
        profile = source.sample.features().sum(axis=1 - axis) / counts[:, None]
        profile = cv2.blur(profile, (1, length // 4 * 2 + 1))
        offered = profile[np.arange(shape[axis])[:, None] * factor + np.arange(length)]
        # A taller result stretches the strata.
        wanted = profile[np.arange(side) * len(profile) // side]
        self._costs = [
            TUNING.strata_weight
            * grid.patch[1 - axis]
            / factor**2
            * np.square(offered - lines).sum(axis=(1, 2))
            for lines in (wanted[start : start + length] for start in (grid.rows, grid.columns)[axis])
        ]

    def misplacement(self, cell: Places) -> Array:
        return np.expand_dims(self._costs[cell[self._axis]], 1 - self._axis)
