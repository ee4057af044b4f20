"""Overlapping squares that get smaller towards the photo's edges (section 3.2)."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import LabImage, Positions
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import blur

OVERLAP = 4  # L, in working pixels.
FINEST_STRIDE = 4
MARGIN = 8  # The most that a patch reaches beyond its square.
# Canny's blur and thresholds, and the matrix that makes bytes of Lab for it.
_EDGE_SIGMA, _EDGE_THRESHOLDS = 1.3, (30, 70)
_AS_BYTES = np.array([[2.55, 0, 0, 0], [0, 1.5, 0, 128], [0, 0, 1.5, 128]], np.float32)


@dataclass(frozen=True)
class Squares:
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
    def centres(self) -> Positions:
        rows, columns = self.corners.T + (self.side - 1) / 2
        return (columns + 1j * rows).astype(np.complex64)

    def nearest(self, points: Positions) -> Array:
        """The number of the square nearest to each of `points` (n,)."""
        return abs(points[:, None] - self.centres).argmin(axis=1)


def overhanging(picture: Array, levels: int) -> Array:
    """`picture`, mirrored to the right and below until whole squares cover it, so no strip stays bare."""
    stride = FINEST_STRIDE << (levels - 1)
    extra = [max((OVERLAP - side) % stride, stride + OVERLAP - side) for side in picture.shape[:2]]
    return np.pad(picture, [(0, each) for each in (*extra, 0)[: picture.ndim]], "symmetric")


def edge_distances(lab: LabImage) -> Field:
    """How far each pixel lies from a Canny edge of lightness or colour."""
    smooth = cv2.transform(blur(lab, _EDGE_SIGMA), _AS_BYTES)
    edges = cv2.Canny(smooth.clip(0, 255).astype(np.uint8), *_EDGE_THRESHOLDS, L2gradient=True)
    return cv2.distanceTransform(255 - edges, cv2.DIST_L2, 3).clip(max=1e4)


def split(distances: Field, levels: int, threshold: float, seeds: Positions) -> list[Squares]:
    """T_0 to T_K-1. A square splits if its mean distance is under `threshold` times its side.

    Those that hold `seeds` stay whole, as the paper's seeds lie in T_0.
    """
    stride = FINEST_STRIDE << (levels - 1)
    cells: Array = np.argwhere(np.ones([(side - OVERLAP) // stride for side in distances.shape]))
    partition: list[Squares] = []
    while stride > FINEST_STRIDE:
        squares = Squares(stride, cells)
        means = cv2.blur(distances, (squares.side,) * 2, anchor=(0, 0))[tuple(squares.corners.T)]
        near = means < threshold * squares.side
        if not partition:
            near[squares.nearest(seeds)] = False
        partition.append(Squares(stride, cells[~near]))
        cells = (2 * cells[near, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
        stride //= 2
    return [*partition, Squares(stride, cells)]
