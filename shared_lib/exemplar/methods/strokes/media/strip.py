"""What every medium is drawn with. Lengths are in brush widths, and noise has a deviation of `strength`."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Image, Weights
from exemplar.methods.strokes.noise import clouds, noise, smoothstep
from exemplar.methods.strokes.ribbons import HEIGHT

_FINEST_NOISE, _FINEST_TOOTH, _EDGE_SOFTNESS = 1.3, 1.5, 0.8  # In pixels.
_TOOTH_WIDTH = 50  # The size of a tooth is in pixels under a brush this wide. It grows more slowly.
_END_MARGIN = 0.08
_MOST_DRIED = 0.55  # The share of a stroke over which a brush may run dry.


class Streaks(NamedTuple):
    """Noise whose features are this long `across` the stroke and `along` it."""

    strength: float
    across: float
    along: float


class Wander(NamedTuple):
    """Noise that is the same all across the stroke."""

    strength: float
    along: float


class Clouds(NamedTuple):
    strength: float
    size: float
    octaves: int = 4


class Tooth(NamedTuple):
    """The paper's hills and hollows."""

    strength: float
    size: float


class Fading(NamedTuple):
    """A `strength` at one end of the stroke that is gone, or down to 1 / e, after a `length`."""

    strength: float
    length: float


class Outline(NamedTuple):
    """The ends are rounded over `head` and `tail`, and the centre line strays by `unsteadiness`."""

    head: float
    tail: float
    unsteadiness: float


Noise = Streaks | Wander | Clouds | Tooth
Palette = tuple[tuple[float, float, float], tuple[float, float, float]]
_TREMOR = Wander(1, 1.7), Wander(0.4, 0.5)


class Strip:
    """The paper for one stroke. `across` is 0 on the centre line, and `left` is the way to the tail."""

    def __init__(self, width: int, length: int, rng: np.random.Generator) -> None:
        self.width, self._length, self._rng = width, length, rng
        self._shape = rows, columns = round(HEIGHT * width), length * width
        self.along = (np.arange(columns, dtype=np.float32)[None] + 0.5) / width
        self.across = (np.arange(rows, dtype=np.float32)[:, None] + 0.5 - rows / 2) / width
        self.left = length - self.along

    def noise(self, first: Noise, *others: Noise) -> Field:
        """The sum of a fresh field of each kind."""
        total = first.strength * self._field(first)
        return total + self.noise(*others) if others else total

    def _field(self, kind: Noise) -> Field:
        match kind:
            case Streaks(_, across, along):
                sizes = (max(each * self.width, _FINEST_NOISE) for each in (across, along))
                return noise(self._rng, self._shape, *sizes)
            case Wander(_, along):
                return noise(self._rng, (1, self._shape[1]), 1, along * self.width)
            case Clouds(_, size, octaves):
                return clouds(self._rng, self._shape, size * self.width, octaves)
            case Tooth(_, size):
                pixels = max(size * (self.width / _TOOTH_WIDTH) ** 0.5, _FINEST_TOOTH)
                return clouds(self._rng, self._shape, pixels, 2)

    def inside(self, half: Array, outline: Outline) -> Field:
        """How far within the `outline` of a stroke each pixel is, if `half` is half of its width."""
        head, tail = (self.along - _END_MARGIN) / outline.head, (self.left - _END_MARGIN) / outline.tail
        aside = self.across + outline.unsteadiness * self.noise(*_TREMOR)
        return half - np.hypot(aside, (1 - np.minimum(head, tail)).clip(0) * half)

    def edge(self, inside: Field) -> Weights:
        return smoothstep(inside, -_EDGE_SOFTNESS / self.width, _EDGE_SOFTNESS / self.width)

    def at_head(self, fading: Fading) -> Array:
        return fading.strength * np.exp(-self.along / fading.length)

    def at_tail(self, fading: Fading, power: float = 1) -> Array:
        length = min(fading.length, _MOST_DRIED * self._length)
        return fading.strength * (1 - self.left / length).clip(0) ** power


def at_rim(inside: Field, fading: Fading) -> Field:
    return fading.strength * (1 - smoothstep(inside, 0, fading.length))


def mixed(palette: Palette, share: Weights) -> Array:
    """Colours (3, rows, columns): with the channels first, shading them is several times as quick."""
    first, second = (np.array(each, np.float32)[:, None, None] for each in palette)
    return first + (second - first) * share


def premultiplied(colour: Array, filled: Weights) -> Image:
    return cv2.merge([*(colour.clip(0, 1) * filled), filled])
