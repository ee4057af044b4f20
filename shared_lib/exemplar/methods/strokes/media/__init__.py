"""The built-in media: example strokes that are generated, not scanned. Lengths are in brush widths."""

import functools
from collections.abc import Callable

import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.kinds import Image
from exemplar.imaging.progress import Progress
from exemplar.methods.strokes.media.ink import ink
from exemplar.methods.strokes.media.oil import oil
from exemplar.methods.strokes.media.sticks import charcoal, pastel
from exemplar.methods.strokes.media.strip import Strip
from exemplar.methods.strokes.media.watercolour import watercolour
from exemplar.methods.strokes.noise import smoothstep
from exemplar.methods.strokes.pressure import apply_pressure
from exemplar.methods.strokes.ribbons import Ribbon

# Each stroke is drawn as a wave, and its paint lies thinner on the outside of a bend.
_BEND, _BEND_PERIOD, _THINNING = 0.45, 9, 1.6
_LENGTHS = 4, 9, 14, 19
_CLEAR_ENDS = 0.06  # Whatever reaches the end of a strip fades over this length.
# Each with its covering power.
_MEDIA: dict[str, tuple[Callable[[Strip], Image], float]] = {
    "oil": (oil, 0.95),
    "watercolour": (watercolour, 0.06),
    "ink": (ink, 0.3),
    "charcoal": (charcoal, 0.85),
    "pastel": (pastel, 0.95),
}


def generated(medium: str, width: int, progress: Progress | None = None) -> list[Ribbon]:
    """A few strokes of a medium, `width` pixels wide."""
    return list(
        parallel.thread_map(functools.partial(generated_ribbon, medium, width), _LENGTHS, progress=progress)
    )


@functools.lru_cache(maxsize=2 * len(_LENGTHS))
def generated_ribbon(medium: str, width: int, length: int) -> Ribbon:
    (draw, covering), strip = _MEDIA[medium], Strip(width, length, np.random.default_rng(length))
    paint = draw(strip)
    paint *= smoothstep(np.minimum(strip.along, strip.left), 0, _CLEAR_ENDS)[..., None].repeat(4, axis=2)
    bend = _BEND * np.sin(2 * np.pi * strip.along / _BEND_PERIOD + length)
    stretched = (-bend * strip.across * _THINNING).clip(0, 1)
    return Ribbon(apply_pressure(paint, 1 - stretched), bend[0], covering)
