"""The analogy of a textured clone: the target lends its detail to like places of the piece."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.cloning.copies import padded
from exemplar.cloning.grain import balanced, expected, grain_of, tent_blur
from exemplar.cloning.matching import Pair, Search
from exemplar.cloning.tones import luma
from exemplar.core.kinds import Field, Image, Mask
from exemplar.core.progress import Progress

_RADIUS, _COHERENCE, _VARIETY = 6, 5.0, 0.7
_GRAIN_SIGMA, _MARK_SIGMA, _SHAPE_SIGMA = 6.0, 2.0, 6.0
_BOLD_BENEATH, _BOLD_AROUND = 1.7, 2.5  # Marks this many times as strong as the texture are objects.
_SOFTENING = 1.5  # What this blur takes off the base's edges counts as a mark too.
# Weights in the search: of local shapes, brightness, the grain's logarithm, and detail of usual strength.
_SHAPES, _TONE, _GRAIN, _DETAIL = 0.4, 0.15, 0.08, 0.06


class Lender:
    """For a `region` that fills `box` of the target. `usual` is the strength of the grain `around` it."""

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
        near, self.detail = box.slices, target - base
        self._box, self._rng, self._surroundings = box, rng, (target[near], self.detail[near], around[near])
        strength = grain_of(self.detail, _GRAIN_SIGMA)
        self._wanted = np.where(region[..., None], expected(strength[near], around[near]), strength[near])
        self.usual = float(np.median(self._wanted[region]))
        usable = self._plain_texture(target - tent_blur(base, _SOFTENING), region) & solid
        self._styled = 0.5 + luma(self.detail) * (_DETAIL / self.usual)
        example = Pair(_features(base, strength), self._styled, usable if usable.any() else solid)
        self._search = Search(
            example, region.shape, rng, radius=_RADIUS, stride=_RADIUS, coherence=_COHERENCE, variety=_VARIETY
        )
        self._offered = padded(self.detail, _RADIUS)

    def lend(self, piece: Image, area: Mask, progress: Progress, *, in_place: bool) -> Image:
        """Detail for the `area` of `piece`. `in_place` starts it from what lies beneath."""
        near = self._box.slices
        if not area.any():
            return self.detail[near]
        area = (
            area
            if in_place
            else cv2.dilate(area.view(np.uint8), np.ones((2 * _RADIUS + 1,) * 2, np.uint8)) > 0
        )
        image = Pair(
            _features(piece, self._wanted if in_place else np.minimum(self._wanted, self.usual)),
            self._styled[near],
            area,
        )
        corner = (self._box.y, self._box.x) if in_place else None
        borrowed = self._search.copies(image, self._rng, corner, progress).paint(self._offered)
        borrowed = np.where(area[..., None], borrowed, self.detail[near])
        return balanced(borrowed, piece, *self._surroundings, evenly=not in_place)

    def _plain_texture(self, detail: Image, region: Mask) -> Mask:
        """Where no mark or edge is too bold to be texture. What the clone covers is judged more strictly."""
        limit = np.full_like(detail[..., :1], _BOLD_AROUND * self._wanted[region].max())
        limit[self._box.slices][region] = _BOLD_BENEATH * self._wanted[region]
        bold = (grain_of(detail, _MARK_SIGMA) > limit).view(np.uint8)
        return cv2.dilate(bold, np.ones((2 * _RADIUS + 1,) * 2, np.uint8)) == 0


def _features(base: Image, strength: Field) -> Field:
    """The grain's `strength` keeps small objects, which smoothing takes for detail, from being copied."""
    tone = luma(base)
    shapes = tone - tent_blur(tone, _SHAPE_SIGMA)
    return np.dstack([0.5 + _SHAPES * shapes, 0.3 + _TONE * tone, 0.8 + _GRAIN * np.log(strength)])
