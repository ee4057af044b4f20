"""Match a hole with large warped copies, where its rim confirms that the picture repeats itself.

Each pass proposes homographies, labels the hole's cells with them, and aligns the copies by optical flow.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import repeat_reach
from exemplar.compositing.field import Warp
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress
from exemplar.matching.homography import magnified
from exemplar.methods.inpainting.canvas import Fill, fills_of_warps
from exemplar.methods.inpainting.regions import Region
from exemplar.methods.inpainting.repeats.cells import CellGrid
from exemplar.methods.inpainting.repeats.labelling import early_limit, label_cells
from exemplar.methods.inpainting.repeats.optical_flow import align
from exemplar.methods.inpainting.repeats.proposals import propose
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import SEARCH
from exemplar.methods.inpainting.repeats.unary_costs import unary_costs
from exemplar.methods.inpainting.repeats.upsampling import full_size_copies
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import Effort


def match_repeats(
    region: Region, sampler: Sampler, limits: Effort, rng: np.random.Generator, progress: Progress
) -> Iterator[list[Fill]]:
    """The fills of each pass, which must be painted before the next is asked for."""
    window = region.box.grown(repeat_reach(region.area)) & Box.of(sampler.unknown.shape)
    wanted, usable = region.within(window), sampler.usable(window, region.box, region.wanted)
    effort = float(np.clip((region.area / SEARCH.effort_area) ** 0.5, *limits.repeats))
    search, passes = _Search(effort, rng), int(SEARCH.passes * effort)
    for number in range(1, passes + 1):
        known = ~sampler.unknown[window.slices]
        hole = wanted & ~known
        depth = float(cv2.distanceTransform(hole.view(np.uint8), cv2.DIST_L2, 3).max())
        if depth < SEARCH.shallowest_rest:
            break
        view = _View(sampler.image[window.slices], known, usable | (wanted & known), hole)
        # Known warps reach further once the fill may be copied, so every other pass seeks no new ones.
        copies, finished = search.copies(
            view, max(depth, region.depth / 2), afresh=number % 2 == 1, last=number == passes
        )
        yield list(
            fills_of_warps(copies, window, sampler, region.within(window, region.own) if finished else None)
        )
        progress(number / passes)
        if finished:
            break


class _View(NamedTuple):
    """A hole's window at full size, as `Surroundings.of` takes it."""

    pixels: Pixels
    known: Mask
    usable: Mask
    hole: Mask

    def reduced(self, factor: int, cut_to: int) -> Surroundings:
        """`factor` times smaller, from the part whose sides are multiples of `cut_to`."""
        rows, columns = (side // cut_to * cut_to for side in self.hole.shape)
        pixels, known, usable, hole = (each[:rows, :columns] for each in self)
        return Surroundings.of(pixels, known, usable, hole, factor)


class _Search:
    """For the repeats around one hole. Each pass hands its best warps on to the next."""

    def __init__(self, effort: float, rng: np.random.Generator) -> None:
        self._effort, self._rng = effort, rng
        self._warps: Array = np.zeros((0, 3, 3), np.float32)  # At full size.

    def copies(
        self, view: _View, depth: float, *, afresh: bool, last: bool
    ) -> tuple[list[tuple[Warp, Mask]], bool]:
        """Copies for some, all or none of the hole, and whether that is all that will be found."""
        factor, fine_factor = self._factors(depth)
        if min(view.hole.shape) < SEARCH.smallest_view * factor:
            return [], True
        around, depth = view.reduced(factor, factor), depth / factor
        if not around.copyable.any() or not (around.known & (around.distance < 3)).any():
            return [], True

        warps = magnified(self._warps, 1 / factor)
        if afresh:
            warps = np.concatenate([warps, propose(around, depth, self._effort, self._rng)])
        if not len(warps):
            return [], True
        cells, fine = (
            CellGrid(around, depth),
            around if factor == fine_factor else view.reduced(fine_factor, factor),
        )
        if not (candidates := unary_costs(warps, cells, around, fine)):
            return [], True
        self._warps, limit = magnified(candidates.warps, factor), None if last else early_limit(candidates)
        if not (choice := label_cells(candidates, cells, around, limit, effort=self._effort)):
            return [], limit is None
        flows = align(choice.warps, choice.labels, cells, around, fine)
        return full_size_copies(choice, flows, cells, factor, view.usable, view.hole), limit is None

    def _factors(self, depth: float) -> tuple[int, int]:
        """The reductions at which warps are found, and confirmed. The first is a multiple of the second."""
        factor = math.ceil((depth / SEARCH.working_depth) ** (1 - SEARCH.growth))
        fine_factor = math.ceil(factor / SEARCH.most_zoom)
        return factor - factor % fine_factor, fine_factor
