"""Split a mask into defects that are mended one by one, so that cost follows them and not the image."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.checks import Mask
from exemplar.core.pixels import Array
from exemplar.core.regions import clusters, stretches

_SHORTEST_STRETCH = 32


@dataclass(frozen=True)
class Defect:
    """The `wanted` pixels of `box`, of which none is further than `depth` from a sound one."""

    box: Box
    wanted: Array
    depth: float


def find_defects(mask: Mask) -> Iterator[Defect]:
    """A long scratch comes in stretches, each of which learns from its own surroundings."""
    for box, wanted in clusters(mask.region, mask.box):
        depth = float(cv2.distanceTransform(np.pad(wanted, 1).view(np.uint8), cv2.DIST_L2, 3).max())
        for _, _, stretch in stretches(wanted, max(_SHORTEST_STRETCH, round(6 * depth))):
            yield Defect(stretch.moved(box.x, box.y), wanted[stretch.slices], depth)
