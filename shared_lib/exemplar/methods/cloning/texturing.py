"""The "texture" mode of Seamless Clone: Yoshizawa and Yokota's three steps (figure 4), in our form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.domain_transform import contrast, smooth_keeping_edges
from exemplar.imaging.kinds import Image, Mask, Weights
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.cloning.blending import Colouring, continue_past
from exemplar.methods.cloning.cut_outs import relit
from exemplar.methods.cloning.detail_transfer import DetailTransfer
from exemplar.methods.cloning.headroom import with_headroom
from exemplar.methods.cloning.matte import Subject
from exemplar.methods.cloning.redrawing import boldness, redrawn

_SIGMA = 16.0
_STEPS_SMOOTHED = 20.0  # The automatic phi is this many of the target's usual steps from pixel to pixel.
_NEAR = 32  # The target within this many pixels of the rim says what the texture is like.
_SOLID = 0.65  # A subject keeps at least this share of its colour, or it would look transparent.
_SUBJECT_SHARES = 0.12, 0.25  # One that fills less of the piece may be only its features, as in a face.
_RIM = 8  # Within this many pixels of the rim, the very detail that lay beneath carries on,
_RIM_SHARE = 0.25  # but only over this share of a small piece's depth.


@dataclass(frozen=True)
class Texturing:
    """`amount` and `redraw` are 1 as a rule. `strength` is phi, as a multiple of the target's contrast."""

    amount: float
    redraw: float
    strength: float | None


def clone_with_texture(
    source: Image,
    target: Image,
    colouring: Colouring,
    find_subject: Callable[[], Subject],
    how: Texturing,
    rng: np.random.Generator,
    progress: Progress,
) -> Image:
    """Blend colour against the target's base, then restore the target's detail by analogy."""
    region, solid = colouring.region, colouring.visible
    around = solid & ~region if (solid & ~region).any() else solid
    box = _working_box(region, around)
    near = box.slices

    # Step 1: part the target into base and detail.
    phi = _phi(target, region, around, solid, how.strength)
    base = smooth_keeping_edges(target, _SIGMA, phi, progress=stage(progress, 0, 0.3))
    transfer = DetailTransfer(target, base, solid, around, region[near], box, rng)

    # Step 2: the piece's colour, and its outlines in the target's brushwork.
    subject = find_subject()
    colouring = replace(colouring, subject=subject.matte).within(box)
    if subject.is_cut_out:
        own = relit(source[near], region[near], target, around, 1 - colouring.keep_colour)
        piece = np.where(region[near][..., None], own, base[near])
    else:
        piece = _blend(source[near].copy(), base[near], colouring, transfer.usual, stage(progress, 0.3, 0.4))
    matte = np.zeros(piece.shape[:2], np.float32) if colouring.subject is None else colouring.subject
    nearness = _nearness_to_rim(colouring.region)
    if bold := how.redraw * boldness(transfer.beneath, around[near]):
        piece = redrawn(piece, np.maximum(matte, 1 - nearness), bold, rng)

    # Step 3: the margin carries on the target's detail, and the subject gets strokes of its own.
    detail = how.amount * transfer.for_margin(piece, region[near] & (matte < 1), stage(progress, 0.5, 0.7))
    detail += np.maximum(nearness, subject.is_cut_out)[..., None] * (transfer.beneath - detail)
    if matte.any():
        own = how.amount * transfer.for_subject(piece, matte > 0, stage(progress, 0.7, 0.9))
        detail += matte[..., None] * (own - detail)
    base[near] = piece + detail
    return base


def _working_box(region: Mask, around: Mask) -> Box:
    """All of the target is the example, but the rest of the work needs only what is near the region."""
    box = bounding_box(region).grown(_NEAR) & Box.of(region.shape)
    return box if around[box.slices].any() else Box.of(region.shape)


def _phi(target: Image, region: Mask, around: Mask, solid: Mask, strength: float | None) -> float:
    """Without a `strength`, one that wipes out the usual marks near the rim and spares strong edges."""
    near = around & cv2.dilate(region.view(np.uint8), np.ones((2 * _NEAR + 1,) * 2, np.uint8)).view(bool)
    rows, columns = np.nonzero(near if near.any() else around)
    steps = target[rows, columns] - target[np.maximum(rows - 1, 0), np.maximum(columns - 1, 0)]
    unit = contrast(target, solid)
    phi = (
        _STEPS_SMOOTHED * float(np.median(np.linalg.norm(steps, axis=1)))
        if strength is None
        else strength * unit
    )
    if unit:
        report_automatic("strength", phi / unit)
    return phi


def _blend(source: Image, base: Image, colouring: Colouring, room: float, progress: Progress) -> Image:
    """With `room` left for the detail. What the source has beyond the mask plays no part."""
    continue_past(source, colouring.region)
    if colouring.subject is not None:
        least = _SOLID * float(np.interp(colouring.subject[colouring.region].mean(), _SUBJECT_SHARES, (0, 1)))
        colouring = replace(colouring, keep_colour=least + (1 - least) * colouring.keep_colour)
    blended = colouring.blend(source, source, base.copy(), progress)
    return with_headroom(blended, colouring.region, source, base, margin=room)


def _nearness_to_rim(region: Mask) -> Weights:
    depth = cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)
    return np.clip(1 - (depth - 1) / min(_RIM, 1 + _RIM_SHARE * depth.max()), 0, 1)
