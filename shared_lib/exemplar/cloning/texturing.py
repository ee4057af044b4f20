"""The "texture" mode of Seamless Clone: Yoshizawa and Yokota's three steps (figure 4)."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.cloning.blending import Colouring, continue_past
from exemplar.cloning.domain import contrast, smooth_keeping_edges
from exemplar.cloning.grain import balanced, expected, grain_of, wide_blur
from exemplar.cloning.headroom import with_headroom
from exemplar.cloning.matching import Side, find_copies
from exemplar.cloning.tones import luma
from exemplar.core.checks import bounding_box
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.core.reports import report_automatic

_SIGMA = 16.0
_STEPS_SMOOTHED = 20.0  # The automatic phi is this many of the target's usual steps from pixel to pixel.
_NEAR = 32  # The target within this many pixels of the rim says what the texture is like.
_RADIUS, _COHERENCE, _VARIETY, _LEVELS = 6, 5.0, 0.7, 4
_OWN_SIGMA, _OWN_PHI = 2.0, 0.2  # The most smoothing that the source's own grain gets.
_BOLD_BENEATH, _BOLD_AROUND = 1.7, 2.5  # Marks this many times as strong as the texture are objects.
_RIM = 8  # Within this many pixels of the rim, the very detail that lay beneath carries on.


def clone_with_texture(
    source: Array,
    target: Array,
    colouring: Colouring,
    *,
    amount: float,
    strength: float | None,
    seed: int,
    progress: Progress,
) -> Array:
    """Blend colour against the target's base, then restore the target's detail by analogy."""
    solid = np.ones_like(colouring.region) if colouring.solid is None else colouring.solid
    if not solid.any():
        return source
    around = solid & ~colouring.region if (solid & ~colouring.region).any() else solid
    unit = contrast(target, solid)
    phi = automatic_phi(target, colouring.region, around) if strength is None else strength * unit
    if unit:
        report_automatic("strength", phi / unit)
    base = smooth_keeping_edges(target, _SIGMA, phi, progress=stage(progress, 0, 0.3))
    detail = target - base
    grain = grain_of(detail, 6)

    # All of the target is the example, but the rest of the work needs only what is near the region.
    box = bounding_box(colouring.region).grown(_NEAR) & Box.of(solid.shape)
    box = box if around[box.slices].any() else Box.of(solid.shape)
    near, region = box.slices, colouring.region[box.slices].copy()
    wanted = np.where(region[..., None], expected(grain[near], around[near]), grain[near])
    usual = float(np.median(wanted[region]))
    blended = _blend(source[near].copy(), base[near], colouring.within(box), usual, stage(progress, 0.3, 0.4))
    calm = smooth_keeping_edges(
        blended, _OWN_SIGMA, min(phi / 3, _OWN_PHI), progress=stage(progress, 0.4, 0.5)
    )
    blended += np.float32(min(amount, 1)) * region[..., None] * (calm - blended)

    usable = _plain_texture(target - wide_blur(base, 1.5), wanted, region, box) & solid
    usable = usable if usable.any() else solid
    look = 0.5 + luma(detail) * (0.06 / usual)
    example, image = (
        Side(_likeness(base, grain), look, usable),
        Side(_likeness(blended, wanted), look[near], region),
    )
    borrowed = _borrow(detail, example, image, box, seed, stage(progress, 0.5, 0.9))
    added = amount * balanced(borrowed, blended, target[near], detail[near], around[near])
    base[near] = blended + _crossfade(added, detail[near], _nearness_to_rim(region))
    return base


def _blend(source: Array, base: Array, colouring: Colouring, margin: float, progress: Progress) -> Array:
    """Step 2, with room left for the detail. What the source has beyond the mask plays no part."""
    continue_past(source, colouring.region)
    blended = colouring.blend(source, source, base.copy(), progress)
    return with_headroom(blended, colouring.region, source, base, margin=margin)


def _plain_texture(detail: Array, wanted: Array, region: Array, box: Box) -> Array:
    """Where no mark or edge is too bold to be texture. What the clone covers is judged more strictly."""
    limit = np.full_like(detail[..., :1], _BOLD_AROUND * wanted[region].max())
    limit[box.slices][region] = _BOLD_BENEATH * wanted[region]
    bold = (grain_of(detail, 2) > limit).view(np.uint8)
    return cv2.dilate(bold, np.ones((2 * _RADIUS + 1,) * 2, np.uint8)) == 0


def _nearness_to_rim(region: Array) -> Array:
    depth = cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)[..., None]
    return np.clip(1 - (depth - 1) / min(_RIM, 1 + depth.max() / 4), 0, 1)


def automatic_phi(target: Array, region: Array, around: Array) -> float:
    """The phi that wipes out the target's usual marks near the rim, and spares its rare strong edges."""
    near = around & cv2.dilate(region.view(np.uint8), np.ones((2 * _NEAR + 1,) * 2, np.uint8)).view(bool)
    rows, columns = np.nonzero(near if near.any() else around)
    steps = target[rows, columns] - target[np.maximum(rows - 1, 0), np.maximum(columns - 1, 0)]
    return _STEPS_SMOOTHED * float(np.median(np.linalg.norm(steps, axis=1)))


def _likeness(base: Array, grain: Array) -> Array:
    """What a match should share: shapes most, brightness a little, and the strength of the grain.

    The last keeps small objects, which smoothing takes for detail, from being copied as texture.
    """
    tone = luma(base)
    return np.dstack([0.5 + 0.4 * (tone - wide_blur(tone, 6)), 0.3 + 0.15 * tone, 0.8 + 0.08 * np.log(grain)])


def _borrow(detail: Array, example: Side, image: Side, box: Box, seed: int, progress: Progress) -> Array:
    """The detail that the analogy finds, with the contrast made good that is lost where copies overlap."""
    copies = find_copies(
        example,
        image,
        radius=_RADIUS,
        coherence=_COHERENCE,
        levels=_LEVELS,
        variety=_VARIETY,
        corner=(box.y, box.x),
        seed=seed,
        progress=progress,
    )
    painted = copies.paint(np.dstack([detail, np.square(luma(detail))]))
    mixed, energy = np.ascontiguousarray(painted[..., :-1]), painted[..., -1:]
    mixed *= (np.sqrt(np.abs(wide_blur(energy, 2))) / grain_of(mixed, 2)).clip(1, 1.5)
    return np.where(image.area[..., None], mixed, detail[box.slices])


def _crossfade(first: Array, second: Array, share: Array) -> Array:
    """From `first` to `second` as `share` rises, with no dip in contrast halfway if they are unrelated."""
    kinship = wide_blur(luma(first) * luma(second), 4) / (grain_of(first) * grain_of(second))
    power = 1 - 2 * share * (1 - share) * (1 - kinship.clip(0, 1))
    return (first + share * (second - first)) / np.sqrt(power)
