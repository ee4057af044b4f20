"""From labelled cells to copies of full-size pixels."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.field import Warp
from exemplar.compositing.sampling import room_to_resample
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.pyramid import push_pull_fill
from exemplar.matching.homography import magnified, project, sample
from exemplar.methods.inpainting.repeats.cells import CellGrid
from exemplar.methods.inpainting.repeats.labelling import UNCLAIMED, Labelling
from exemplar.methods.inpainting.repeats.tuning import SEARCH


def full_size_copies(
    choice: Labelling, flows: Array, cells: CellGrid, factor: int, usable: Mask, hole: Mask
) -> list[tuple[Warp, Mask]]:
    """Each pixel goes to the label with the most cells around it, which rounds the cells' corners."""
    warps, labels = choice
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
            found[label] = Warp(box, xs, ys)
        better = (votes > support[box.slices]) & hole[box.slices]
        support[box.slices][better], winners[box.slices][better] = votes[better], label
    pieces = [(warp, winners[warp.box.slices] == label) for label, warp in found.items()]
    return [(_snapped(warp, pixels), pixels) for warp, pixels in pieces if pixels.any()]


def _snapped(warp: Warp, pixels: Mask) -> Warp:
    places = np.mgrid[warp.box.slices][::-1].astype(np.float32)
    shifts = (np.array([warp.xs, warp.ys]) - places)[:, pixels]
    whole = np.rint(shifts.mean(axis=1, keepdims=True))
    if np.abs(shifts - whole).mean(axis=1).max() > SEARCH.whole_shift:
        return warp
    return Warp(warp.box, *places + whole[..., None])
