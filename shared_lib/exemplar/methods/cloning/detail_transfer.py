"""The analogy of a textured clone: like places of the piece get copies of the target's detail."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.renderer import render
from exemplar.imaging.bands import tent_blur
from exemplar.imaging.kinds import Field, Image, Mask
from exemplar.imaging.opponents import luma
from exemplar.imaging.progress import Progress
from exemplar.matching.guided import GuidedSearch, Pair
from exemplar.methods.cloning.grain import balanced, expected, grain_of

_RADIUS, _COHERENCE, _VARIETY = 6, 5.0, 0.7
_WINDOW = np.ones((2 * _RADIUS + 1,) * 2, np.uint8)
_GRAIN_SIGMA, _MARK_SIGMA, _SHAPE_SIGMA = 6.0, 2.0, 6.0
_BOLD_BENEATH, _BOLD_AROUND = 1.7, 2.5  # Marks this many times as strong as the texture are objects.
# Weights in the search: of local shapes, brightness, the grain's logarithm, and detail of usual strength.
_SHAPES, _TONE, _GRAIN, _DETAIL = 0.4, 0.15, 0.08, 0.06
_OFFSETS = np.array([0.5, 0.3, 0.8], np.float32)  # They keep the first three between 0 and 1.


class DetailTransfer:
    """For a `region` that fills `box` of the target.

    `beneath` is the target's own detail there, and `usual` the strength of the grain `around` the region.
    """

    def __init__(
        self,
        target: Image,
        base: Image,
        solid: Mask,
        around: Mask,
        region: Mask,
        box: Box,
        rng: np.random.Generator,
    ) -> None:
        near, detail = box.slices, target - base
        self._box, self._rng, self.beneath = box, rng, detail[near]
        self._surroundings = target[near], self.beneath, around[near]
        strength = grain_of(detail, _GRAIN_SIGMA)
        self._wanted = np.where(region[..., None], expected(strength[near], around[near]), strength[near])
        self.usual = float(np.median(self._wanted[region]))
        usable = self._plain_texture(detail, region) & solid
        self._styled = 0.5 + luma(detail) * (_DETAIL / self.usual)
        example = Pair(_features(base, strength), self._styled, usable if usable.any() else solid)
        self._search = GuidedSearch(example, region.shape, _RADIUS, _COHERENCE, _VARIETY)
        self._offered = self._search.source(detail)

    def for_margin(self, piece: Image, margin: Mask, progress: Progress) -> Image:
        """Detail for the `margin` of `piece`. The search starts from what lies beneath."""
        if not margin.any():
            return self.beneath
        copied = self._copied(piece, margin, self._wanted, progress, elsewhere=False)
        return balanced(copied, piece, *self._surroundings, evenly=False)

    def for_subject(self, piece: Image, subject: Mask, progress: Progress) -> Image:
        """Detail that owes nothing to what lies beneath, and is no busier than usual."""
        area = cv2.dilate(subject.view(np.uint8), _WINDOW) > 0
        copied = self._copied(piece, area, np.minimum(self._wanted, self.usual), progress, elsewhere=True)
        return balanced(copied, piece, *self._surroundings, evenly=True)

    def _copied(
        self, piece: Image, area: Mask, grain: Field, progress: Progress, *, elsewhere: bool
    ) -> Image:
        image, corner = (
            Pair(_features(piece, grain), self._styled[self._box.slices], area),
            (self._box.y, self._box.x),
        )
        field = self._search.match(image, self._rng, corner=corner, elsewhere=elsewhere, progress=progress)
        copied = render(field, self._offered)[Box.of(area.shape).slices]
        return np.where(area[..., None], copied, self.beneath)

    def _plain_texture(self, detail: Image, region: Mask) -> Mask:
        """Where no mark or edge is too bold to be texture. What the clone covers is judged more strictly."""
        limit = np.full_like(detail[..., :1], _BOLD_AROUND * self._wanted[region].max())
        limit[self._box.slices][region] = _BOLD_BENEATH * self._wanted[region]
        bold = (grain_of(detail, _MARK_SIGMA) > limit).view(np.uint8)
        return cv2.dilate(bold, _WINDOW) == 0


def _features(base: Image, strength: Field) -> Field:
    """The grain's `strength` keeps small objects, which smoothing takes for detail, from being copied."""
    tone = luma(base)
    shapes = tone - tent_blur(tone, _SHAPE_SIGMA)
    return np.dstack([_SHAPES * shapes, _TONE * tone, _GRAIN * np.log(strength)]) + _OFFSETS
