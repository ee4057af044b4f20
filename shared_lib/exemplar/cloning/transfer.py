"""Copy what an example's learnt effect leaves over, from its places that are like the image."""

import cv2
import numpy as np

from exemplar.cloning.copies import padded
from exemplar.cloning.matching import Pair, Search
from exemplar.cloning.tones import luma, to_opponents
from exemplar.core.kinds import Array, Image, Mask
from exemplar.core.pyramid import blur

# Weights in the search. In a photo, hue says little about how a place is treated.
_STYLE, _HUE, _LEAST_TONE = 0.5, 0.25, 0.4
_SHAPE_SIGMA = 4.0  # What is broader than this is brightness, and not shape.
_MOST_GAIN = 4.0
_VARIETY = 0.15  # Or a plain area would repeat the one place that suits it best.


def luminance_remapping(image: Array, example: Array, amount: float) -> Array:
    """The matrix (3, 4) that moves opponent colours by `amount` to the example's mean and contrast.

    `image` and `example` are samples (n, 1, 3) of their colours.
    """
    (mean, contrast), (wanted_mean, wanted) = (
        cv2.meanStdDev(to_opponents(each)) for each in (image, example)
    )
    gain = np.clip((wanted[0] + 1e-3) / (contrast[0] + 1e-3), 1 / _MOST_GAIN, _MOST_GAIN)
    return np.eye(3, 4) + amount * (np.hstack([gain * np.eye(3), wanted_mean - gain * mean]) - np.eye(3, 4))


class Transfer:
    """Copies `remainder` to images of up to `shape`. With no `tonal`, colours are labels."""

    def __init__(
        self,
        before: Image,
        after: Image,
        remainder: Image,
        usable: Mask,
        shape: tuple[int, ...],
        rng: np.random.Generator,
        *,
        radius: int,
        coherence: float,
        tonal: float | None,
    ) -> None:
        self._tone, self._hue = (1.0, 1.0) if tonal is None else (max(tonal, _LEAST_TONE), _HUE)
        example = Pair(self._features(to_opponents(before)), luma(after) * _STYLE, usable)
        self._search = Search(
            example, shape, rng, radius=radius, stride=radius, coherence=coherence, variety=_VARIETY
        )
        self._remainder = padded(remainder, radius)

    def onto(self, opponents: Image, rng: np.random.Generator) -> Image:
        """The remainder for an image in opponent colours."""
        area = np.ones(opponents.shape[:2], bool)
        image = Pair(self._features(opponents), np.zeros((*area.shape, 1), np.float32), area)
        return self._search.copies(image, rng).paint(self._remainder)

    def _features(self, opponents: Image) -> Image:
        """What a match should share: local shapes in full, and broad brightness and hue by their weights."""
        tone, *hues = cv2.split(opponents)
        tone -= (1 - self._tone) * (blur(tone, _SHAPE_SIGMA) - 0.5)
        return cv2.merge([tone, *(0.5 + self._hue * each for each in hues)])
