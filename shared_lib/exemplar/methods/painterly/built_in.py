"""Generated paintings of a shore at evening, in several media, for when the user has no painting at hand."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.kinds import Field, Pixels
from exemplar.imaging.pyramid import blur, resize

_SWAY_KNOTS = 6, 7
_RELIEF_SIGMA, _GRAIN_SIGMA, _DRIFT_SIGMA = 0.8, 0.6, 1.5
_BRISTLE_LENGTHS, _STROKE_LENGTHS = (0.75, 1), (0.6, 1.4)
_FRACTION_BITS = 3


class _Coat(NamedTuple):
    """So many strokes, whose width and length are in pixels."""

    strokes: int
    width: float
    length: float


class _Medium(NamedTuple):
    """Angles are in radians, and differences of colour in levels of 255."""

    coats: tuple[_Coat, ...]
    bristles: int  # Lines side by side in one stroke.
    slant: float = -0.15
    sway: float = 0.55  # How much the slant changes across the picture,
    scatter: float = 0.25  # and from stroke to stroke.
    curl: float = 0.3
    broken_colour: float = 3.5
    streaks: float = 4.0  # How much the bristles of one stroke differ.
    impasto: float = 0.085  # The strength of the light that rakes across thick paint.
    grain: float = 4.0
    tooth: float = 0.0  # How far the paper's grain breaks through.
    washes: int = 0  # Each coat is laid in so many transparent washes, which dry darker at their edges.


_MEDIA = {
    "oil": _Medium((_Coat(1200, 19, 60), _Coat(1800, 12, 38), _Coat(900, 7, 26)), 4),
    "knife": _Medium(
        (_Coat(700, 40, 56), _Coat(600, 24, 38)),
        7,
        scatter=0.6,
        curl=0,
        broken_colour=6,
        streaks=1.2,
        impasto=0.11,
        grain=1.5,
    ),
    "dots": _Medium((_Coat(14000, 8, 2), _Coat(9000, 6, 2)), 1, scatter=1, broken_colour=15, impasto=0.03),
    "pastel": _Medium(
        (_Coat(3500, 5, 70), _Coat(4500, 2, 50)),
        1,
        -0.9,
        0.15,
        0.1,
        0.1,
        broken_colour=7,
        impasto=0,
        tooth=0.3,
    ),
    "watercolour": _Medium(
        (_Coat(150, 50, 110), _Coat(420, 18, 45)), 1, curl=0.8, broken_colour=8, impasto=0, grain=7, washes=3
    ),
}
_SHAPE = (600, 800)
# Bands from the top, each with its colours from left to right.
_SCENE = (
    ("1d2f66", "27478f", "3a66b0", "5585c4", "34559c", "232c5e"),
    ("4a6db5", "7fa6d6", "b9cde4", "f1ecdf", "a9a6d2", "6466a8"),
    ("b9b3cf", "ecd9c6", "fbf3dc", "fae3a6", "f2c3a0", "c795a2"),
    ("c9705a", "e8935a", "f5b94f", "ee8a35", "d4502c", "8e2c2c"),
    ("171a2b", "203a3c", "2f6470", "6fa3a8", "8a8794", "3a2a3a"),
    ("22331f", "4a6b2f", "8aa040", "d2b04c", "a8672f", "55301f"),
)
_PAPER = np.array([250, 245, 232], np.float32)
# A stroke's colour comes from about so many pixels away, and varies by this.
_PICKING, _TONE_SPREAD = 22, 0.04
_THICKNESS, _RIDGES = (70, 190), 5.5  # Of a stroke, and how it changes with the streaks.
_TAPER = 1, 1.1, 0.95, 0.55  # A stroke's width at each of its joints.
_WASH, _DRIED_EDGE, _BLEEDING = 0.3, 0.55, 14  # Densities, and how far water carries an outline.


@functools.cache
def generated_painting(medium: str = "oil") -> Pixels:
    """(600, 800, 3) uint8, the same every time, and read-only."""
    rng, how = np.random.default_rng(0), _MEDIA[medium]
    scene = np.array([[list(bytes.fromhex(colour)) for colour in band] for band in _SCENE], np.float32)
    sketch = resize(scene, _SHAPE)
    angles = cv2.resize(
        rng.normal(how.slant, how.sway, _SWAY_KNOTS), _SHAPE[::-1], interpolation=cv2.INTER_CUBIC
    )
    if how.washes:
        colour = _washed(sketch, angles, how, rng)
    else:
        canvas = np.dstack([sketch, np.full(_SHAPE, np.mean(_THICKNESS))]).astype(np.uint8)
        for coat in how.coats:
            _lay(canvas, sketch, angles, coat, how, rng)
        thickness = blur(canvas[..., 3].astype(np.float32), _RELIEF_SIGMA)
        light = cv2.Sobel(thickness, -1, 0, 1) + 0.5 * cv2.Sobel(thickness, -1, 1, 0)
        colour = canvas[..., :3] + how.impasto * light[..., None]
    grain = blur(rng.standard_normal(_SHAPE, np.float32), _GRAIN_SIGMA)[..., None]
    colour += how.grain * grain + (_PAPER - colour) * (how.tooth * grain).clip(0, 1)
    painting = colour.clip(0, 255).astype(np.uint8)
    painting.flags.writeable = False
    return painting


def _washed(sketch: Field, angles: Field, how: _Medium, rng: np.random.Generator) -> Field:
    """Transparent washes over paper, whose densities add up."""
    density = _WASH * np.log(_PAPER / sketch)
    for coat in how.coats * how.washes:
        wash = np.full((*_SHAPE, 4), (*_PAPER, 0), np.uint8)
        _lay(wash, sketch, angles, coat._replace(strokes=coat.strokes // how.washes), how, rng)
        drift = resize(
            blur(rng.standard_normal((_SHAPE[0] // 3, _SHAPE[1] // 3, 2), np.float32), _DRIFT_SIGMA), _SHAPE
        )
        places = np.indices(_SHAPE, np.float32)[::-1].transpose(1, 2, 0) + _BLEEDING * drift
        wash = cv2.remap(wash, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        wet = (wash[..., 3] / np.float32(_THICKNESS[0])).clip(0, 1)
        load = _WASH * (1 + drift[..., 0]) + _DRIED_EDGE * (wet - blur(wet, 2)).clip(0)
        density += np.log(_PAPER / wash[..., :3].clip(1)) * load[..., None]
    return _PAPER * np.exp(-density)


def _lay(
    canvas: Pixels, sketch: Field, angles: Field, coat: _Coat, how: _Medium, rng: np.random.Generator
) -> None:
    """Curved strokes, in colours picked from near by. The canvas's fourth channel is thickness."""
    count, width, length = coat
    places = rng.random((count, 2)) * _SHAPE
    picked = (places + rng.normal(0, _PICKING, (count, 2))).clip(0, np.subtract(_SHAPE, 1)).astype(int)
    colours = sketch[tuple(picked.T)] * rng.normal(1, _TONE_SPREAD, (count, 1))
    colours += rng.normal(0, how.broken_colour, (count, 3))
    loads = np.column_stack([colours, rng.uniform(*_THICKNESS, count)])[:, None]
    loads = loads + rng.normal(0, 1, (count, how.bristles, 1)) * (1, 1, 1, _RIDGES) * how.streaks

    heading = np.exp(1j * (angles[tuple(places.astype(int).T)] + rng.normal(0, how.scatter, count)))
    ends = rng.uniform(*_BRISTLE_LENGTHS, (count, how.bristles, 1))
    ends *= rng.uniform(*_STROKE_LENGTHS, (count, 1, 1))
    along = np.linspace(-0.5, 0.5, len(_TAPER)) * ends * length
    across = ((np.arange(how.bristles) + 0.5) / how.bristles - 0.5)[:, None] * width * _TAPER
    across = across + rng.normal(0, how.curl, (count, 1, 1)) * along**2 / length
    lines = (places @ (1j, 1))[:, None, None] + heading[:, None, None] * (along + 1j * across)
    fixed = np.rint(np.stack([lines.real, lines.imag], axis=-1) * (1 << _FRACTION_BITS)).astype(np.int32)
    for line, load in zip(fixed.reshape(-1, len(_TAPER), 2), loads.reshape(-1, 4).tolist(), strict=True):
        cv2.polylines(
            canvas, [line], False, load, max(round(width / how.bristles), 1), cv2.LINE_AA, _FRACTION_BITS
        )
