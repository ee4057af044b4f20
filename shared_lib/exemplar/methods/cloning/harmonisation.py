"""The "texture" and "painted" modes of Seamless Clone."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image, Mask, Weights
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import blur
from exemplar.methods.cloning.blending import Colouring, continue_past
from exemplar.methods.cloning.camera import match_noise, match_sharpness
from exemplar.methods.cloning.detail_strength import local_rms, match_strength
from exemplar.methods.cloning.detail_transfer import borrow_detail, extract_base, working_factor
from exemplar.methods.cloning.headroom import with_headroom
from exemplar.methods.cloning.matting import Subject
from exemplar.methods.cloning.palette import match_palette
from exemplar.methods.cloning.redrawing import boldness, redraw
from exemplar.methods.cloning.relighting import relight
from exemplar.methods.cloning.sampling import Samples, take_samples
from exemplar.methods.cloning.tuning import ANALOGY, PAINTING


@dataclass(frozen=True)
class Adaptation:
    """How much of the target's `colour`, `texture` and `brushwork` a piece takes, each 1 as a rule.

    `strength` is the paper's phi, as a multiple of the target's contrast.
    """

    painted: bool
    colour: float
    texture: float
    brushwork: float
    strength: float | None
    rng: np.random.Generator


def clone_patch(
    source: Image, target: Image, colouring: Colouring, how: Adaptation, progress: Progress
) -> Image:
    """A piece with no subject in it, by Yoshizawa and Yokota's three steps (figure 4)."""
    region, solid, around = colouring.region, colouring.visible, colouring.around
    base = extract_base(target, region, around, solid, how.strength, stage(progress, 0, 0.3))

    continue_past(source, region)
    colouring = replace(colouring, keep_colour=max(1 - how.colour, 0))
    piece = colouring.blend(source, source, base.copy(), stage(progress, 0.3, 0.4))
    detail = target - base
    piece = with_headroom(piece, region, source, base, margin=float(np.median(local_rms(detail)[around])))
    nearness = _nearness_to_rim(region)[..., None]
    if how.painted:
        piece = _over(_redraw(piece, region, detail, around, how), 1 - nearness[..., 0], piece)

    borrowed = borrow_detail(
        piece, region, base, detail, around, solid, how.rng, stage(progress, 0.5, 0.9), elsewhere=False
    )
    del base
    borrowed = match_strength(borrowed, piece, target, around, evenly=False)
    piece += np.multiply(borrowed, how.texture * (1 - nearness), out=borrowed)
    piece += nearness * detail
    return piece


def clone_subject(
    subject: Subject, target: Image, scene: Samples, colouring: Colouring, how: Adaptation, progress: Progress
) -> Image:
    """Adapt the subject to the `scene`, and composite it over the target without its margin."""
    background = _blend_margin(subject, target, colouring, progress)
    own = take_samples(subject.colour, subject.alpha >= subject.alpha.max() / 2)
    if how.painted:
        paints = _sample_paints(target, colouring)
        colour = match_palette(subject.colour, own.colours, paints, scene.colours, min(how.colour, 1))
        return _over(colour, subject.alpha, background)
    colour = relight(subject.colour, own.colours, scene.colours, how.colour)
    colour = match_sharpness(colour, own.tiles, scene.tiles, how.texture)
    colour = match_noise(
        colour, take_samples(colour, subject.alpha > 0.5).tiles, scene.tiles, how.texture, how.rng
    )
    return _over(colour, subject.alpha, background)


def _blend_margin(subject: Subject, target: Image, colouring: Colouring, progress: Progress) -> Image:
    """The target, with a Poisson blend of whatever in the margin may belong to the subject."""
    if subject.margin is None or subject.doubt is None or not subject.doubt.any():
        return target
    continue_past(subject.margin, colouring.region)
    margin = replace(colouring, keep_colour=0).blend(subject.margin, subject.margin, target.copy(), progress)
    return _over(margin, subject.doubt * (1 - _nearness_to_rim(colouring.region)), target)


def _sample_paints(target: Image, colouring: Colouring) -> Array:
    """The colours (n, 3) under the piece and near it."""
    distance = cv2.distanceTransform((~colouring.region).view(np.uint8), cv2.DIST_L2, 3)
    near = colouring.visible & (distance <= PAINTING.reach * np.count_nonzero(colouring.region) ** 0.5)
    return take_samples(
        blur(target, PAINTING.mixing_sigma), near if near.any() else colouring.visible
    ).colours


def add_brushwork(
    piece: Image, alpha: Weights, target: Image, colouring: Colouring, how: Adaptation, progress: Progress
) -> Image:
    """Redraw the subject of `piece` in dabs, outline too, and add detail from elsewhere in the painting."""
    region, solid, around = colouring.region, colouring.visible, colouring.around
    base = extract_base(target, region, around, solid, how.strength, stage(progress, 0, 0.2))
    detail = target - base
    reach = cv2.dilate(alpha * region, None, iterations=PAINTING.overrun)
    piece = _over(_redraw(piece, region, detail, around, how), reach, piece)
    borrowed = borrow_detail(
        piece, region, base, detail, around, solid, how.rng, stage(progress, 0.5, 0.9), elsewhere=True
    )
    del base, detail
    piece += how.texture * alpha[..., None] * match_strength(borrowed, piece, target, around, evenly=True)
    return piece


def _redraw(piece: Image, region: Mask, detail: Image, around: Mask, how: Adaptation) -> Image:
    size = min(cv2.countNonZero(region.view(np.uint8)) ** 0.5 / PAINTING.dab_side, 1)
    bold = how.brushwork * size * boldness(detail, around)
    return redraw(piece, bold, working_factor(piece.shape), how.rng) if bold else piece


def _over(colour: Image, alpha: Weights, background: Image) -> Image:
    mixed = colour - background
    mixed *= alpha[..., None]
    mixed += background
    return mixed


def _nearness_to_rim(region: Mask) -> Weights:
    depth = cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)
    return np.clip(1 - (depth - 1) / min(ANALOGY.crossfade, 1 + ANALOGY.crossfade_share * depth.max()), 0, 1)
