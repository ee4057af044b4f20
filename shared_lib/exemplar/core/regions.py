"""Work on a mask part by part, so that cost follows the parts and not the image."""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.checks import Mask, bounding_box
from exemplar.core.pixels import Array, blend_into, to_float

CELL = 8  # Marks in touching cells of this size are one cluster. A row of a cell is one uint64.


def clusters(region: Array, bounds: Box, cell: int = CELL) -> Iterator[tuple[Box, Array]]:
    """The box of each cluster of `region`, which lies in `bounds`, and the cluster's pixels in that box.

    `cell` is a multiple of `CELL`.
    """
    inside = region[bounds.slices]
    padded = np.ascontiguousarray(np.pad(inside, [(0, -side % cell) for side in inside.shape]))
    bands = padded.view(np.uint64).reshape(len(padded) // cell, cell, -1).any(axis=1)
    cells = np.reshape(bands, (len(padded) // cell, -1, cell // CELL)).any(axis=2)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    for label, (x, y, width, height, _) in enumerate(stats.tolist()[1:], 1):
        mine = (labels[y : y + height, x : x + width] == label).repeat(cell, 0).repeat(cell, 1)
        coarse = Box(x * cell, y * cell, width * cell, height * cell)
        pixels = mine & padded[coarse.slices]
        tight = bounding_box(pixels)
        yield tight.moved(bounds.x + coarse.x, bounds.y + coarse.y), pixels[tight.slices]


def stretches(pixels: Array, side: int) -> Iterator[tuple[int, int, Box]]:
    """Cut a cluster by a grid of about `side`: each cell's row and column, and the box of what it holds."""
    height, width = (-(-length // max(round(length / side), 1)) for length in pixels.shape)
    for row, y in enumerate(range(0, pixels.shape[0], height)):
        for column, x in enumerate(range(0, pixels.shape[1], width)):
            if (box := bounding_box(pixels[y : y + height, x : x + width])).area:
                yield row, column, box.moved(x, y)


def feather(result: Array, image: Array, mask: Mask, box: Box, pixels: Array) -> None:
    """Mix `image` back into those `pixels` of `box` in `result` that the mask selects only in part."""
    weights = mask.weights(box)
    if (partly := pixels & (weights < 1)).any():
        mixed = image[box.slices].copy()
        blend_into(mixed, to_float(result[box.slices]), weights * partly)
        result[box.slices][partly] = mixed[partly]
