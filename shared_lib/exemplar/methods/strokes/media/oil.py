"""Stiff paint, furrowed by the bristles, heaped at the sides and lit from one of them."""

import numpy as np

from exemplar.imaging.kinds import Field, Image
from exemplar.imaging.pyramid import blur
from exemplar.methods.strokes.media.strip import (
    Fading,
    Outline,
    Streaks,
    Strip,
    Tooth,
    Wander,
    at_rim,
    mixed,
    premultiplied,
)
from exemplar.methods.strokes.noise import smoothstep

_OUTLINE, _SWELLING = Outline(head=0.38, tail=0.3, unsteadiness=0.012), Wander(0.022, 2.2)
_RAGGED_EDGE = Streaks(0.012, 0.1, 0.6), Streaks(0.004, 0.04, 0.1)
_BRISTLY_HEAD, _HEAD_BRISTLES = Fading(0.03, 0.35), Streaks(1, 0.09, 4)

# The load of paint. The bristles that bring it also shape the surface.
_CLUMPS, _BRISTLES, _HAIRS = Streaks(0.6, 0.13, 3.5), Streaks(0.55, 0.05, 2.2), Streaks(0.25, 0.02, 0.9)
_FULL_LOAD, _WEAVE = 2.9, Tooth(0.4, 2.0)
_DRY_TAIL, _DRYING_POWER = Fading(4.6, 3.2), 1.5
_DRY_RIM, _DRY_RIM_PATCHES = Fading(1.5, 0.1), Streaks(0.83, 0.6, 1.6)
_RESERVE = Fading(1.5, 5)  # Until this runs out, thin paint leaves no gaps.
_COVERING_LOAD, _THICK_LOAD = 0.5, 2.6

# The height of the surface.
_FILM, _FILM_SLOPE = 0.03, (-0.01, 0.06)
_CLUMP_HEIGHT, _HAIR_HEIGHT = 0.033, 0.016  # For each unit of load.
_FURROW_DEPTH, _FURROW_CREST, _FURROW_CHANGE = 0.025, 0.44, Streaks(0.4, 0.3, 1.1)
_BANK_HEIGHT, _BANK_INSET, _BANK_WIDTH, _BANK_CHANGE = 0.035, 0.06, 0.05, Streaks(0.5, 0.5, 1.2)
_SURFACE_SIGMA = 0.4  # In pixels.

_LIGHT_DOWN, _LIGHT_ONWARD, _SHADING = 0.85, 0.5, 0.42
_REDS = (0.76, 0.15, 0.08), (0.95, 0.42, 0.14)
_UNMIXED, _UNMIXED_RANGE = (Streaks(0.7, 0.2, 5), Streaks(0.45, 0.05, 3)), (-0.9, 2)
_GLOSS, _GLOSS_WHITE, _GLOSSY_SLOPES = 0.6, 0.96, (0.55, 0.9)
_GLINTS = Streaks(0.09, 0.02, 0.06), Streaks(0.08, 0.3, 0.5)


def oil(on: Strip) -> Image:
    clumps, bristles, hairs = on.noise(_CLUMPS), on.noise(_BRISTLES), on.noise(_HAIRS)
    inside = on.inside(0.5 + on.noise(_SWELLING), _OUTLINE) + on.noise(*_RAGGED_EDGE)
    inside -= on.at_head(_BRISTLY_HEAD) * (1 + on.noise(_HEAD_BRISTLES))
    dryness = on.at_tail(_DRY_TAIL, _DRYING_POWER) + at_rim(inside, _DRY_RIM) * smoothstep(
        on.noise(_DRY_RIM_PATCHES), 0, 1
    )
    load = _FULL_LOAD - dryness + clumps + bristles + hairs + on.noise(_WEAVE)
    filled = on.edge(inside) * smoothstep(load + _RESERVE.strength - on.at_tail(_RESERVE), 0, _COVERING_LOAD)

    furrows = _FURROW_DEPTH * (_FURROW_CREST - np.abs(bristles)) * (1 + on.noise(_FURROW_CHANGE))
    banks = (
        _BANK_HEIGHT * np.exp(-(((inside - _BANK_INSET) / _BANK_WIDTH) ** 2)) * (1 + on.noise(_BANK_CHANGE))
    )
    height = (
        _FILM * smoothstep(inside, *_FILM_SLOPE)
        + _CLUMP_HEIGHT * clumps
        + _HAIR_HEIGHT * hairs
        + furrows
        + banks
    )
    facing = _facing_the_light(height * smoothstep(load, 0, _THICK_LOAD) * on.width)

    colour = mixed(_REDS, smoothstep(on.noise(*_UNMIXED), *_UNMIXED_RANGE)) * (1 + _SHADING * facing)
    gloss = _GLOSS * smoothstep(facing + on.noise(*_GLINTS), *_GLOSSY_SLOPES)
    return premultiplied(colour + (_GLOSS_WHITE - colour) * gloss, filled)


def _facing_the_light(height: Field) -> Field:
    down, onward = np.gradient(blur(height, _SURFACE_SIGMA))
    return (_LIGHT_DOWN * down + _LIGHT_ONWARD * onward) / np.sqrt(1 + down**2 + onward**2)
