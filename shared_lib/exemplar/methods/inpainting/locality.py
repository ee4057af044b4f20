"""What a patch pays for copying from afar (Kawai's locality), and for leaving its line (after Huang et al.).

Where the rim's edges agree in direction, distance across them counts many times over. A horizon or a cornice
is then continued from further along itself, and not from a like edge elsewhere.
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array
from exemplar.imaging.vectors import magnitude
from exemplar.methods.inpainting.features import Level

_FAR = 0.3  # The penalty at the edge of the source area.
_ACROSS = 32.0  # A distance across edges that agree wholly counts this many times.
_AGREEMENT = 3  # It falls by this power of their coherence, so that paving or bark is copied freely.
_UPRIGHT = 8.0  # At the side of a picture, a distance up or down counts this many times.
_SIGMA = 2.0  # Edges are gathered over so many pixels of the coarsest level.
_FAINT = 1.0  # The square of a slope, of 255, that tells no direction.


def even_metrics(count: int, *, sideways: bool) -> Array:
    """(3, n): the weights of down², down * across and across² in a squared distance, for any rim."""
    return np.array([[_UPRIGHT**2 if sideways else 1], [0], [1]], np.float32).repeat(count, axis=1)


def metrics_at(level: Level, centres: Array) -> Array:
    """The same weights, from the edges around `centres` (2, n)."""
    (top, left), (bottom, right) = centres.min(axis=1).tolist(), centres.max(axis=1).tolist()
    box = Box.between(left, top, right + 1, bottom + 1).grown(round(4 * _SIGMA)) & Box.of(level.known.shape)
    centres = centres - [[box.y], [box.x]]
    clear = cv2.erode(level.known[box.slices].view(np.uint8), None)
    lightness = cv2.extractChannel(level.features[box.slices], 0)
    down, across = (
        cv2.copyTo(cv2.Scharr(lightness, cv2.CV_32F, *order, scale=1 / 32), clear)
        for order in ((0, 1), (1, 0))
    )
    planes = [down * down, down * across, across * across, down, across, clear.astype(np.float32)]
    *sums, weight = cv2.GaussianBlur(cv2.merge(planes), (0, 0), _SIGMA)[tuple(centres)].T
    yy, xy, xx, y, x = sums / (weight + np.float32(1e-6))
    yy, xy, xx = yy - y * y, 2 * (xy - y * x), xx - x * x  # An even slope is shading, and no edge.
    aligned = magnitude(yy - xx, xy) + 1e-6
    strength = _ACROSS**2 * (aligned / (yy + xx + _FAINT)) ** _AGREEMENT / (2 * aligned)
    metrics = strength * np.array([aligned + yy - xx, 2 * xy, aligned - yy + xx])
    return metrics + even_metrics(len(strength), sideways=False)


class Locality:
    """For n patches at `homes` (2, n), in `local` sources whose edges are `reach` (n,) away."""

    def __init__(self, homes: Array, metrics: Array, reach: Array, *, local: bool) -> None:
        self._table = np.vstack([homes, metrics * (_FAR * local / reach) ** 2], dtype=np.float32)

    def factors(self, which: Array, rows: Array, columns: Array) -> Array:
        """1 plus the penalty, for each numbered patch to copy from that corner."""
        down, across, yy, xy, xx = self._table.take(which, axis=1)
        down -= rows
        across -= columns
        return 1 + np.sqrt((yy * down + xy * across) * down + xx * across * across)

    def all_factors(self, which: Array, corners: Array) -> Array:
        """The same for every pair of a patch and one of `corners` (2, m), by one matrix product."""
        middle = corners.mean(axis=1, keepdims=True, dtype=np.float32)
        (y, x), (yy, xy, xx) = self._table[:2, which] - middle, self._table[2:, which]
        rows, columns = corners.astype(np.float32) - middle
        own = [yy, xy, xx, -2 * yy * y - xy * x, -2 * xx * x - xy * y, (yy * y + xy * x) * y + xx * x * x]
        theirs = [rows * rows, rows * columns, columns * columns, rows, columns, np.ones_like(rows)]
        squares = np.transpose(own) @ np.array(theirs)
        np.sqrt(np.abs(squares, out=squares), out=squares)
        squares += 1
        return squares
