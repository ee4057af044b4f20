"""The built-in media: example strokes that are generated, not scanned."""

import functools
from collections.abc import Callable

import cv2
import numpy as np

from exemplar.core.kinds import Array, Weights
from exemplar.core.pyramid import blur
from exemplar.strokes.noise import clouds, noise, ramp
from exemplar.strokes.pressure import lightened
from exemplar.strokes.ribbons import HEIGHT, Ribbon

# Each stroke is drawn as a wave, and its paint lies thinner on the outside of a bend.
_BEND, _BEND_PERIOD, _THINNING = 0.45, 9, 1.6
_LENGTHS = 4, 9, 14, 19  # In brush widths.


class _Swatch:
    """The paper for one stroke. All lengths are in brush widths, and `across` is 0 on the centre line."""

    def __init__(self, width: int, length: int, rng: np.random.Generator) -> None:
        self.width, self.length, self._rng = width, length, rng
        self.shape = round(HEIGHT * width), length * width
        self.along = (np.arange(self.shape[1], dtype=np.float32)[None] + 0.5) / width
        self.across = (np.arange(self.shape[0], dtype=np.float32)[:, None] + 0.5 - self.shape[0] / 2) / width
        self.left = length - self.along
        self.pixel = 1 / width

    def noise(self, across: float, along: float) -> Array:
        return noise(self._rng, self.shape, max(across * self.width, 1.3), max(along * self.width, 1.3))

    def wander(self, along: float) -> Array:
        """A value for each column."""
        return noise(self._rng, (1, self.shape[1]), 1, along * self.width)

    def hairs(self, across: float) -> Array:
        """A value for each row."""
        return noise(self._rng, (self.shape[0], 1), max(across * self.width, 1.3), 1)

    def clouds(self, size: float, octaves: int = 4) -> Array:
        return clouds(self._rng, self.shape, size * self.width, octaves)

    def tooth(self, size: float) -> Array:
        """The paper's hills and hollows. They grow more slowly than the brush."""
        pixels = size * (self.width / 50) ** 0.5
        return clouds(self._rng, self.shape, max(pixels, 1.5), 2)

    def inside(self, half: Array, head: float, tail: float, unsteady: float) -> Array:
        """How far within the outline each pixel is, for ends rounded over `head` and `tail`."""
        ends = np.maximum(1 - (self.along - 0.08) / head, 1 - (self.left - 0.08) / tail).clip(0)
        aside = np.abs(self.across + unsteady * (self.wander(1.7) + 0.4 * self.wander(0.5)))
        return half - np.hypot(aside, ends * half)

    def edge(self, inside: Array) -> Array:
        return ramp(inside, -0.8 * self.pixel, 0.8 * self.pixel)

    def drying(self, length: float) -> Array:
        """0 while the brush is loaded, rising to 1 over the last `length` of the stroke."""
        return (1 - self.left / min(length, 0.55 * self.length)).clip(0)


def _mix(one: tuple[float, ...], other: tuple[float, ...], share: Weights) -> Array:
    """Colours (3, rows, columns): with the channels first, shading them is several times as quick."""
    first, second = (np.array(each, np.float32)[:, None, None] for each in (one, other))
    return first + (second - first) * share


def _paint(colour: Array, filled: Weights) -> Array:
    return cv2.merge([*(colour.clip(0, 1) * filled), filled])


def _oil(on: _Swatch) -> Array:
    """Stiff paint, furrowed by the bristles, heaped at the sides and lit from one of them."""
    clumps, bristles, fine = on.noise(0.13, 3.5), on.noise(0.05, 2.2), on.noise(0.02, 0.9)
    half = 0.5 + 0.022 * on.wander(2.2)
    inside = on.inside(half, 0.38, 0.3, 0.012) + 0.012 * on.noise(0.1, 0.6) + 0.004 * on.noise(0.04, 0.1)
    inside += (1 - ramp(on.along, 0.1, 0.6)) * (0.022 * on.hairs(0.09) - 0.02)
    weave = on.tooth(2.0)
    dryness = on.drying(3.2) ** 1.5 * 4.6 + 1.5 * (1 - ramp(inside, 0, 0.1)) * ramp(
        on.noise(0.6, 1.6), 0, 1.2
    )
    load = 2.9 - dryness + 0.6 * clumps + 0.55 * bristles + 0.25 * fine + 0.4 * weave
    filled = on.edge(inside) * ramp(load + 1.5 * (1 - on.drying(5)), 0, 0.5)

    body = ramp(load, 0, 2.6)
    furrows = 0.02 * clumps + 0.014 * (0.8 - np.abs(bristles)) * (1 + 0.4 * on.noise(0.3, 1.1)) + 0.004 * fine
    banks = 0.035 * np.exp(-(((inside - 0.06) / 0.05) ** 2)) * (1 + 0.5 * on.noise(0.5, 1.2))
    lumps = 0.005 * on.noise(0.09, 0.2) * ramp(on.noise(0.3, 0.8), 0, 1.5) + 0.0007 * weave
    height = body * (0.03 * ramp(inside, -0.01, 0.06) + furrows + banks + lumps) * on.width
    down, onward = np.gradient(blur(height, 0.4))
    facing = (0.85 * down + 0.5 * onward) / np.sqrt(1 + down**2 + onward**2)
    streaks = ramp(0.7 * on.noise(0.2, 5) + 0.45 * on.noise(0.05, 3) - 0.25 * clumps, -0.9, 2)
    colour = _mix((0.76, 0.15, 0.08), (0.95, 0.42, 0.14), streaks) * (1 + 0.42 * facing)
    gloss = ramp(facing + 0.09 * on.noise(0.02, 0.06) + 0.08 * on.noise(0.3, 0.5), 0.55, 0.9) * 0.6
    return _paint(colour + (0.96 - colour) * gloss, filled)


def _watercolour(on: _Swatch) -> Array:
    """A thin wash of two pigments that part, settle in the hollows and dry to a dark rim."""
    tooth = on.tooth(2.6)
    half = 0.5 + 0.03 * on.wander(2.4)
    inside = on.inside(half, 0.55, 0.7, 0.016) + 0.014 * on.clouds(0.4) + 0.004 * tooth
    skipping = 3.4 * on.drying(2.2) ** 2 + 2.3 * (1 - ramp(inside, 0, 0.17)) * ramp(
        on.noise(0.7, 2), 0.2, 1.4
    )
    wet = on.edge(inside) * ramp(3.3 - skipping + 0.8 * on.tooth(3.6) + 0.6 * on.noise(0.09, 1.6), 0, 0.5)

    rim = (wet - blur(wet, max(0.025 * on.width, 1))).clip(0) * (2.3 + 0.7 * on.noise(0.7, 1))
    backrun = on.noise(0.9, 1.5) + 0.3 * on.clouds(0.25) - 1.15
    bloom = 0.3 * np.exp(-np.abs(backrun) * 7) * (backrun < 0.03) - 0.35 * ramp(backrun, 0, 0.25)
    pooling = 0.28 * on.noise(0.7, 2.2) + 0.07 * on.clouds(0.4) + 0.06 * on.noise(0.15, 3)
    loaded = 0.45 * np.exp(-on.along / 1.3) + 0.25 * (1 - ramp(inside, 0, 0.16))
    density = wet * np.exp(pooling + loaded + 0.8 * bloom + 0.065 * tooth) * (1 + rim.clip(0))
    absorbed = _mix((0.95, 0.44, 0.19), (0.82, 0.52, 0.17), ramp(on.noise(0.9, 2.5) + 0.3 * tooth, -1.5, 1.5))
    on_white = np.exp(-absorbed * density)
    filled = np.maximum(wet * (density / 1.1).clip(0, 1), 1 - on_white[0])
    return cv2.merge([*(on_white - 1 + filled), filled])


def _ink(on: _Swatch) -> Array:
    """A soft brush, pressed down at the head, whose hairs part into flying white as it empties."""
    tooth, drying = on.tooth(1.8), on.drying(7)
    half = (0.48 + 0.035 * on.wander(2.2) + 0.07 * np.exp(-on.along / 0.9)) * (1 - 0.5 * on.drying(2.6) ** 2)
    inside = on.inside(half, 0.6, 0.5, 0.014) + 0.008 * on.clouds(0.22, 3) + 0.003 * tooth
    hairs = 0.65 * on.noise(0.12, 5) + 0.6 * on.noise(0.04, 2.6) + 0.35 * on.noise(0.018, 1.2)
    thirst = 0.9 * (1 - ramp(inside, 0, 0.12)) * ramp(on.along, 1, 4) + 0.35 * on.wander(3)
    load = (
        2.2
        + 2 * np.exp(-on.along / 1.5)
        - 2.6 * drying
        - 1.6 * on.drying(1.2)
        - thirst
        + hairs
        + 0.38 * tooth
    )
    filled = on.edge(inside) * ramp(load, -0.15, 0.55)
    bleed = 0.22 * ramp(inside + 0.012 * tooth, -0.045, 0.005) * ramp(load, 2.2, 4)
    thin = ramp(
        0.5 * on.noise(0.5, 3) - 0.4 * hairs + 0.15 * tooth + 1.2 * drying - np.exp(-on.along / 2), -0.5, 3
    )
    return _paint(_mix((0.035, 0.035, 0.045), (0.3, 0.3, 0.31), thin), np.maximum(filled, bleed))


def _rubbed(on: _Swatch, edge: float) -> Array:
    """How hard a stick bears on the paper, from 0 to about 1. Its worn face leaves lines."""
    half = 0.53 + 0.03 * on.wander(1.6)
    inside = on.inside(half, 0.25, 0.4, 0.014) + 0.012 * on.noise(0.08, 0.5)
    face = 0.1 * on.noise(0.22, 5) + 0.075 * on.noise(0.05, 2.5) + 0.05 * on.noise(0.5, 0.4)
    hand = 1 + 0.07 * on.wander(2.4) + 0.2 * np.exp(-on.along / 0.7) - 0.7 * on.drying(2.5) ** 1.5
    return ramp(inside, -0.04, edge * (1 + 0.9 * ramp(on.across, -0.2, 0.2))) * (hand + face).clip(0)


def _charcoal(on: _Swatch) -> Array:
    """Dust that catches on the paper's hills, over a faint smudge."""
    pressure = _rubbed(on, 0.11) * (1 - 0.32 * on.across)
    tooth = 0.55 * on.tooth(2.0) + 0.55 * on.tooth(1.0) + 0.3 * on.noise(0.025, 0.14)
    caught = ramp(tooth + 3.5 * pressure - 2.6, -1.2, 1.5) * ramp(pressure, 0, 0.12)
    smudge = 0.3 * blur(pressure, 0.06 * on.width) * (1 + 0.25 * tooth).clip(0)
    filled = (1 - (1 - 0.96 * caught) * (1 - smudge)).clip(0, 1)
    return _paint(_mix((0.06, 0.058, 0.06), (0.15, 0.14, 0.135), ramp(on.tooth(1.5), -1, 2)), filled)


def _pastel(on: _Swatch) -> Array:
    """Soft chalk that fills all but the deepest hollows, and crumbles at its edges."""
    pressure = _rubbed(on, 0.07)
    tooth = 0.7 * on.tooth(2.6) + 0.5 * on.tooth(1.2) + 0.3 * on.noise(0.035, 0.2)
    layer = tooth + 3.9 * pressure - 2.55
    caught = ramp(layer, -0.6, 0.8) * ramp(blur(pressure, 0.05 * on.width), 0, 0.1)
    dust = 0.25 * blur(pressure, 0.05 * on.width) * (1 + 0.3 * on.tooth(1.2)).clip(0)
    chalk = ramp(0.55 * on.noise(0.06, 1.8) + 0.45 * on.noise(0.3, 2) + 0.6 * on.tooth(1.4), -1.8, 2.2)
    relief = np.gradient(blur(layer.clip(0, 2.5), 0.6), axis=0)
    colour = _mix((0.1, 0.55, 0.52), (0.36, 0.76, 0.68), chalk) * (1 + 0.08 * relief)
    return _paint(colour, (1 - (1 - caught) * (1 - dust)).clip(0, 1))


# Each with its covering power.
_MEDIA: dict[str, tuple[Callable[[_Swatch], Array], float]] = {
    "oil": (_oil, 0.95),
    "watercolour": (_watercolour, 0.06),
    "ink": (_ink, 0.3),
    "charcoal": (_charcoal, 0.85),
    "pastel": (_pastel, 0.95),
}


@functools.lru_cache(maxsize=2)
def generated(medium: str, width: int) -> list[Ribbon]:
    """A few strokes of a medium, `width` pixels wide."""
    draw, covering = _MEDIA[medium]
    ribbons = []
    for length in _LENGTHS:
        swatch = _Swatch(width, length, np.random.default_rng(length))
        paint = draw(swatch)
        paint *= ramp(np.minimum(swatch.along, swatch.left), 0, 0.06)[..., None].repeat(4, axis=2)
        bend = _BEND * np.sin(2 * np.pi * swatch.along / _BEND_PERIOD + length)
        stretched = (-bend * swatch.across * _THINNING).clip(0, 1)
        ribbons.append(Ribbon(lightened(paint, 1 - stretched), bend[0], covering))
    return ribbons
