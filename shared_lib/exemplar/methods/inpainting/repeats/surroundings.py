"""A hole's surroundings, reduced and filtered for registration."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from exemplar.compositing.sampling import room_to_resample
from exemplar.imaging.kinds import Array, Field, Mask, Pixels
from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks
from exemplar.imaging.structure_tensor import coherence, structure_tensor
from exemplar.methods.inpainting.features import tone_planes
from exemplar.methods.inpainting.repeats.tuning import SEARCH


@dataclass(frozen=True)
class Surroundings:
    """`values` are the picture `factor` times smaller, and `tones` its lightness, chroma and alpha.

    `hole` is what is to be filled, and `usable` what may be copied.
    """

    values: Array
    tones: list[Array]
    known: Mask
    usable: Mask
    hole: Mask
    factor: int
    _bands: dict[float, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, pixels: Pixels, known: Mask, usable: Mask, hole: Mask, factor: int) -> "Surroundings":
        """From a user's `pixels` and three masks, all at full size."""
        small = reduced_values(pixels, factor)
        known = ~any_in_blocks(~known, factor)
        small = cv2.copyTo(small, known.view(np.uint8)).reshape(small.shape)
        return cls(
            small,
            tone_planes(small, known),
            known,
            ~any_in_blocks(~usable, factor),
            any_in_blocks(hole, factor),
            factor,
        )

    @cached_property
    def distance(self) -> Array:
        """From each pixel to the hole."""
        return cv2.distanceTransform((~self.hole).view(np.uint8), cv2.DIST_L2, 3)

    @cached_property
    def copyable(self) -> Array:
        """1 in uint8 where a copy can be resampled."""
        return room_to_resample(self.usable, self.factor)

    @cached_property
    def _weight(self) -> Array:
        return self.known.astype(np.float32)

    def band(self, sigma: float = 0.8) -> Array:
        """The detail between a Gaussian blur of the known lightness and its shading."""
        if sigma not in self._bands:
            size = (2 * round(2.2 * sigma) + 1,) * 2
            total, weight = (cv2.GaussianBlur(each, size, sigma) for each in (self.tones[0], self._weight))
            self._bands[sigma] = cv2.divide(total, weight + np.float32(1e-6)) - self.shading
        return self._bands[sigma]

    def local_mean(self, plane: Field, radius: int) -> Array:
        """Of a plane that is 0 where it is not known."""
        size = (2 * radius + 1,) * 2
        total, weight = (cv2.blur(cv2.blur(each, size), size) for each in (plane, self._weight))
        return total / (weight + np.float32(1e-4))

    @cached_property
    def shading(self) -> Array:
        return self.local_mean(self.tones[0], SEARCH.shading_radius)

    @cached_property
    def colours(self) -> Array:
        """(H, W, 2 or more): the shading, and the other tones as smooth."""
        others = [self.local_mean(plane, 2) for plane in self.tones[1:]]
        return cv2.merge([self.shading, *(others or [np.zeros_like(self.shading)])])

    @cached_property
    def tensor(self) -> Field:
        return structure_tensor(self.band(), self.known, SEARCH.tensor_window)

    @cached_property
    def lines(self) -> Array:
        """The detail where its edges agree in direction, fading to 0 in grain."""
        return self.band() * np.square(coherence(self.tensor, SEARCH.faint))

    @cached_property
    def gain(self) -> Array:
        """Evens out contrast half way, so that one strong edge does not outvote all the faint ones."""
        energy = (
            self.local_mean(self.band() ** 2 * self._weight, SEARCH.shading_radius).clip(0) + SEARCH.quiet**2
        )
        gain = 1 / np.sqrt(np.sqrt(energy))
        return gain / np.float32(cv2.mean(gain, self.known.view(np.uint8))[0])
