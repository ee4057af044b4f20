"""The sample: which pixels may be copied, and what is compared."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Field, Mask, Pixels
from exemplar.imaging.pixels import premultiply, split_alpha, to_float
from exemplar.imaging.pyramid import blur, push_pull_fill
from exemplar.imaging.vectors import magnitude
from exemplar.methods.quilting.tuning import TUNING

_UNITS, _GRAIN, _EDGE_BLUR = 80, 0.7, 1.2  # The sigmas are in units, of which a patch has so many.
_OPPONENTS = np.array([(0.52, 0.71, 0.41), (0.71, 0, -0.82), (0.35, -0.71, 0.41)], np.float32)
_SAMPLES = 100_000
_FAINTEST_EDGES = 0.1  # Their deviation counts as this share of the strongest at least.


@dataclass(frozen=True)
class Sample:
    """`pixels` (H, W, C) of which the `usable` (H, W) ones may be copied."""

    pixels: Pixels
    usable: Mask

    def cropped(self, box: Box) -> "Sample":
        return Sample(self.pixels[box.slices], self.usable[box.slices])

    def largest_square(self) -> Box:
        depth = cv2.distanceTransform(np.pad(self.usable, 1).astype(np.uint8), cv2.DIST_C, 3)[1:-1, 1:-1]
        rows, columns = np.nonzero(depth == depth.max())
        middle = np.argmin(abs(rows - len(depth) // 2) + abs(columns - depth.shape[1] // 2))
        return Box(int(columns[middle]), int(rows[middle]), 1, 1).grown(int(depth.max()) - 1)

    def features(self) -> Field:
        """(H, W, 1 to 4) float32: brightness first, then colour and alpha where they vary."""
        colour, alpha = split_alpha(premultiply(to_float(self.pixels)))
        colour = np.arcsinh(colour)  # An HDR highlight must not outweigh everything else.
        planes = colour @ _OPPONENTS if colour.shape[-1] == 3 else colour
        if alpha is not None and np.ptp(alpha[self.usable]) > 0:
            planes = np.concatenate([planes, alpha], axis=-1)
        planes -= np.float32(cv2.mean(planes, self.usable.astype(np.uint8))[: planes.shape[-1]])
        planes[~self.usable] = 0
        return planes

    def structure(self, patch_size: int) -> Field:
        """(H, W, 2 or 3): the main components of `features`, less grain and broad shading, and their edges.

        Mortar lines and cracks are thin, so on colour alone a patch that breaks them would cost little.
        """
        unit = max(patch_size / _UNITS, 1)
        planes = self.features()
        if planes.shape[-1] > 2:
            some = planes[self.usable][:: planes.size // _SAMPLES + 1]
            planes = planes @ np.linalg.eigh(some.T @ some)[1][:, :-3:-1]
        planes = blur(planes if self.usable.all() else push_pull_fill(planes, self.usable), _GRAIN * unit)
        edges = blur(edge_strength(blur(planes[..., 0], _GRAIN * unit)), _EDGE_BLUR * unit)
        shading = cv2.blur(planes, (patch_size // 8 * 2 + 1,) * 2)  # Over a quarter of a patch.
        planes -= np.float32(TUNING.shading_invariance) * shading.reshape(planes.shape)
        edges -= edges[self.usable].mean()
        deviation = max(edges[self.usable].std(), _FAINTEST_EDGES * edges.max(), 1e-4)
        edges *= planes[..., 0][self.usable].std() / deviation
        return np.dstack([planes, edges])


def edge_strength(brightness: Field) -> Field:
    return magnitude(cv2.Scharr(brightness, -1, 1, 0), cv2.Scharr(brightness, -1, 0, 1))
