"""Fill a hole: along the user's lines, then with large copies that the rim confirms, then with patches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import ghosts
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.inpainting.canvas import Canvas
from exemplar.methods.inpainting.guide_lines import follow_lines
from exemplar.methods.inpainting.levelling import level_border
from exemplar.methods.inpainting.patching import fill_by_patches
from exemplar.methods.inpainting.pieces import Piece, find_pieces, is_at_side, sides_of
from exemplar.methods.inpainting.repeats.filling import fill_by_repeats
from exemplar.methods.inpainting.repeats.gate import may_repeat
from exemplar.methods.inpainting.sampling import Sampler

_REPEATS_SHARE, _GHOSTS_SHARE = 0.5, 0.05  # Of the progress bar.
_CRUMB, _CRUMB_SHARE = 15, 0.35  # What is left between marks goes too: in pixels, or depths of the hole.


@dataclass(frozen=True)
class Method:
    """The options of `heal` that say how to fill."""

    quality: str
    seed: int
    structure: bool
    lines: Sequence[Array] = ()


@np.errstate(invalid="ignore")  # OpenBLAS can raise this flag on finite numbers, from stale registers.
def fill(
    hole: Mask,
    bounds: Box,
    sampler: Sampler,
    method: Method,
    maps: Sequence[Array],
    progress: Progress | None,
) -> list[Array]:
    """Copies of the sampler's image and of `maps`, with `hole`, which lies in `bounds`, replaced outright."""
    canvas = Canvas([sampler.image, *maps], sampler.unknown)

    def rest() -> Sampler:
        """What has been filled may be copied in turn."""
        return replace(sampler, image=canvas.image, unknown=canvas.missing.copy())

    def patch(pieces: list[Piece], sampler: Sampler, progress: Progress) -> None:
        fill_by_patches(canvas, pieces, sampler, method.quality, method.seed, progress)

    def pieces_left() -> list[Piece]:
        left = find_pieces(hole & canvas.missing, bounds, short_borders=True)
        return [replace(piece, sideways=is_at_side(piece, sides)) for piece in left]

    if method.lines:
        follow_lines(canvas, method.lines, sampler)
        hole, sampler = hole & canvas.missing, rest()
    pieces = find_pieces(hole, bounds)
    borders = [piece for piece in pieces if piece.is_long_border(canvas.box)]
    sides = sides_of(borders, canvas.box)
    done = _copy_repeats(canvas, pieces, sampler, method, progress)
    report = stage(progress, done, 1 - _GHOSTS_SHARE)
    patch(pieces_left() if done or borders else pieces, rest() if done else sampler, report)
    if sampler.follows_rim:
        if _reopen_ghosts(canvas, pieces, sampler.unknown):
            patch(pieces_left(), rest(), stage(progress, 1 - _GHOSTS_SHARE))
        for piece in borders:
            level_border(canvas, piece)
    stage(progress)(1)
    return canvas.pictures


def _copy_repeats(
    canvas: Canvas, pieces: list[Piece], sampler: Sampler, method: Method, progress: Progress | None
) -> float:
    """In the pieces whose rims have lines. Returns the share of the progress bar that this took."""
    if not method.structure or sampler.other is not None or sampler.layout is not None:
        return 0
    lined = [piece for piece in pieces if may_repeat(canvas, piece)]
    share = _REPEATS_SHARE * sum(each.area for each in lined) / max(sum(each.area for each in pieces), 1)
    for number, piece in enumerate(lined):
        report = stage(progress, share * number / len(lined), share * (number + 1) / len(lined))
        fill_by_repeats(
            canvas, piece, sampler, method.quality, np.random.default_rng([method.seed, number]), report
        )
    return share


def _reopen_ghosts(canvas: Canvas, pieces: list[Piece], unknown: Mask) -> bool:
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
            crumb = np.ones((max(_CRUMB, round(_CRUMB_SHARE * piece.depth) | 1),) * 2, np.uint8)
            marks = cv2.morphologyEx(marks.view(np.uint8), cv2.MORPH_CLOSE, crumb).view(bool) & own
            canvas.missing[window.slices] |= marks
            found |= bool(marks.any())
    return found
