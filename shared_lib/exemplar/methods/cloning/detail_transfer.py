"""The analogy of a textured clone: like places of the piece get copies of the target's detail."""

import math
from dataclasses import replace

import cv2
import numpy as np

from exemplar.compositing.renderer import render
from exemplar.imaging.bands import tent_blur
from exemplar.imaging.domain_transform import contrast, smooth_keeping_edges
from exemplar.imaging.kinds import Field, Image, Mask
from exemplar.imaging.opponents import luma
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import reduced
from exemplar.imaging.reports import report_automatic
from exemplar.matching.guided import GuidedSearch, Pair
from exemplar.methods.cloning.detail_strength import extrapolate, local_rms
from exemplar.methods.cloning.tuning import ANALOGY

_WINDOW = np.ones((2 * ANALOGY.radius + 1,) * 2, np.uint8)
_OFFSETS = np.array([0.5, 0.3, 0.8], np.float32)  # They keep the three guide features between 0 and 1.


def extract_base(
    target: Image, region: Mask, around: Mask, solid: Mask, strength: float | None, progress: Progress
) -> Image:
    """The paper's step 1. The automatic phi wipes out the usual marks near the rim, but no strong edge."""
    near = around & cv2.dilate(region.view(np.uint8), np.ones((2 * ANALOGY.near + 1,) * 2, np.uint8)).view(
        bool
    )
    rows, columns = np.nonzero(near if near.any() else around)
    steps = target[rows, columns] - target[np.maximum(rows - 1, 0), np.maximum(columns - 1, 0)]
    unit = contrast(target, solid)
    phi = ANALOGY.phi_steps * float(np.median(np.linalg.norm(steps, axis=1)))
    phi = phi if strength is None else strength * unit
    if unit:
        report_automatic("strength", phi / unit)
    return smooth_keeping_edges(target, ANALOGY.base_sigma, phi, progress=progress)


def borrow_detail(
    piece: Image,
    region: Mask,
    base: Image,
    detail: Image,
    around: Mask,
    solid: Mask,
    rng: np.random.Generator,
    progress: Progress,
    *,
    elsewhere: bool,
) -> Image:
    """The paper's step 3, as base : detail :: piece : result, in `region`. Beyond it the result is `detail`.

    The search starts from what lies beneath, unless all is to come from `elsewhere`. Then only the calmer
    places are copied, since lettering and small figures make the others busy.
    """
    strength = local_rms(detail, ANALOGY.feature_sigma)
    wanted = np.where(region[..., None], extrapolate(strength, around), strength)
    if elsewhere:
        wanted = np.full_like(wanted, np.percentile(strength[around], ANALOGY.calm_percentile))
    usual = float(np.median(wanted[region]))
    usable = _plain_texture(detail, wanted, region) & solid
    usable = usable if usable.any() else solid

    # The field is found at a reduced scale, and copies the detail at full size.
    factor, radius = working_factor(region.shape), ANALOGY.radius
    styled = 0.5 + _shrink(luma(detail), factor) * (ANALOGY.feature_weights[3] / usual)
    example, image = (
        Pair(
            _features(_shrink(colour, factor), _shrink(level, factor)),
            styled,
            _shrink(area.astype(np.float32), factor) > 0,
        )
        for colour, level, area in ((base, strength, usable), (piece, wanted, region))
    )
    del strength, wanted
    search = GuidedSearch(example, image.area.shape, radius, ANALOGY.coherence, ANALOGY.variety)
    field = search.match(image, rng, corner=(0, 0), elsewhere=elsewhere, progress=progress)
    field = replace(field, cell=field.cell * factor, offsets=field.offsets * factor)
    copied = render(field, search.source(detail, factor))[: region.shape[0], : region.shape[1]]
    np.copyto(copied, detail, where=~region[..., None])
    return copied


def working_factor(shape: tuple[int, ...]) -> int:
    """How many times a window of this shape is reduced for the search and for dabs."""
    return math.ceil((shape[0] * shape[1] / ANALOGY.working_area) ** 0.5)


def _shrink(values: Field, factor: int) -> Field:
    """`reduced`, with the last blocks completed, so that the result covers every pixel."""
    if factor == 1:
        return values
    below, right = (-side % factor for side in values.shape[:2])
    whole = cv2.copyMakeBorder(values, 0, below, 0, right, cv2.BORDER_REFLECT)
    return reduced(whole.reshape(whole.shape[:2] + values.shape[2:]), factor)


def _plain_texture(detail: Image, wanted: Field, region: Mask) -> Mask:
    """Where no mark or edge is too bold to be texture. What the clone covers is judged more strictly."""
    limit = np.where(
        region[..., None], ANALOGY.bold_beneath * wanted, ANALOGY.bold_around * wanted[region].max()
    )
    bold = (local_rms(detail, ANALOGY.mark_sigma) > limit).view(np.uint8)
    return cv2.dilate(bold, _WINDOW) == 0


def _features(base: Image, strength: Field) -> Field:
    """The detail's `strength` keeps small objects, which smoothing takes for detail, from being copied."""
    tone, weights = luma(base), ANALOGY.feature_weights
    shapes = tone - tent_blur(tone, ANALOGY.feature_sigma)
    return np.dstack([weights[0] * shapes, weights[1] * tone, weights[2] * np.log(strength)]) + _OFFSETS
