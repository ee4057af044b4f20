"""Copy what an example's learnt effect leaves over, from its places that are like the image."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.renderer import render
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.opponents import luma, to_opponents
from exemplar.imaging.pixels import with_channels
from exemplar.imaging.pyramid import blur
from exemplar.imaging.recolouring import visible_colour
from exemplar.matching.guided import GuidedSearch, Pair
from exemplar.methods.analogy.effect import Effect, Example
from exemplar.methods.analogy.tuning import TRANSFER


class Transfer:
    """For the parts of `image`. Without `match_tones`, colours are labels and count in full."""

    def __init__(
        self,
        example: Example,
        effect: Effect,
        image: Pixels,
        *,
        radius: int,
        coherence: float,
        match_tones: bool,
    ) -> None:
        before, after, usable = example
        self._tone, self._hue = (
            (max(effect.tonal, TRANSFER.least_tone), TRANSFER.hue) if match_tones else (1.0, 1.0)
        )
        self._remapping = _luminance_remapping(image, example, match_tones * (1 - effect.tonal))
        pair = Pair(self._features(to_opponents(before)), luma(after) * TRANSFER.style, usable)
        self._search = GuidedSearch(pair, image.shape, radius, coherence, TRANSFER.variety)
        self._remainder = self._search.source(
            after - effect.applied(before, Box.of(before.shape), before.shape)
        )

    def onto(self, colour: Image, rng: np.random.Generator) -> Image:
        """The remainder for a part of the image."""
        plain = self._features(cv2.transform(to_opponents(colour), self._remapping))
        pair = Pair(plain, np.zeros_like(plain[..., :1]), np.ones(plain.shape[:2], bool))
        return render(self._search.match(pair, rng), self._remainder)[Box.of(colour.shape).slices]

    def _features(self, opponents: Image) -> Image:
        """What a match should share: local shapes in full, and broad brightness and hue by their weights."""
        tone, *hues = cv2.split(opponents)
        tone -= (1 - self._tone) * (blur(tone, TRANSFER.shape_sigma) - 0.5)
        return cv2.merge([tone, *(0.5 + self._hue * each for each in hues)])


def _luminance_remapping(image: Pixels, example: Example, amount: float) -> Array:
    """The matrix (3, 4) that moves opponent colours by `amount` to the example's mean and contrast."""
    ours, theirs = _thinning(image.shape), _thinning(example.usable.shape)
    colour, alpha = visible_colour(image[ours])
    mean, contrast = _moments(with_channels(colour, 3), None if alpha is None else alpha > 0)
    wanted_mean, wanted = _moments(example.before[theirs], example.usable[theirs])
    gain = np.clip((wanted[0] + 1e-3) / (contrast[0] + 1e-3), 1 / TRANSFER.most_gain, TRANSFER.most_gain)
    return np.eye(3, 4) + amount * (np.hstack([gain * np.eye(3), wanted_mean - gain * mean]) - np.eye(3, 4))


def _thinning(shape: tuple[int, ...]) -> tuple[slice, slice]:
    step = int((shape[0] * shape[1] / TRANSFER.samples) ** 0.5) + 1
    return np.s_[::step, ::step]


def _moments(colour: Image, counted: Mask | None) -> tuple[Array, Array]:
    mask = counted.astype(np.uint8) if counted is not None and counted.any() else None
    return cv2.meanStdDev(to_opponents(np.ascontiguousarray(colour)), mask=mask)
