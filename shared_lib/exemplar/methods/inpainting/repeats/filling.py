"""Fill the part of a hole that its rim can vouch for: propose warps, weigh them, choose, align and lay."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.catalogue.filters.healing import repeat_reach
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress
from exemplar.methods.inpainting.canvas import Canvas
from exemplar.methods.inpainting.copies import Copy
from exemplar.methods.inpainting.pieces import Piece
from exemplar.methods.inpainting.repeats.cells import Cells
from exemplar.methods.inpainting.repeats.enlarging import full_size_copies
from exemplar.methods.inpainting.repeats.evidence import weigh
from exemplar.methods.inpainting.repeats.flow import align
from exemplar.methods.inpainting.repeats.labelling import UNCLAIMED, choose, strictness, vouched_for
from exemplar.methods.inpainting.repeats.proposals import propose
from exemplar.methods.inpainting.repeats.registration import magnified
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.symmetries import about_vanishing_point
from exemplar.methods.inpainting.sampling import Sampler

# Deeper holes are reduced, and keep a power of their excess. An open one needs a wider view of its one rim.
_WORKING_DEPTH, _OPEN_WORKING_DEPTH, _GROWTH = 42, 36, 0.25
_SMALLEST_VIEW = 32
_MOST_ZOOM = 4  # Warps are confirmed at up to this many times the scale at which they are found.
_EFFORT_AREA = 10_000
# A larger hole is worth more proposals, and more passes, each of which builds on the surest of the last.
_EFFORTS = {"fast": (0.7, 0.7), "balanced": (1, 2.5), "best": (2, 4)}
_PASSES = 2  # For each unit of effort.
_SHALLOWEST_REST = 4
# Doubtful copies for less of a hole than this are a chance likeness, and bring more seams than lines.
_WORTH_LAYING = 0.25


def fill_by_repeats(
    canvas: Canvas, piece: Piece, sampler: Sampler, quality: str, rng: np.random.Generator, progress: Progress
) -> None:
    window = piece.box.grown(repeat_reach(piece.area)) & canvas.box
    wanted, usable = piece.within(window), sampler.usable(window, piece.box, piece.wanted)
    effort = float(np.clip((piece.area / _EFFORT_AREA) ** 0.5, *_EFFORTS[quality]))
    search, passes = _Search(effort, piece.is_enclosed(canvas.box), rng), int(_PASSES * effort)
    for number in range(1, passes + 1):
        known = ~canvas.missing[window.slices]
        hole = wanted & ~known
        depth = float(cv2.distanceTransform(hole.view(np.uint8), cv2.DIST_L2, 3).max())
        if depth < _SHALLOWEST_REST:
            break
        view = _View(canvas.image[window.slices], known, usable | (wanted & known), hole)
        # Known warps reach further once the fill may be copied, so every other pass seeks no new ones.
        copies, finished = search.copies(
            view, max(depth, piece.depth / 2), afresh=number % 2 == 1, last=number == passes
        )
        canvas.lay(copies, window, piece.within(window, piece.own) if finished else None)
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

    def __init__(self, effort: float, enclosed: bool, rng: np.random.Generator) -> None:
        self._effort, self._enclosed, self._rng = effort, enclosed, rng
        self._warps: Array = np.zeros((0, 3, 3), np.float32)  # At full size, like the certain ones.
        self._certain = self._warps

    def copies(self, view: _View, depth: float, *, afresh: bool, last: bool) -> tuple[list[Copy], bool]:
        """Copies for some, all or none of the hole, and whether that is all that will be found."""
        factor, fine_factor = self._factors(depth)
        if min(view.hole.shape) < _SMALLEST_VIEW * factor:
            return [], True
        around, depth = view.reduced(factor, factor), depth / factor
        if not around.copyable.any() or not (around.known & (around.distance < 3)).any():
            return [], True

        warps = magnified(self._warps, 1 / factor)
        if afresh:
            warps = np.concatenate([warps, propose(around, depth, self._effort, self._rng)])
        fan = about_vanishing_point(around, depth, self._rng)
        if not len(warps) and not len(fan):
            return [], True
        cells, fine = (
            Cells(around, depth),
            around if factor == fine_factor else view.reduced(fine_factor, factor),
        )
        if not (candidates := weigh(warps, fan, cells, around, fine, enclosed=self._enclosed)):
            return [], True
        self._warps, limit = magnified(candidates.warps, factor), None if last else strictness(candidates)
        if not (
            choice := choose(candidates, cells, around, limit, enclosed=self._enclosed, effort=self._effort)
        ):
            return [], limit is None
        choice = vouched_for(choice, magnified(self._certain, 1 / factor), cells)
        self._certain = np.concatenate([self._certain, magnified(choice.warps[choice.certain], factor)])
        if limit is None and not any(choice.certain) and np.mean(choice.labels != UNCLAIMED) < _WORTH_LAYING:
            return [], True
        flows = align(choice.warps, choice.labels, cells, around, fine)
        return full_size_copies(choice, flows, cells, factor, view.usable, view.hole), limit is None

    def _factors(self, depth: float) -> tuple[int, int]:
        """The reductions at which warps are found, and confirmed. The first is a multiple of the second."""
        working = _WORKING_DEPTH if self._enclosed else _OPEN_WORKING_DEPTH
        factor = math.ceil((depth / working) ** (1 - _GROWTH))
        fine_factor = math.ceil(factor / _MOST_ZOOM)
        return factor - factor % fine_factor, fine_factor
