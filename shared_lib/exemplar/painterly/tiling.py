"""Overlapping squares that get smaller towards the photo's edges (section 3.2)."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.pyramid import blur

OVERLAP = 4  # L, in working pixels.
FINEST_STRIDE = 4
MARGIN = 8  # The most that a patch reaches beyond its square.


@dataclass(frozen=True)
class Tiles:
    """The squares of one level, T_k. `cells` (n, 2) are rows and columns on a grid of `stride` pixels."""

    stride: int
    cells: Array

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def side(self) -> int:
        """N. Halving the stride gives the paper's (N + L) / 2."""
        return self.stride + OVERLAP

    @property
    def bleed(self) -> int:
        """How far a patch may reach beyond its square. A long seam needs room to wander."""
        return min(self.stride // 8 * 2, MARGIN)

    @property
    def corners(self) -> Array:
        return self.cells * self.stride

    @property
    def centres(self) -> Array:
        """As x + iy, like every point in this package."""
        return ((self.corners + (self.side - 1) / 2) @ np.array([1j, 1])).astype(np.complex64)


def overhanging(picture: Array, levels: int) -> Array:
    """`picture`, mirrored to the right and below until whole squares cover it, so no strip stays bare."""
    stride = FINEST_STRIDE << (levels - 1)
    extra = [max((OVERLAP - side) % stride, stride + OVERLAP - side) for side in picture.shape[:2]]
    return np.pad(picture, [(0, each) for each in (*extra, 0)[: picture.ndim]], "symmetric")


def edge_distances(lab: Array) -> Array:
    """How far each pixel lies from a Canny edge of lightness or colour."""
    smooth = blur(lab, 1.3) * np.array([2.55, 1.5, 1.5], np.float32) + np.array([0, 128, 128], np.float32)
    edges = cv2.Canny(smooth.clip(0, 255).astype(np.uint8), 30, 70, L2gradient=True)
    return cv2.distanceTransform(255 - edges, cv2.DIST_L2, 3).clip(max=1e4)


def split(distances: Array, levels: int, threshold: float) -> list[Tiles]:
    """T_0 to T_K-1. A square splits if its mean distance is under `threshold` times its side."""
    stride = FINEST_STRIDE << (levels - 1)
    cells: Array = np.argwhere(np.ones([(side - OVERLAP) // stride for side in distances.shape]))
    tiling = []
    while stride > FINEST_STRIDE:
        tiles = Tiles(stride, cells)
        means = cv2.blur(distances, (tiles.side,) * 2, anchor=(0, 0))[tuple(tiles.corners.T)]
        near = means < threshold * tiles.side
        tiling.append(Tiles(stride, cells[~near]))
        cells = (2 * cells[near, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
        stride //= 2
    return [*tiling, Tiles(stride, cells)]
