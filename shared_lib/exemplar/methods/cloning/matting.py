"""Part a piece into subject and background at its outline, by the matting equation C = aF + (1 - a)B."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import linear_step
from exemplar.imaging.kinds import Image, Mask, Weights
from exemplar.imaging.pyramid import blur, push_pull_fill, resize
from exemplar.methods.cloning.segmentation import Segmentation
from exemplar.methods.cloning.tuning import SUBJECT

_OPAQUE = 0.95  # From this share of the greatest weight, a pixel counts as wholly selected.
_ALPHA_RANGE = 0.1, 0.8  # An estimate beyond these is texture on a pure colour, so it counts as 0 or 1.
_ANTIALIAS_RANGE = 0.45, 0.95  # The blurred mask is stretched between these, which keeps the ramp inside it.


class Subject(NamedTuple):
    """`colour` is free of the old background, and `alpha` is its matte.

    A loose selection also has a `margin`, which is the piece without its subject. It matters only as far as
    `doubt` says that it may hold more of the subject.
    """

    colour: Image
    alpha: Weights
    margin: Image | None = None
    doubt: Weights | None = None


def matte_cut_out(source: Image, weights: Weights, shown: Mask) -> Subject:
    """For `weights` that follow the subject's outline. `source` is known only where it is `shown`.

    The matte is a share of the weights, since the caller blends by those.
    """
    region, selected = weights > 0, weights / weights.max()
    depth = _depth(region)
    core = (selected >= _OPAQUE) & (depth > _band(region))
    if not core.any():
        return Subject(source, region.astype(np.float32))
    alpha = selected if (selected[region] < _OPAQUE).any() else _antialias(region)
    outside = (cv2.dilate(region.view(np.uint8), None) > 0) & ~region
    if outside.any() and shown[outside].mean() > 0.5:
        colour, _, estimate = _unmix(source, region.astype(np.float32), core, shown & ~region, region & ~core)
        alpha = np.minimum(alpha, estimate)
    else:
        # The old background is unknown, so pixels that may hold some of it take the colour of those within.
        inner = (selected >= _OPAQUE) & (depth > _band(region) * 0.7)
        fringe = np.maximum(_depth(~inner) < _band(region), linear_step(1 - selected, 0, 0.3)) * ~inner
        colour = source + fringe[..., None] * (push_pull_fill(source, inner) - source)
    return Subject(colour, alpha / np.maximum(selected, 1e-6))


def matte_segment(source: Image, region: Mask, found: Segmentation) -> Subject:
    """Refine a segmentation of the reduced piece at full size."""
    rough = resize(blur(found.subject, SUBJECT.antialias_sigma), region.shape) * region
    inside = rough > 0.5
    core, beyond = (_depth(each) > _band(region) for each in (inside, ~inside))
    core, beyond = core if core.any() else inside, region & (beyond if (beyond & region).any() else ~inside)
    colour, background, alpha = _unmix(source, rough, core, beyond, region & ~core & ~beyond)
    margin = source + np.minimum(2 * alpha, 1)[..., None] * (background - source)
    return Subject(colour, alpha, margin, resize(found.doubt, region.shape))


def _unmix(
    source: Image, prior: Weights, foreground: Mask, background: Mask, unknown: Mask
) -> tuple[Image, Image, Weights]:
    """F, B and alpha for a trimap. Where F and B are too alike to tell apart, alpha is the `prior`."""
    front, back = push_pull_fill(source, foreground), push_pull_fill(source, background)
    seen, pure, behind = source[unknown], front[unknown], back[unknown]
    span = pure - behind
    power = np.vecdot(span, span) * np.float32(3 / source.shape[2])
    projected = np.vecdot(seen - behind, span) / (np.vecdot(span, span) + 1e-9)
    # A colour that is far from the line between F and B is no mixture of the two.
    miss = seen - behind - projected.clip(0, 1)[:, None] * span
    trust = power**2 / (power**2 + (SUBJECT.distinct**2 + 4 * np.vecdot(miss, miss)) ** 2)
    mixed = prior[unknown] + trust * (linear_step(projected, *_ALPHA_RANGE) - prior[unknown])
    alpha = foreground.astype(np.float32)
    alpha[unknown] = mixed
    unmixed = seen + (trust * (1 - projected.clip(0, 1)))[:, None] * span
    front[unknown] = unmixed.clip(np.minimum(seen, pure), np.maximum(seen, pure))
    return front, back, alpha


def _antialias(region: Mask) -> Weights:
    """The mask without its stair steps. Dividing by the local peak keeps thin lines opaque."""
    soft = blur(region.astype(np.float32), SUBJECT.antialias_sigma)
    return linear_step(soft / (cv2.dilate(soft, None) + 1e-6), *_ANTIALIAS_RANGE) * region


def _band(region: Mask) -> float:
    return max(SUBJECT.band * np.count_nonzero(region) ** 0.5, SUBJECT.least_band)


def _depth(region: Mask) -> Weights:
    return cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)
