"""Take the blotches out of a new border's sky.

Far from the rim nothing holds the tone, so each copy adds up its own slope. Where the picture is smooth,
the slopes are replaced by their mean over a wide area.
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.poisson import gradients, solve_poisson
from exemplar.imaging import parallel
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Field, Mask
from exemplar.imaging.pixels import from_float, split_alpha, to_float
from exemplar.imaging.pyramid import blur, push_pull_fill, resize
from exemplar.methods.inpainting.canvas import Canvas
from exemplar.methods.inpainting.pieces import Piece

_SHALLOWEST = 10
_DEPTH = 24  # The work is done where the border is so many cells deep.
_SMOOTH = 2 / 255  # A smooth cell differs by less from the mean of those around it.
_ROUGH_SHARE, _BLOTCH = 0.1, 14 / 255  # Beside a rim with fewer rough cells, so much is taken for a blotch.
_TIE = 0.1 / _DEPTH**2
_REACH = 1.5 * _DEPTH  # The sigma of the mean.
_FAINTEST = 1 / 255
_STRIP_PIXELS = 1 << 18


def level_border(canvas: Canvas, piece: Piece) -> None:
    """Of the image alone: its maps have no sky."""
    window = piece.box.grown(round(piece.depth)) & canvas.box
    picture, own = canvas.image[window.slices], piece.within(window, piece.own)
    if piece.depth < _SHALLOWEST or is_flat_art(picture, ~own):
        return
    shape = tuple(max(round(side * min(_DEPTH / piece.depth, 1)), 2) for side in own.shape)
    step = max(len(own) // shape[0] // 4, 1)
    colour, alpha = split_alpha(resize(to_float(picture[::step, ::step]), shape))
    filled = resize(own[::step, ::step].astype(np.float32), shape) > 0.5
    detail = np.abs(colour - blur(colour, 1.5)).max(axis=2, keepdims=True)
    has_smooth_rim = push_pull_fill((detail > _SMOOTH).astype(np.float32), ~filled) < _ROUGH_SHARE
    rough = (detail > np.where(has_smooth_rim & filled[..., None], _BLOTCH, _SMOOTH))[..., 0]
    rough |= resize(canvas.missing[window.slices][::step, ::step].astype(np.float32), shape) > 0
    if alpha is not None:
        rough |= alpha[..., 0] < 0.999
    smooth = cv2.dilate(rough.view(np.uint8), None) == 0
    if not (smooth & filled).any():
        return
    links = smooth[:, 1:] & smooth[:, :-1], smooth[1:] & smooth[:-1]
    across, down = (_wide_mean(*each) for each in zip(gradients(colour), links, strict=True))
    levelled = solve_poisson(
        (across, down), colour, smooth & filled, boundary_weight=smooth, screening_weight=_TIE
    )
    change = push_pull_fill(levelled - colour, smooth | ~filled)
    if np.abs(change).max() < _FAINTEST:
        return

    def apply(strip: Box) -> None:
        rows, columns = np.nonzero(own[strip.slices])
        scales = np.divide(shape[::-1], own.shape[::-1])
        to_cells = np.column_stack([np.diag(scales), scales * (0.5, strip.y + 0.5) - 0.5])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        enlarged = cv2.warpAffine(change, to_cells, strip[2:], flags=flags, borderMode=cv2.BORDER_REPLICATE)
        values = to_float(picture[strip.slices][rows, columns][None])[0]
        values[:, : change.shape[2]] += enlarged[rows, columns].reshape(len(rows), change.shape[2])
        picture[strip.slices][rows, columns] = from_float(values, picture)

    parallel.for_each(apply, parallel.strips(own.shape, _STRIP_PIXELS))


def _wide_mean(slopes: Field, counted: Mask) -> Field:
    weights = counted[..., None].astype(np.float32)
    return blur(slopes * weights, _REACH) / (blur(weights, _REACH) + np.float32(1e-4))
