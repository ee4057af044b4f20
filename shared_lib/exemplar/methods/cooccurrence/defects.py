"""Split a mask into defects that are mended one by one, so that cost follows them and not the image."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import Selection
from exemplar.imaging.kinds import Mask, Pixels
from exemplar.imaging.regions import clusters, stretches
from exemplar.methods.cooccurrence.tuning import TUNING


@dataclass(frozen=True)
class Site:
    """The `pixels` around a defect, of which the `known` ones are used as they are (section 3.4).

    The first square has a corner at `origin`, and a side of twice `first_step`.
    """

    pixels: Pixels
    known: Mask
    wanted: Mask
    origin: tuple[int, int]
    first_step: int


@dataclass(frozen=True)
class Defect:
    """The `wanted` pixels of `box`, of which none is further than `depth` from a sound one."""

    box: Box
    wanted: Mask
    depth: float

    def site(self, image: Pixels, missing: Mask) -> Site:
        """This defect in `image`, under a first square that is centred on it and spans its thickness."""
        first_step = 1 << max(round(self.depth) - 1, 0).bit_length()
        frame = self.box.grown(max(first_step, TUNING.first_step) + 1) & Box.of(image.shape)
        inner, known = self.box.inside(frame), ~missing[frame.slices]
        wanted = np.zeros_like(known)
        wanted[inner.slices] = self.wanted
        origin = inner.y + inner.height // 2 - first_step, inner.x + inner.width // 2 - first_step
        return Site(image[frame.slices], known, wanted, origin, first_step)


def find_defects(mask: Selection) -> Iterator[Defect]:
    """A long scratch comes in stretches, each of which learns from its own surroundings."""
    for box, wanted in clusters(mask.region, mask.box):
        depth = float(cv2.distanceTransform(np.pad(wanted, 1).view(np.uint8), cv2.DIST_L2, 3).max())
        for _, _, stretch in stretches(
            wanted, max(TUNING.shortest_stretch, round(TUNING.stretch_depths * depth))
        ):
            yield Defect(stretch.moved(box.x, box.y), wanted[stretch.slices], depth)
