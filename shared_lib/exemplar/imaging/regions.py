"""Work on a mask part by part, so that cost follows the parts and not the image."""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.imaging.checks import Selection, bounding_box
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.pixels import blend_into, to_float

CELL = 8  # Marks in touching cells of this size are one cluster. A row of a cell is one uint64.
_ANTI_ALIASED = np.ones((5, 5), np.uint8)  # Such an edge lies within two pixels of the unselected,
_STRAYS = 0.1  # but for this share of it.


def clusters(region: Mask, bounds: Box, cell: int = CELL) -> Iterator[tuple[Box, Array]]:
    """The box of each cluster of `region`, which lies in `bounds`, and the cluster's pixels in that box.

    `cell` is a multiple of `CELL`.
    """
    inside = region[bounds.slices]
    padded = in_whole_blocks(inside, cell)
    bands = padded.view(np.uint64).reshape(len(padded) // cell, cell, -1).any(axis=1)
    cells = np.reshape(bands, (len(padded) // cell, -1, cell // CELL)).any(axis=2)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    for label, (x, y, width, height, _) in enumerate(stats.tolist()[1:], 1):
        mine = (labels[y : y + height, x : x + width] == label).repeat(cell, 0).repeat(cell, 1)
        coarse = Box(x * cell, y * cell, width * cell, height * cell)
        pixels = mine & padded[coarse.slices]
        tight = bounding_box(pixels)
        yield tight.moved(bounds.x + coarse.x, bounds.y + coarse.y), pixels[tight.slices]


def stretches(pixels: Mask, side: int) -> Iterator[tuple[int, int, Box]]:
    """Cut a cluster by a grid of about `side`: each cell's row and column, and the box of what it holds."""
    height, width = (-(-length // max(round(length / side), 1)) for length in pixels.shape)
    for row, y in enumerate(range(0, pixels.shape[0], height)):
        for column, x in enumerate(range(0, pixels.shape[1], width)):
            if (box := bounding_box(pixels[y : y + height, x : x + width])).area:
                yield row, column, box.moved(x, y)


def feather(result: Pixels, image: Pixels, mask: Selection, box: Box, pixels: Mask) -> None:
    """Mix `image` back into those `pixels` of `box` in `result` that the mask selects only in part.

    An anti-aliased edge is no feather: it holds the last of the object, and is replaced like the rest.
    """
    weights = mask.weights(box)
    if (ramp := pixels & (weights < np.float32(mask.peak) - 1e-6)).any():
        inner = cv2.erode(mask.region[box.slices].view(np.uint8), _ANTI_ALIASED, borderValue=0)
        if inner[ramp].mean() < _STRAYS:
            weights[ramp] = mask.peak
    if (partly := pixels & (weights < 1)).any():
        mixed = image[box.slices].copy()
        blend_into(mixed, to_float(result[box.slices]), weights * partly)
        result[box.slices][partly] = mixed[partly]


def in_whole_blocks(mask: Mask, side: int) -> Mask:
    """A copy that is padded below and to the right, up to multiples of `side`."""
    padded = np.zeros([length + -length % side for length in mask.shape], bool)
    padded[: mask.shape[0], : mask.shape[1]] = mask
    return padded


def any_in_blocks(mask: Mask, factor: int) -> Mask:
    """Whether each whole block of `factor` x `factor` holds a true pixel."""
    checkpoint()
    if factor == 1:
        return mask
    grown = cv2.dilate(mask.view(np.uint8), np.ones((factor, factor), np.uint8), anchor=(0, 0))
    rows, columns = (side // factor * factor for side in mask.shape)
    return grown[:rows:factor, :columns:factor] > 0
