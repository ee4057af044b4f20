"""A thin wash of two pigments that part, settle in the hollows and dry to a dark rim."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Field, Image
from exemplar.imaging.pyramid import blur
from exemplar.methods.strokes.media.strip import (
    Clouds,
    Fading,
    Outline,
    Streaks,
    Strip,
    Tooth,
    Wander,
    at_rim,
    mixed,
)
from exemplar.methods.strokes.noise import smoothstep

_OUTLINE, _SWELLING = Outline(head=0.55, tail=0.7, unsteadiness=0.016), Wander(0.03, 2.4)
_RAGGED_EDGE = Clouds(0.014, 0.4), Tooth(0.004, 2.6)
_FULL_LOAD, _WETTING_LOAD, _DRY_TAIL = 3.3, 0.5, Fading(3.4, 2.2)
_SKIPS = Tooth(0.8, 3.6), Streaks(0.6, 0.09, 1.6)

# These add to the logarithm of the pigment's density.
_POOLS = Streaks(0.28, 0.7, 2.2), Clouds(0.07, 0.4), Streaks(0.06, 0.15, 3), Tooth(0.065, 2.6)
_LOADED_HEAD, _LOADED_RIM = Fading(0.45, 1.3), Fading(0.25, 0.16)
# A backrun is where this noise passes a level. It is pale within, and dark just outside.
_BACKRUNS, _BACKRUN_LEVEL = (Streaks(1, 0.9, 1.5), Clouds(0.3, 0.25)), 1.15
_BACKRUN_PALE, _BACKRUN_FRILL, _FRILL_OVERLAP = Fading(0.28, 0.25), Fading(0.24, 0.14), 0.03

_TIDE_LINE, _TIDE_LINE_CHANGE, _TIDE_LINE_SIGMA = 2.3, Streaks(0.7, 0.7, 1), 0.025
_ABSORBANCES, _PARTING = ((0.95, 0.44, 0.19), (0.82, 0.52, 0.17)), Streaks(0.67, 0.9, 2.5)
_FILLING_DENSITY = 1.1


def watercolour(on: Strip) -> Image:
    inside = on.inside(0.5 + on.noise(_SWELLING), _OUTLINE) + on.noise(*_RAGGED_EDGE)
    load = _FULL_LOAD - on.at_tail(_DRY_TAIL, 2) + on.noise(*_SKIPS)
    wet = on.edge(inside) * smoothstep(load, 0, _WETTING_LOAD)

    shore = (wet - blur(wet, max(_TIDE_LINE_SIGMA * on.width, 1))).clip(0)
    tide_line = (shore * (_TIDE_LINE + on.noise(_TIDE_LINE_CHANGE))).clip(0)
    gathered = on.noise(*_POOLS) + on.at_head(_LOADED_HEAD) + at_rim(inside, _LOADED_RIM) + _backruns(on)
    density = wet * np.exp(gathered) * (1 + tide_line)

    on_white = np.exp(-mixed(_ABSORBANCES, smoothstep(on.noise(_PARTING), -1, 1)) * density)
    filled = np.maximum(wet * (density / _FILLING_DENSITY).clip(0, 1), 1 - on_white[0])
    return cv2.merge([*(on_white - 1 + filled), filled])


def _backruns(on: Strip) -> Field:
    depth = on.noise(*_BACKRUNS) - _BACKRUN_LEVEL
    frill = (
        _BACKRUN_FRILL.strength * np.exp(-np.abs(depth) / _BACKRUN_FRILL.length) * (depth < _FRILL_OVERLAP)
    )
    return frill - _BACKRUN_PALE.strength * smoothstep(depth, 0, _BACKRUN_PALE.length)
