"""Smooth random fields, from which paper, bristles and puddles are made."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field

_KNOT_DEVIATION = 1.15  # Interpolation lowers it to about 1.
_FIRST_OCTAVE, _PERSISTENCE, _LACUNARITY = 0.8, 0.55, 2.1


def noise(rng: np.random.Generator, shape: tuple[int, ...], across: float, along: float) -> Field:
    """Float32 of about unit variance, whose features are `across` rows by `along` columns."""
    knots = [int(side / max(size, 1)) + 2 for side, size in zip(shape[:2], (across, along), strict=True)]
    # A generator of its own, so that later fields do not depend on the size of this one.
    values = _KNOT_DEVIATION * rng.spawn(1)[0].standard_normal(knots, np.float32)
    return cv2.resize(values, shape[1::-1], interpolation=cv2.INTER_CUBIC)


def clouds(rng: np.random.Generator, shape: tuple[int, ...], size: float, octaves: int = 4) -> Field:
    """Noise with ever finer and fainter detail."""
    total = np.zeros(shape[:2], np.float32)
    for octave in range(octaves):
        finer = size / _LACUNARITY**octave
        total += _FIRST_OCTAVE * _PERSISTENCE**octave * noise(rng, shape, finer, finer)
    return total


def smoothstep(values: Array, low: float | Array, high: float | Array) -> Array:
    """A smooth step from 0 at `low` to 1 at `high`."""
    way = ((values - low) / (high - low)).clip(0, 1)
    return way * way * (3 - 2 * way)
