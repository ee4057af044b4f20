"""Dry sticks, whose dust catches on the paper's hills, over a faint smudge."""

from dataclasses import dataclass

from exemplar.imaging.kinds import Image
from exemplar.imaging.pyramid import blur
from exemplar.methods.strokes.media.strip import (
    Fading,
    Noise,
    Outline,
    Palette,
    Streaks,
    Strip,
    Tooth,
    Wander,
    mixed,
    premultiplied,
)
from exemplar.methods.strokes.noise import smoothstep

_OUTLINE, _HALF_WIDTH, _SWELLING = Outline(head=0.25, tail=0.4, unsteadiness=0.014), 0.53, Wander(0.03, 1.6)
_RAGGED_EDGE, _SPILL = Streaks(0.012, 0.08, 0.5), 0.04  # Dust reaches so far beyond the outline.
_SOFTER_SIDE, _SIDES_MEET = 0.9, 0.2  # One edge is softer by this share, from about the middle on.

# The pressure, which is about 1. The stick's worn face leaves lines in it.
_WORN_FACE = Streaks(0.1, 0.22, 5), Streaks(0.075, 0.05, 2.5), Streaks(0.05, 0.5, 0.4)
_HAND, _PRESSED_HEAD, _LIFTED_TAIL, _LIFTING_POWER = (
    Wander(0.07, 2.4),
    Fading(0.2, 0.7),
    Fading(0.7, 2.5),
    1.5,
)
_TOUCHING = 0.1  # Under this pressure, even the highest hills catch less.
_SMUDGE_SIGMA, _SMUDGE_GRAIN = 0.055, 0.25


@dataclass(frozen=True)
class _Stick:
    """It fills the `paper` as its hills plus `softness` times the pressure rise through `catching`.

    Its pressure rises over an `edge` of this width, and falls across it by its `tilt`. `shades` run through
    its `palette` from -1 to 1.
    """

    paper: tuple[Noise, ...]
    softness: float
    catching: tuple[float, float]
    edge: float
    tilt: float
    opacity: float
    smudge: float
    palette: Palette
    shades: tuple[Noise, ...]

    def __call__(self, on: Strip) -> Image:
        inside = on.inside(_HALF_WIDTH + on.noise(_SWELLING), _OUTLINE) + on.noise(_RAGGED_EDGE)
        edge = self.edge * (1 + _SOFTER_SIDE * smoothstep(on.across, -_SIDES_MEET, _SIDES_MEET))
        hand = 1 + on.noise(_HAND) + on.at_head(_PRESSED_HEAD) - on.at_tail(_LIFTED_TAIL, _LIFTING_POWER)
        pressure = smoothstep(inside, -_SPILL, edge) * (hand + on.noise(*_WORN_FACE)).clip(0)
        pressure *= 1 - self.tilt * on.across

        hills = on.noise(*self.paper)
        caught = smoothstep(hills + self.softness * pressure, *self.catching) * smoothstep(
            pressure, 0, _TOUCHING
        )
        smudge = self.smudge * blur(pressure, _SMUDGE_SIGMA * on.width) * (1 + _SMUDGE_GRAIN * hills).clip(0)
        filled = (1 - (1 - self.opacity * caught) * (1 - smudge)).clip(0, 1)
        return premultiplied(mixed(self.palette, smoothstep(on.noise(*self.shades), -1, 1)), filled)


charcoal = _Stick(
    paper=(Tooth(0.55, 2.0), Tooth(0.55, 1.0), Streaks(0.3, 0.025, 0.14)),
    softness=3.5,
    catching=(1.4, 4.1),
    edge=0.11,
    tilt=0.32,
    opacity=0.96,
    smudge=0.3,
    palette=((0.05, 0.048, 0.05), (0.125, 0.118, 0.115)),
    shades=(Tooth(0.7, 1.5),),
)
pastel = _Stick(
    paper=(Tooth(0.7, 2.6), Tooth(0.5, 1.2), Streaks(0.3, 0.035, 0.2)),
    softness=3.9,
    catching=(1.95, 3.35),
    edge=0.07,
    tilt=0,
    opacity=1,
    smudge=0.25,
    palette=((0.08, 0.535, 0.51), (0.34, 0.745, 0.67)),
    shades=(Streaks(0.28, 0.06, 1.8), Streaks(0.22, 0.3, 2), Tooth(0.3, 1.4)),
)
