"""Fill a hole: along the user's lines, then with large copies that the rim confirms, then with patches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core import ghosts
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.inpainting.canvas import Canvas
from exemplar.inpainting.guide_lines import follow_lines
from exemplar.inpainting.patching import fill_by_patches
from exemplar.inpainting.pieces import Piece, find_pieces
from exemplar.inpainting.repeats.filling import fill_by_repeats
from exemplar.inpainting.repeats.gate import may_repeat
from exemplar.inpainting.sampling import Sampler

_REPEATS_SHARE, _GHOSTS_SHARE = 0.5, 0.05  # Of the progress bar.
_CRUMB = np.ones((15, 15), np.uint8)


@dataclass(frozen=True)
class Method:
    """The options of `heal` that say how to fill."""

    quality: str
    seed: int
    structure: bool
    lines: Sequence[Array] = ()


@np.errstate(invalid="ignore")  # OpenBLAS can raise this flag on finite numbers, from stale registers.
def fill(
    hole: Array,
    bounds: Box,
    sampler: Sampler,
    method: Method,
    maps: Sequence[Array],
    progress: Progress | None,
) -> list[Array]:
    """Copies of the sampler's image and of `maps`, with `hole`, which lies in `bounds`, replaced outright."""
    canvas, pieces = Canvas([sampler.image, *maps], sampler.unknown), find_pieces(hole, bounds)

    def what_is_left() -> tuple[list[Piece], Sampler]:
        """What has been filled may be copied in turn."""
        rest = replace(sampler, image=canvas.image, unknown=canvas.missing.copy())
        return find_pieces(hole & canvas.missing, bounds), rest

    rest = sampler
    if method.lines:
        follow_lines(canvas, method.lines, sampler)
        pieces, rest = what_is_left()

    whole, unknown = pieces, rest.unknown
    follows_repeats = method.structure and sampler.other is None and sampler.layout is None
    lined = [piece for piece in pieces if follows_repeats and may_repeat(canvas, piece)]
    share = _REPEATS_SHARE * sum(each.area for each in lined) / max(sum(each.area for each in pieces), 1)
    for number, piece in enumerate(lined):
        report = stage(progress, share * number / len(lined), share * (number + 1) / len(lined))
        fill_by_repeats(
            canvas, piece, rest, method.quality, np.random.default_rng([method.seed, number]), report
        )
    if lined:
        pieces, rest = what_is_left()

    fill_by_patches(
        canvas, pieces, rest, method.quality, method.seed, stage(progress, share, 1 - _GHOSTS_SHARE)
    )
    if rest.follows_rim and _reopen_ghosts(canvas, whole, unknown):
        fill_by_patches(
            canvas, *what_is_left(), method.quality, method.seed, stage(progress, 1 - _GHOSTS_SHARE)
        )
    stage(progress)(1)
    return canvas.pictures


def _reopen_ghosts(canvas: Canvas, pieces: list[Piece], unknown: Array) -> bool:
    """Mark as missing what the fill brought in without cause. Says whether there was any."""
    found = False
    for piece in pieces:
        if piece.depth >= ghosts.SHALLOWEST:
            window = piece.box.grown(ghosts.margin_for(piece.depth)) & canvas.box
            filled, known = canvas.image[window.slices], ~unknown[window.slices]
            if not (
                marks := ghosts.find_ghosts(filled, known, own := piece.within(window), piece.depth)
            ).any():
                continue
            for box, pixels in canvas.certain:
                both = box & window
                marks[both.inside(window).slices] &= ~pixels[both.inside(box).slices]
            # A crumb left standing would hold the next join to itself.
            marks = cv2.morphologyEx(marks.view(np.uint8), cv2.MORPH_CLOSE, _CRUMB).view(bool) & own
            canvas.missing[window.slices] |= marks
            found |= bool(marks.any())
    return found
