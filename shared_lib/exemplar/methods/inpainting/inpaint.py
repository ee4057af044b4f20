"""Exemplar-based inpainting: refine the mask, plan regions, match and render."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.inpainting.canvas import Canvas, Fill
from exemplar.methods.inpainting.fringe import find_fringe
from exemplar.methods.inpainting.guide_lines import match_along_lines
from exemplar.methods.inpainting.leftovers import find_leftovers
from exemplar.methods.inpainting.patch_matching import match_patches
from exemplar.methods.inpainting.regions import Region, plan_regions
from exemplar.methods.inpainting.repeats.gate import may_repeat
from exemplar.methods.inpainting.repeats.search import match_repeats
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import EFFORTS

# Shares of the progress bar: of the search for repeats where it runs, and of the patches' own rendering.
_REPEATS_SHARE, _RENDERING_SHARE = 0.5, 0.4


@dataclass(frozen=True)
class Method:
    """The options of `heal` that say how to fill. With `leftovers`, the hole takes what it has missed."""

    quality: str
    seed: int
    structure: bool
    lines: Sequence[Array] = ()
    leftovers: bool = False


class Inpainted(NamedTuple):
    """The filled `pictures`, and the pixels that were `added` to the hole and replaced with it."""

    pictures: list[Array]
    added: Mask


@np.errstate(invalid="ignore")  # OpenBLAS can raise this flag on finite numbers, from stale registers.
def inpaint(
    hole: Mask, sampler: Sampler, method: Method, maps: Sequence[Array], progress: Progress | None
) -> Inpainted:
    """Replace `hole` outright, in copies of the sampler's image and of its further `maps`."""
    report = stage(progress)
    added = _refine_mask(sampler, hole, method)
    canvas = Canvas([sampler.image, *maps], sampler.unknown | added, sampler.other)
    # The sampler sees the canvas as it is painted, so what has been filled may be copied in turn.
    sampler = replace(sampler, image=canvas.image, unknown=canvas.missing)
    for fills, rendering in _match(hole | added, sampler, method, report):
        canvas.paint(fills, rendering)
    report(1)
    return Inpainted(canvas.pictures, added)


def restore(results: Sequence[Array], pictures: Sequence[Array], added: Mask) -> None:
    """Put the pictures' own pixels back where the hole was `added` to."""
    box = bounding_box(added).slices
    places = np.nonzero(added[box])
    for result, picture in zip(results, pictures, strict=True):
        result[box][places] = picture[box][places]


def _refine_mask(sampler: Sampler, hole: Mask, method: Method) -> Mask:
    """The known pixels around the hole that still show what was in it, and so must not steer the fill."""
    added = find_fringe(sampler.image, hole, bounds := bounding_box(hole))
    if method.leftovers:
        added |= find_leftovers(sampler.image, hole, bounds)
    added &= ~sampler.unknown
    # Among dense marks, nothing might be left to copy from.
    if 2 * np.count_nonzero(added) >= hole.size - np.count_nonzero(sampler.unknown):
        added[:] = False
    return added


def _match(
    hole: Mask, sampler: Sampler, method: Method, progress: Progress
) -> Iterator[tuple[list[Fill], Progress]]:
    """Fills for the hole, the surest first, with a reporter for their rendering.

    They follow the user's lines, then the repeats that the rim confirms, and then the layout.
    """
    effort, bounds, done = EFFORTS[method.quality], bounding_box(hole), 0.0

    def plan() -> list[Region]:
        return plan_regions(hole & sampler.unknown, bounds)

    if method.lines:
        yield match_along_lines(method.lines, sampler), stage(None)
    regions = plan()
    seeks_repeats = method.structure and sampler.other is None and not sampler.keep_layout
    if lined := [region for region in regions if seeks_repeats and may_repeat(region, sampler, effort)]:
        per_pixel = _REPEATS_SHARE / sum(region.area for region in regions)
        for number, region in enumerate(lined):
            report = stage(progress, done, done := done + per_pixel * region.area)
            rng = np.random.default_rng([method.seed, number])
            for fills in match_repeats(region, sampler, effort, rng, report):
                yield fills, stage(None)
        regions = plan()
    report, rendered = stage(progress, done), 0.0

    def report_matching(share: float) -> None:
        report((1 - _RENDERING_SHARE) * share + _RENDERING_SHARE * rendered)

    for fills, matched in match_patches(regions, sampler, effort, method.seed, report_matching):
        yield fills, stage(report, matched - _RENDERING_SHARE * (matched - rendered), matched)
        rendered = matched
