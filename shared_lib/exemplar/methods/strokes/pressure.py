"""How hard the hand presses, from 0 to 1, and what that does to the width and the load of a stroke."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image, Points
from exemplar.imaging.pyramid import blur
from exemplar.methods.strokes import curves
from exemplar.methods.strokes.noise import noise, smoothstep

_THINNEST = 0.08  # The share of its width that a brush keeps at no pressure.
_LIGHT = 0.15  # Where a fading or growing stroke ends.
_WAVER, _WAVER_LENGTH = 0.2, 3.0  # In brush widths.
_NIB_EASING = 5  # In points of the line.
_HEAD_SHARE = 0.35  # Of a taper. The tail is the longer point.
_FULLY_LOADED = 0.85  # A lighter touch than this begins to skip and to pale.
_PALEST, _SKIPPING = 0.7, 2.0
_RELIEF_WIDTHS = 30  # A stroke's relief is what is finer than this share of its width.
_FADING_POWER = 1.5
_WAVER_MEAN = 0.7
_DOWNSTROKE = -0.2, 0.9  # A nib presses harder between these sines of its heading.
_FURROWS, _LEAST_RELIEF = (0.3, 2.5), 0.004  # A furrow empties between these multiples of the usual relief.


def pressures(profile: str, line: Points, width: float, rng: np.random.Generator) -> Array:
    """At each point of an evenly spaced `line`, for one of the option's words."""
    along = np.linspace(0, 1, len(line))
    match profile:
        case "fading":
            return 1 - (1 - _LIGHT) * along**_FADING_POWER
        case "growing":
            return 1 - (1 - _LIGHT) * (1 - along) ** _FADING_POWER
        case "swelling":
            return _LIGHT + (1 - _LIGHT) * np.sin(np.pi * along)
        case "wavering":
            period = _WAVER_LENGTH * width / curves.length_of(line) * len(line)
            return (_WAVER_MEAN + _WAVER * noise(rng, (1, len(line)), 1, period)[0]).clip(_LIGHT, 1)
        case "nib":
            downwards = smoothstep(np.sin(curves.headings(line)), *_DOWNSTROKE)[:, None]
            return _LIGHT + (1 - _LIGHT) * curves.smoothed(downwards, _NIB_EASING)[:, 0].clip(0, 1)
    return np.ones(len(line))


def width_share(pressure: Array) -> Array:
    return _THINNEST + (1 - _THINNEST) * pressure


def tapered(along: Array, taper: float) -> Array | float:
    """The share of its width that a stroke has, from 0 to 1 along it."""
    if taper == 0:
        return 1.0
    way = np.minimum(along / (_HEAD_SHARE * taper), (1 - along) / ((1 - _HEAD_SHARE) * taper)).clip(0, 1)
    return width_share(np.sin(way * np.pi / 2))


def apply_pressure(paint: Image, pressure: Array) -> Image:
    """Premultiplied `paint` at a `pressure` for each column or pixel. It leaves its own furrows first."""
    lifted = (1 - pressure / _FULLY_LOADED).clip(0, 1).astype(np.float32)
    if not lifted.any():
        return paint
    amount = 2 * paint[..., 3] - cv2.cvtColor(paint, cv2.COLOR_RGBA2GRAY)
    relief = amount - blur(amount, max(len(paint) / _RELIEF_WIDTHS, 1))
    typical = float(np.median(np.abs(relief[paint[..., 3] > paint[..., 3].max() / 2]))) if paint.any() else 0
    skipped = smoothstep(-relief / (typical + _LEAST_RELIEF), *_FURROWS) * (_SKIPPING * lifted).clip(0, 1)
    return paint * ((1 - skipped) * (1 - (1 - _PALEST) * lifted))[..., None]
