"""A generated oil painting of a shore at evening, for when the user has no painting at hand."""

import functools

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.pyramid import blur, resize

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
# Coats of paint: the brush's width and the strokes' length in pixels, and the number of strokes.
_COATS = ((19, 60, 1200), (12, 38, 1800), (7, 26, 900))
_BRISTLES = 4


@functools.cache
def generated_painting() -> Array:
    """(600, 800, 3) uint8, the same every time, and read-only."""
    rng = np.random.default_rng(0)
    scene = np.array([[list(bytes.fromhex(colour)) for colour in band] for band in _SCENE], np.float32)
    sketch = resize(scene, _SHAPE)
    angles = cv2.resize(rng.normal(-0.15, 0.55, (6, 7)), _SHAPE[::-1], interpolation=cv2.INTER_CUBIC)
    # The fourth channel is the thickness of the paint.
    canvas = np.dstack([sketch, np.full(_SHAPE, 100)]).astype(np.uint8)
    for width, length, count in _COATS:
        _coat(canvas, sketch, angles, (width, length, count), rng)
    thickness = blur(canvas[..., 3].astype(np.float32), 0.8)
    light = 0.085 * (cv2.Sobel(thickness, -1, 0, 1) + 0.5 * cv2.Sobel(thickness, -1, 1, 0))
    light += blur(rng.standard_normal(_SHAPE, np.float32), 0.6) * 4
    painting = (canvas[..., :3] + light[..., None]).clip(0, 255).astype(np.uint8)
    painting.flags.writeable = False
    return painting


def _coat(
    canvas: Array, sketch: Array, angles: Array, coat: tuple[int, int, int], rng: np.random.Generator
) -> None:
    """Curved strokes of a few bristles each, in colours picked from near by and never quite mixed."""
    width, length, count = coat
    places = rng.random((count, 2)) * _SHAPE
    picked = (places + rng.normal(0, 22, (count, 2))).clip(0, np.subtract(_SHAPE, 1)).astype(int)
    colours = sketch[tuple(picked.T)] * rng.normal(1, 0.04, (count, 1)) + rng.normal(0, 3.5, (count, 3))
    loads = np.column_stack([colours, rng.uniform(70, 190, count)])[:, None]
    loads = loads + rng.normal(0, 1, (count, _BRISTLES, 1)) * (4, 4, 4, 22)

    heading = np.exp(1j * (angles[tuple(places.astype(int).T)] + rng.normal(0, 0.25, count)))
    ends = rng.uniform(0.75, 1, (count, _BRISTLES, 1)) * rng.uniform(0.6, 1.4, (count, 1, 1))
    along = np.linspace(-0.5, 0.5, 4) * ends * length
    across = np.linspace(-0.38, 0.38, _BRISTLES)[:, None] * width * (1, 1.1, 0.95, 0.55)
    across = across + rng.normal(0, 0.3, (count, 1, 1)) * along**2 / length
    lines = (places @ (1j, 1))[:, None, None] + heading[:, None, None] * (along + 1j * across)
    fixed = np.rint(np.stack([lines.real, lines.imag], axis=-1) * 8).astype(np.int32)
    for line, load in zip(fixed.reshape(-1, 4, 2), loads.reshape(-1, 4).tolist(), strict=True):
        cv2.polylines(canvas, [line], False, load, max(round(width / _BRISTLES), 1), cv2.LINE_AA, 3)
