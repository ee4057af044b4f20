"""Fill the part of a hole that its rim can vouch for: propose warps, weigh them, choose, align and lay."""

import math

import cv2
import numpy as np

from exemplar.catalogue.filters.healing import repeat_reach
from exemplar.core.kinds import Mask, Pixels
from exemplar.core.progress import Progress
from exemplar.inpainting.canvas import Canvas
from exemplar.inpainting.copies import Copy
from exemplar.inpainting.pieces import Piece
from exemplar.inpainting.repeats.cells import Cells
from exemplar.inpainting.repeats.enlarging import full_size_copies
from exemplar.inpainting.repeats.evidence import weigh
from exemplar.inpainting.repeats.flow import align
from exemplar.inpainting.repeats.labelling import UNCLAIMED, choose, strictness
from exemplar.inpainting.repeats.proposals import propose
from exemplar.inpainting.repeats.surroundings import Surroundings
from exemplar.inpainting.repeats.symmetries import about_vanishing_point
from exemplar.inpainting.sampling import Sampler

# Deeper holes are reduced, and keep a power of their excess. An open one needs a wider view of its one rim.
_WORKING_DEPTH, _OPEN_WORKING_DEPTH, _GROWTH = 42, 36, 0.25
_SMALLEST_VIEW = 32
_MOST_ZOOM = 4  # Warps are confirmed at up to this many times the scale at which they are found.
_EFFORT_AREA = 10_000
# A larger hole is worth more proposals, and more passes, each of which builds on the surest of the last.
_EFFORTS = {"fast": (1, 1), "balanced": (1, 2.5), "best": (2, 4)}
_SHALLOWEST_REST = 4
# Doubtful copies for less of a hole than this are a chance likeness, and bring more seams than lines.
_WORTH_LAYING = 0.25


def fill_by_repeats(
    canvas: Canvas, piece: Piece, sampler: Sampler, quality: str, rng: np.random.Generator, progress: Progress
) -> None:
    window = piece.box.grown(repeat_reach(piece.area)) & canvas.box
    wanted, usable = piece.within(window), sampler.usable(window, piece.box, piece.wanted)
    least, most = _EFFORTS[quality]
    effort = float(np.clip((piece.area / _EFFORT_AREA) ** 0.5, least, most))
    passes = int(2 * effort - 1)
    enclosed = piece.is_enclosed(canvas.box)
    for number in range(1, passes + 1):
        known = ~canvas.missing[window.slices]
        hole = wanted & ~known
        depth = float(cv2.distanceTransform(hole.view(np.uint8), cv2.DIST_L2, 3).max())
        if depth < _SHALLOWEST_REST:
            break
        arrays = canvas.image[window.slices], known, usable | (wanted & known), hole
        copies, finished = _find_copies(
            *arrays, max(depth, piece.depth / 2), effort, enclosed, number == passes, rng
        )
        canvas.lay(copies, window, piece.within(window, piece.own) if finished else None)
        progress(number / passes)
        if finished:
            break


def _find_copies(
    pixels: Pixels,
    known: Mask,
    usable: Mask,
    hole: Mask,
    depth: float,
    effort: float,
    enclosed: bool,
    last: bool,
    rng: np.random.Generator,
) -> tuple[list[Copy], bool]:
    """Copies for some, all or none of `hole`, and whether that is all that will be found."""
    factor = math.ceil((depth / (_WORKING_DEPTH if enclosed else _OPEN_WORKING_DEPTH)) ** (1 - _GROWTH))
    fine_factor = math.ceil(factor / _MOST_ZOOM)
    factor -= factor % fine_factor
    if min(hole.shape) < _SMALLEST_VIEW * factor:
        return [], True
    whole = np.s_[: hole.shape[0] // factor * factor, : hole.shape[1] // factor * factor]
    arrays = pixels[whole], known[whole], usable[whole], hole[whole]
    around = Surroundings.of(*arrays, factor=factor)
    if not around.copyable.any() or not (around.known & (around.distance < 3)).any():
        return [], True

    warps = propose(around, depth / factor, effort, rng)
    fan = about_vanishing_point(around, depth / factor, rng)
    if not len(warps) and not len(fan):
        return [], True
    cells, fine = (
        Cells(around, depth / factor),
        around if factor == fine_factor else Surroundings.of(*arrays, factor=fine_factor),
    )
    if not (candidates := weigh(warps, fan, cells, around, fine, enclosed=enclosed)):
        return [], True
    limit = None if last else strictness(candidates)
    if not (choice := choose(candidates, cells, around, limit, enclosed=enclosed)):
        return [], limit is None
    if limit is None and not any(choice.certain) and np.mean(choice.labels != UNCLAIMED) < _WORTH_LAYING:
        return [], True
    flows = align(choice.warps, choice.labels, cells, around, fine)
    return full_size_copies(choice, flows, cells, factor, usable, hole), limit is None
