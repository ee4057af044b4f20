"""A soft brush, pressed down at the head, whose hairs part into flying white as it empties."""

from exemplar.imaging.kinds import Image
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
    premultiplied,
)
from exemplar.methods.strokes.noise import smoothstep

_OUTLINE, _HALF_WIDTH, _SWELLING = Outline(head=0.6, tail=0.5, unsteadiness=0.014), 0.48, Wander(0.035, 2.2)
_PRESSED_HEAD, _LIFTED_TAIL = Fading(0.07, 0.9), Fading(0.5, 2.6)
_RAGGED_EDGE = Clouds(0.008, 0.22, 3), Tooth(0.003, 1.8)

# The load of ink.
_FULL_LOAD, _MARKING_LOADS = 2.2, (-0.15, 0.55)
_WET_HEAD, _DRY_TAIL, _DRY_TIP = Fading(2, 1.5), Fading(2.6, 7), Fading(1.6, 1.2)
_DRY_RIM, _DRY_RIM_ONSET = Fading(0.9, 0.12), (1, 4)
_HAIRS = Streaks(0.65, 0.12, 5), Streaks(0.6, 0.04, 2.6), Streaks(0.35, 0.018, 1.2)
_UNEVENNESS = Wander(0.35, 3), Tooth(0.38, 1.8)

_GREYS = (0.035, 0.035, 0.045), (0.3, 0.3, 0.31)
_BLACK_LOAD, _PALEST_LOAD = 3.2, -4.5  # The ink pales between these.


def ink(on: Strip) -> Image:
    half = (_HALF_WIDTH + on.noise(_SWELLING) + on.at_head(_PRESSED_HEAD)) * (1 - on.at_tail(_LIFTED_TAIL, 2))
    inside = on.inside(half, _OUTLINE) + on.noise(*_RAGGED_EDGE)
    held = _FULL_LOAD + on.at_head(_WET_HEAD) - on.at_tail(_DRY_TAIL) + on.noise(*_HAIRS, *_UNEVENNESS)
    load = held - on.at_tail(_DRY_TIP) - at_rim(inside, _DRY_RIM) * smoothstep(on.along, *_DRY_RIM_ONSET)
    colour = mixed(_GREYS, smoothstep(held, _BLACK_LOAD, _PALEST_LOAD))
    return premultiplied(colour, on.edge(inside) * smoothstep(load, *_MARKING_LOADS))
