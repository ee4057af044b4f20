"""Cut a mask into regions that are filled independently, so that cost follows the holes and not the image."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Mask
from exemplar.imaging.regions import CELL, clusters, stretches
from exemplar.methods.inpainting.search_area import Sampler, SearchArea
from exemplar.methods.inpainting.tuning import REGIONS, Effort


@dataclass(frozen=True)
class Region:
    """The `wanted` pixels in `box` are filled together, and the `own` ones among them are kept.

    `depth` is the greatest distance to a known pixel. Regions of a later `turn` continue earlier ones.
    """

    box: Box
    wanted: Mask
    own: Mask
    depth: float
    turn: int = 0

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.wanted))

    def within(self, window: Box, pixels: Mask | None = None) -> Mask:
        """The `wanted` pixels, or others of the same shape, in a `window` that holds the region."""
        placed = np.zeros((window.height, window.width), bool)
        placed[self.box.inside(window).slices] = self.wanted if pixels is None else pixels
        return placed


class Task(NamedTuple):
    region: Region
    area: SearchArea


def plan_regions(hole: Mask, bounds: Box) -> list[Region]:
    """The clusters of `hole`, which lies in `bounds`. Long, thin ones are cut into stretches."""
    picture, regions = Box.of(hole.shape), list[Region]()
    for box, wanted in clusters(hole, bounds):
        regions += _cut_into_stretches(box, wanted, depth_of(wanted, box, picture))
    return regions


def depth_of(wanted: Mask, box: Box, picture: Box) -> float:
    """The greatest distance from a `wanted` pixel in `box` to another pixel of the `picture`."""
    checkpoint()
    around = box.grown(1) & picture
    hole = np.zeros((around.height, around.width), np.uint8)
    hole[box.inside(around).slices] = wanted
    return float(cv2.distanceTransform(hole, cv2.DIST_L2, 3).max())


def _cut_into_stretches(box: Box, wanted: Mask, depth: float) -> Iterator[Region]:
    """The stretches overlap, and no two that touch share a turn."""
    is_frame = box.area > REGIONS.largest_frame and np.count_nonzero(wanted) < REGIONS.frame_share * box.area
    length = REGIONS.frame_stretch_length if is_frame else REGIONS.stretch_length
    side = max(REGIONS.shortest_stretch, round(length * depth))
    for row, column, core in stretches(wanted, side):
        part = core.grown(round(REGIONS.stretch_overlap * length * depth) + CELL) & Box.of(wanted.shape)
        own = np.zeros((part.height, part.width), bool)
        own[core.inside(part).slices] = wanted[core.slices]
        yield Region(part.moved(box.x, box.y), wanted[part.slices], own, depth, row % 2 * 2 + column % 2)


def batches(regions: list[Region], sampler: Sampler, effort: Effort) -> Iterator[list[Task]]:
    """Regions that can share one atlas: those of one turn and one kind of search area, and not too many."""
    groups = defaultdict(list)
    for region in regions:
        area = sampler.search_area(region.box, region.wanted, region.depth, effort)
        groups[region.turn, area.kind].append(Task(region, area))
    for _, tasks in sorted(groups.items()):
        batch: list[Task] = []
        pixels = 0
        for task in tasks:
            if batch and pixels + task.area.pixel_count > REGIONS.batch_pixels:
                yield batch
                batch, pixels = [], 0
            batch.append(task)
            pixels += task.area.pixel_count
        yield batch
