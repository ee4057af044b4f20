"""Which of the source's pixels land where in the target."""

from dataclasses import dataclass

import numpy as np

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.imaging.checks import check_mask
from exemplar.imaging.kinds import Array, Image, Mask, Pixels, Weights
from exemplar.imaging.pixels import has_alpha, split_alpha, to_float, with_channels
from exemplar.imaging.regions import clusters
from exemplar.methods.cloning.blending import continue_past

_CELL = 64  # Parts of the mask with an empty cell of this size between them are cloned one by one.


@dataclass(frozen=True)
class Piece:
    """`weights` cover `box`, and `source` covers `frame`. Boxes are in the target's coordinates."""

    source: Pixels
    frame: Box
    weights: Weights
    box: Box

    def visibility(self, window: Box) -> tuple[Mask, Mask]:
        """Over `window`: where the source shows, and where it is transparent."""
        shared = window & self.frame
        pixels = self.source[shared.inside(self.frame).slices]
        shown = pixels[..., -1] > 0 if has_alpha(pixels) else np.ones(pixels.shape[:2], bool)
        return _framed(shown, shared, window), _framed(~shown, shared, window)

    def read(self, window: Box, channels: int) -> tuple[Image, Weights]:
        """Over `window`: the source's colour, carried one pixel past its own edge, and the weights."""
        shared = window & self.frame
        colour, alpha = split_alpha(to_float(self.source[shared.inside(self.frame).slices]))
        colour = with_channels(colour, channels)
        if alpha is not None or shared != window:
            shown, colour = self.visibility(window)[0], _framed(colour, shared, window)
            colour[~shown] = 0
            continue_past(colour, shown)
        return colour, _framed(self.weights, self.box, window)


def place(source: Pixels, mask: Array | None, offset: tuple[int, int], shape: tuple[int, ...]) -> list[Piece]:
    """The far-apart parts of what is selected and visible, cut to a target of this shape."""
    chosen = None if mask is None else check_mask(mask, source.shape)
    frame = Box.of(source.shape).moved(int(offset[1]), int(offset[0]))
    box = (frame if chosen is None else chosen.box.moved(frame.x, frame.y)) & Box.of(shape)
    within = box.inside(frame)
    weights = np.ones((box.height, box.width), np.float32) if chosen is None else chosen.weights(within)
    if not box.area or not weights.any():
        raise InputError(
            f"At x {frame.x}, y {frame.y}, the piece lies outside the target. Move it over the target."
        )
    if has_alpha(source):
        weights *= to_float(source[within.slices][..., -1])[..., 0].clip(0, 1)
    region = weights > 0
    if not region.any():
        raise InputError("The source is transparent wherever it is selected. Select a visible part of it.")
    if box == Box.of(shape) and region.all():
        raise InputError("The piece covers the whole target, which leaves no rim to blend with. Select less.")
    return [
        Piece(source, frame, weights[part.slices] * own, part.moved(box.x, box.y))
        for part, own in clusters(region, Box.of(region.shape), _CELL)
    ]


def _framed(values: Array, box: Box, window: Box) -> Array:
    """`values`, which cover `box`, with zeros round them to fill `window`."""
    framed = np.zeros((window.height, window.width, *values.shape[2:]), values.dtype)
    framed[box.inside(window).slices] = values
    return framed
