"""The colour of a clone: Poisson's equation (equation 1), and how far the target's colour reaches."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.compositing.poisson import Gradients, gradients, solve_poisson
from exemplar.imaging.kinds import Field, Image, Mask, Weights
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import push_pull_fill, resize

_TOLERANCE = 1e-3  # A quarter of a level in 8 bits.
_RAMP = 0.15  # Over this share of a piece's depth, the rim's colour gives way to the piece's own.
_MILDEST, _STRICTEST = 0.6, 0.06  # The odd differences along the rim that `stop_bleeding` tolerates.
_ROUGH_CELL = 8  # Pixels.
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def continue_past(source: Image, trusted: Mask) -> None:
    """Give each pixel next to `trusted` ones (H, W) their mean, so that no edge is there."""
    rows, columns = np.nonzero(cv2.dilate(trusted.view(np.uint8), _CROSS).view(bool) & ~trusted)
    beside = (
        (rows + np.array([[-1], [1], [0], [0]])).clip(0, trusted.shape[0] - 1),
        (columns + np.array([[0], [0], [-1], [1]])).clip(0, trusted.shape[1] - 1),
    )
    counted = trusted[beside][..., None]
    source[rows, columns] = (source[beside] * counted).sum(axis=0) / counted.sum(axis=0)


def mixed_gradients(source: Image, target: Image) -> Gradients:
    """The stronger of the two. All channels choose together, so that no false colour arises."""
    mixed = gradients(source)
    for own, other in zip(mixed, gradients(target), strict=True):
        stronger = np.einsum("yxc,yxc->yx", other, other) > np.einsum("yxc,yxc->yx", own, own)
        np.copyto(own, other, where=stronger[..., None])
    return mixed


@dataclass(frozen=True)
class Colouring:
    """How `region` (H, W) takes its colour from its rim, of which only `solid` pixels count (None: all).

    `keep_colour` and `stop_bleeding` run from 0 to 1. Only the `subject` keeps its colour, if there is one.
    """

    region: Mask
    solid: Mask | None
    keep_colour: float
    stop_bleeding: float
    subject: Weights | None = None

    @property
    def visible(self) -> Mask:
        """`solid`, as a mask even if all pixels are."""
        return np.ones_like(self.region) if self.solid is None else self.solid

    @property
    def around(self) -> Mask:
        """The visible target outside the region, or all that is visible if none lies outside."""
        outside = self.visible & ~self.region
        return outside if outside.any() else self.visible

    def blend(self, guide: Gradients | Image, source: Image, target: Image, progress: Progress) -> Image:
        """The target with the region rebuilt from `guide`. To save memory, `target` is overwritten."""
        if self.subject is not None:
            blended = replace(self, keep_colour=0, subject=None).blend(guide, source, target, progress)
            return blended + (self.keep_colour * self.subject)[..., None] * (source - blended)
        region, pasted = self.region, target
        cv2.copyTo(source, region.view(np.uint8), pasted)
        grip = None if self.solid is None else self.solid.astype(np.float32)
        if not self.keep_colour and not self.stop_bleeding:
            if grip is None:
                _add_rough_membrane(pasted, source, region)
            return solve_poisson(
                guide,
                pasted,
                region,
                boundary_weight=grip,
                tolerance=_TOLERANCE,
                overwrite=True,
                progress=progress,
            )

        # First the colour that the piece should have, rim or no rim; then a short ramp from the rim to that.
        depth = float(cv2.distanceTransform(np.pad(region, 1).view(np.uint8), cv2.DIST_L2, 3).max())
        ramp, inside = 1 + _RAMP * depth, region.astype(np.float32)[..., None]
        loosened = self._loosened(pasted, depth) if self.stop_bleeding else grip
        free = solve_poisson(
            guide, pasted, region, boundary_weight=loosened, progress=stage(progress, 0, 0.5)
        )
        free -= self.keep_colour * inside * _local_mean(free - pasted, inside, ramp)
        return solve_poisson(
            guide,
            free,
            region,
            boundary_weight=grip,
            screening_weight=ramp**-2,
            progress=stage(progress, 0.5, 1),
        )

    def _loosened(self, pasted: Image, depth: float) -> Weights:
        """A grip that lets go where the pictures differ by something other than their usual difference."""
        region = self.region
        grip = self.visible.astype(np.float32)
        rim = cv2.dilate(region.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool) & ~region & (grip > 0)
        if not rim.any():
            return grip
        inside, outside = region.astype(np.float32)[..., None], (grip * ~region)[..., None]
        gaps = (_local_mean(pasted, outside, 2) - _local_mean(pasted, inside, 2))[rim]
        votes = gaps[:: len(gaps) // 256 + 1]
        usual = votes[np.sqrt(np.linalg.norm(votes[:, None] - votes, axis=2)).sum(axis=1).argmin()]
        tolerated = _MILDEST * (_STRICTEST / _MILDEST) ** self.stop_bleeding
        oddness = np.mean((gaps - usual) ** 2, axis=1) / tolerated**2
        # A grip of 1 / depth is about half released, and a tolerated difference gets just that.
        grip[rim] = (2 + depth) ** -np.minimum(oddness, 3)
        return grip


def _add_rough_membrane(pasted: Image, source: Image, region: Mask) -> None:
    """Spread the difference along the rim inwards, as a first guess that saves some iterations."""
    rim = np.flatnonzero(cv2.dilate(region.view(np.uint8), _CROSS).view(bool) & ~region)
    rows, columns = np.divmod(rim, region.shape[1])
    shape = tuple(-(-side // _ROUGH_CELL) for side in region.shape)
    cells = rows * shape[0] // region.shape[0], columns * shape[1] // region.shape[1]
    sums, counts = np.zeros((*shape, source.shape[2]), np.float32), np.zeros((*shape, 1), np.float32)
    np.add.at(sums, cells, pasted[rows, columns] - source[rows, columns])
    np.add.at(counts, cells, np.float32(1))
    membrane = resize(push_pull_fill(sums / np.maximum(counts, 1), counts[..., 0] > 0), region.shape)
    cv2.accumulate(membrane, pasted, region.view(np.uint8))


def _local_mean(values: Field, weights: Field, reach: float) -> Field:
    size = (2 * round(reach) + 1,) * 2
    total, count = (
        cv2.blur(cv2.blur(each, size), size).reshape(each.shape) for each in (values * weights, weights)
    )
    return total / np.maximum(count, 1e-6)
