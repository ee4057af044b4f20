"""From labelled cells to copies of full-size pixels."""

from dataclasses import replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.pyramid import push_pull_fill
from exemplar.methods.inpainting.copies import Copy, room_to_resample
from exemplar.methods.inpainting.repeats.cells import Cells
from exemplar.methods.inpainting.repeats.labelling import UNCLAIMED, Choice
from exemplar.methods.inpainting.repeats.registration import magnified, project, sample

_WHOLE_SHIFT = 0.2  # A copy that is within this of a shift by whole pixels is not resampled.


def full_size_copies(
    choice: Choice, flows: Array, cells: Cells, factor: int, usable: Mask, hole: Mask
) -> list[Copy]:
    """Each pixel goes to the label with the most cells around it, which rounds the cells' corners."""
    warps, labels, certain = choice
    side, room, whole = cells.side * factor, room_to_resample(usable), Box.of(hole.shape)
    grid, flow = np.full(cells.hole.shape, UNCLAIMED - 1), np.zeros((*cells.hole.shape, 2), np.float32)
    grid[cells.hole] = labels
    support, winners, found = np.zeros(hole.shape, np.float32), np.full(hole.shape, UNCLAIMED, np.int8), {}
    for label in np.unique(labels).tolist():
        part = bounding_box(grid == label).grown(1) & Box.of(grid.shape)
        box = Box(*(side * each for each in part)) & whole

        def enlarged(plane: Array, box: Box = box) -> Array:
            return cv2.resize(plane, None, fx=side, fy=side)[: box.height, : box.width]

        votes = enlarged(cv2.GaussianBlur((grid[part.slices] == label).astype(np.float32), (3, 3), 0.7))
        if label != UNCLAIMED:
            flow[cells.hole] = flows[label, :, cells.inside].T * factor
            moves = enlarged(push_pull_fill(flow[part.slices], cells.hole[part.slices]))
            points = np.mgrid[box.slices][::-1].astype(np.float32) + moves.transpose(2, 0, 1)
            xs, ys = (
                each.reshape(votes.shape)
                for each in project(magnified(warps[[label]], factor), points.reshape(2, -1))
            )
            votes *= sample(room, xs, ys, cv2.INTER_NEAREST)
            found[label] = box, xs, ys
        better = (votes > support[box.slices]) & hole[box.slices]
        support[box.slices][better], winners[box.slices][better] = votes[better], label
    copies = [
        Copy(box, winners[box.slices] == label, xs, ys, certain[label])
        for label, (box, xs, ys) in found.items()
    ]
    return [_snapped(copy) for copy in copies if copy.pixels.any()]


def _snapped(copy: Copy) -> Copy:
    places = np.mgrid[copy.box.slices][::-1].astype(np.float32)
    shifts = np.array([copy.xs, copy.ys]) - places
    whole = np.rint(shifts[:, copy.pixels].mean(axis=1, keepdims=True))
    if np.abs(shifts[:, copy.pixels] - whole).mean(axis=1).max() > _WHOLE_SHIFT:
        return copy
    xs, ys = places + whole[..., None]
    return replace(copy, xs=xs, ys=ys)
