"""Split a mask into defects that are mended one by one, so that cost follows them and not the image."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.checks import Mask, bounding_box
from exemplar.core.pixels import Array

_CELL = 8  # Specks in touching cells of this size are one defect.
_SHORTEST_STRETCH = 32


@dataclass(frozen=True)
class Defect:
    """The `wanted` pixels of `box`, of which none is further than `depth` from a sound one."""

    box: Box
    wanted: Array
    depth: float


def find_defects(mask: Mask) -> Iterator[Defect]:
    """A long scratch comes in stretches, each of which learns from its own surroundings."""
    inside = mask.region[mask.box.slices]
    padded = np.pad(inside, [(0, -side % _CELL) for side in inside.shape])
    cells = padded.view(np.uint64).reshape(len(padded) // _CELL, _CELL, -1).any(axis=1)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    for label, (x, y, width, height, _) in enumerate(stats.tolist()[1:], 1):
        box = Box(x * _CELL, y * _CELL, width * _CELL, height * _CELL)
        wanted = (labels[y : y + height, x : x + width] == label).repeat(_CELL, 0).repeat(_CELL, 1) & padded[
            box.slices
        ]
        depth = float(cv2.distanceTransform(np.pad(wanted, 1).view(np.uint8), cv2.DIST_L2, 3).max())
        for stretch in _stretches(Box.of(wanted.shape), max(_SHORTEST_STRETCH, round(6 * depth))):
            tight = bounding_box(wanted[stretch.slices]).moved(stretch.x, stretch.y)
            if tight.area:
                yield Defect(tight.moved(box.x + mask.box.x, box.y + mask.box.y), wanted[tight.slices], depth)


def _stretches(whole: Box, side: int) -> Iterator[Box]:
    height, width = (-(-length // max(round(length / side), 1)) for length in (whole.height, whole.width))
    for y in range(0, whole.height, height):
        for x in range(0, whole.width, width):
            yield Box(x, y, width, height)
