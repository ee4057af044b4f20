"""The picture being painted, onto which patches are joined by seam cuts."""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.compositing.seams import beyond_seams
from exemplar.imaging.brushwork.sampling import Positions, dot, scaled
from exemplar.imaging.kinds import Array
from exemplar.methods.painterly.quadtree import MARGIN

Poses: TypeAlias = Positions  # (..., 2): a patch's centre in the painting, and the unit that turns it.

_SEAM_SIGMA = 0.6
_PIXEL = "V12"  # Three floats as one item, which numpy moves much faster.


class Collage:
    """`owner` (H, W) numbers the square that shows at each pixel, and is -1 where nothing is painted.

    For each square, `centres` is where it lies and `poses` what it copies.
    """

    def __init__(self, shape: tuple[int, ...], centres: Positions) -> None:
        self._lab = np.zeros((shape[0] + 2 * MARGIN, shape[1] + 2 * MARGIN, 3), np.float32)
        self._owner = np.full(self._lab.shape[:2], -1, np.int32)
        self._kept = np.zeros(self._owner.shape, bool)
        self.lab, self.owner = (each[MARGIN:-MARGIN, MARGIN:-MARGIN] for each in (self._lab, self._owner))
        self.centres = centres
        self.poses = np.zeros((len(centres), 2), np.complex64)

    def pixels(self, corners: Array, side: int) -> Array:
        """The flat indices (n, side * side) of the squares at `corners` (n, 2)."""
        width, steps = self._owner.shape[1], np.arange(side)
        return ((corners + MARGIN) @ (width, 1))[:, None] + (steps[:, None] * width + steps).ravel()

    def colours(self, pixels: Array) -> Array:
        return self._lab.reshape(-1, 3).take(pixels, axis=0)

    def owners(self, pixels: Array) -> Array:
        return self._owner.take(pixels)

    def keep(self, corners: Array, side: int) -> None:
        """Let nothing be painted over these squares."""
        self._kept.put(self.pixels(corners, side), True)

    def lay(self, numbers: Array, pixels: Array, patches: Array, overlap: int, kept_from: int) -> None:
        """Join `patches` (n, side * side, 3), which must not overlap each other, to what is there.

        Squares numbered `kept_from` and higher are not painted over.
        """
        side = round(pixels.shape[1] ** 0.5)
        under, owners = self.colours(pixels), self.owners(pixels)
        bare = (owners < 0).reshape(-1, side, side)
        gaps = patches - under
        inside = within_seams(dot(gaps, gaps).reshape(bare.shape), bare, overlap)
        inside &= ((owners < kept_from) & ~self._kept.take(pixels)).reshape(bare.shape)
        under += scaled(gaps, np.maximum(_softened(inside), bare).reshape(pixels.shape))
        self._lab.view(_PIXEL).put(pixels, under.view(_PIXEL))
        self._owner.put(pixels, np.where(inside.reshape(pixels.shape), numbers[:, None], owners))


def within_seams(error: Array, bare: Array, overlap: int) -> Array:
    """Where new patches show, (n, side, side): inside a seam along each side, and wherever it is `bare`."""
    error = np.where(bare, np.float32(0), error)
    inside = np.ones_like(bare)
    seams = beyond_seams(np.stack(_strips(error, overlap)))
    for strip, beyond in zip(_strips(inside, overlap), seams, strict=True):
        strip &= beyond
    return inside | bare


def _strips(squares: Array, width: int) -> list[Array]:
    """Views (n, side, width) of the four sides, each with the outside on its left."""
    return [each[..., ::way][..., :width] for each in (squares, squares.swapaxes(1, 2)) for way in (1, -1)]


def _softened(inside: Array) -> Array:
    count, side, _ = inside.shape
    padded = np.zeros((count, side + 2, side + 2), np.float32)
    padded[:, 1:-1, 1:-1] = inside
    softened = cv2.GaussianBlur(padded.reshape(-1, side + 2), (3, 3), _SEAM_SIGMA)
    return softened.reshape(padded.shape)[:, 1:-1, 1:-1]
