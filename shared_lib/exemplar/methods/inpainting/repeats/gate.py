"""A quick look at a hole's rim, which spares the search for repeats where there are no lines to keep."""

import cv2
import numpy as np

from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks
from exemplar.methods.inpainting.canvas import Canvas
from exemplar.methods.inpainting.pieces import Piece
from exemplar.methods.inpainting.repeats.surroundings import structure_tensor

_SHALLOWEST = 10  # Patches span a shallower hole by themselves.
_DEPTH = 48  # A deeper one is reduced.
_RIM_WIDTH, _WINDOW = 16, 15
# How well edges must agree in direction, from 0 to 1. Patches bend a line less across a small hole.
_AREAS, _COHERENT = (1000, 4000, 5500), (1, 0.68, 0.43)
_NOISE = 1.5 / 255


def may_repeat(canvas: Canvas, piece: Piece) -> bool:
    """Whether the piece is deep, and the edges around it agree in direction."""
    factor = int(piece.depth // _DEPTH) + 1
    box = piece.box.grown(_RIM_WIDTH * factor) & canvas.box
    if piece.depth < _SHALLOWEST or min(box.width, box.height) < _WINDOW * factor:
        return False
    values, unknown = (
        reduced_values(canvas.image[box.slices], factor),
        any_in_blocks(canvas.missing[box.slices], factor),
    )
    tone = cv2.transform(values, np.full((1, values.shape[2]), 1 / values.shape[2]))
    near = cv2.dilate(unknown.view(np.uint8), np.ones((2 * _RIM_WIDTH + 1,) * 2, np.uint8)).view(bool)
    aligned, total = (each[::3, ::3] for each in structure_tensor(tone, near & ~unknown, _WINDOW))
    weights, least = np.sqrt(total), np.interp(piece.area, _AREAS, _COHERENT)
    return bool((aligned / (total + _NOISE**2) * weights).sum() > least * weights.sum())
