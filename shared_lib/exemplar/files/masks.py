"""What a picture selects when it is used as a mask, however a person or a segmenter drew it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exemplar.box import Box
from exemplar.files.document import Document
from exemplar.imaging.kinds import Array, Pixels, Weights
from exemplar.imaging.pixels import split_alpha, to_float, with_channel_axis

_NEAR_BLACK, _NEAR_WHITE = 10.5 / 255, 249.5 / 255
# A background below this level, such as video's 16, is black. A mask wholly below it holds class labels.
_DIM = 20.5 / 255
_LABEL_EDGES = 0.2  # Labels form areas. If a larger share of neighbours differs, it is noise.
_FLAT_LEVELS = 8  # A hue in no more shades than this has no soft edge, so each shade is a label.
_STRONG_CHANNEL = 0.75  # A pixel's hue is which of its channels have this share of the brightest.
_TWO_TONE = 0.9  # The share of pure black and white in a black-and-white mask.
_INVERTED_AREA, _INVERTED_BORDER = 0.6, 0.7


@dataclass(frozen=True)
class FramedMask:
    """`frame` is the display window, relative to `weights`. Outside that array the weight is `beyond`."""

    weights: Weights
    frame: Box
    beyond: float

    def registered_to(self, pictures: Sequence[Document]) -> Weights:
        """The weights over the stored pixels of the first picture that the mask fits.

        OpenEXR may store less or more than its frame. A mask fits if its own frame has the same size.
        """
        own = Box.of(self.weights.shape)
        for picture in pictures:
            stored = Box.of(picture.pixels.shape)
            frame = picture.frame or stored
            if frame[2:] == self.frame[2:]:
                wanted = stored.moved(self.frame.x - frame.x, self.frame.y - frame.y)
                if wanted == own:
                    break
                weights, shared = np.full(picture.pixels.shape[:2], self.beyond, np.float32), wanted & own
                if shared.area:
                    weights[shared.inside(wanted).slices] = self.weights[shared.slices]
                return weights
            if stored == own:
                break
        return self.weights


def weights_of(document: Document) -> Array:
    """Float32 (H, W) from 0 to 1: brightness times alpha, or alpha alone for marks on a transparent sheet."""
    colour, alpha = _planes(document.light.values if document.light else document.pixels)
    if alpha is None or alpha.min() > _NEAR_WHITE:
        return _weights_of_opaque(colour, document.lossy)
    opacity = _snap_levels(alpha)
    weights = _brightness([plane * (opacity > 0) for plane in colour])
    shown = weights[opacity > 0]
    # Black and white with some transparency is still a black-and-white mask.
    if (
        shown.size
        and (shown.min(), shown.max()) == (0, 1)
        and np.mean((shown == 0) | (shown == 1)) > _TWO_TONE
    ):
        return weights * opacity
    return opacity


def inverted(weights: Array) -> Array:
    """Invert the weights, so that a nearly white background selects nothing."""
    return _snap_levels(1 - weights)


def looks_inverted(weights: Array) -> bool:
    """Whether all is selected but some islands, as by a mask drawn in black on white."""
    selected = weights > weights.max() / 2
    border = np.concatenate([selected[0], selected[-1], selected[:, 0], selected[:, -1]])
    share = np.count_nonzero(selected) / selected.size
    return bool(_INVERTED_AREA < share < 1 and border.mean() > _INVERTED_BORDER)


def _planes(pixels: Pixels) -> tuple[list[Weights], Weights | None]:
    """The colour's channels from 0 to 1, of which grey needs only one, and the alpha if there is one."""

    def levels(plane: Array) -> Weights:
        values = to_float(plane)[..., 0]
        return values.clip(0, 1, out=values) if plane.dtype.kind == "f" else values

    colour, alpha = split_alpha(with_channel_axis(pixels))
    first, *others = np.moveaxis(colour, 2, 0)
    planes = [first] if all(np.array_equal(first, each) for each in others) else [first, *others]
    return list(map(levels, planes)), None if alpha is None else levels(alpha[..., 0])


def _weights_of_opaque(colour: list[Weights], lossy: bool) -> Weights:
    darkest = functools.reduce(np.minimum, colour)
    # On a white background, a coloured mark counts as a black one.
    on_white = np.count_nonzero(darkest > _NEAR_WHITE) > darkest.size / 2
    if lossy:  # Threshold it, because ringing from the compression would select specks.
        levels = darkest if on_white else functools.reduce(np.maximum, colour)
        low, high = levels.min(), levels.max()
        return (levels > ((low + high) / 2 if high - low > _DIM else 0.5)).astype(np.float32)
    return _snap_levels(darkest) if on_white else _brightness(colour)


def _brightness(colour: list[Weights]) -> Weights:
    """Grey counts as it is. A colour is a marker, which selects fully where it is at its strongest."""
    brightest = functools.reduce(np.maximum, colour)
    weights = _snap_levels(brightest)
    if len(colour) == 1:
        return weights
    coloured = (weights > 0) & (functools.reduce(np.minimum, colour) < _STRONG_CHANNEL * brightest)
    marks = weights[coloured]
    strong = np.stack([plane[coloured] for plane in colour]) >= _STRONG_CHANNEL * brightest[coloured]
    hues = np.packbits(strong, axis=0)[0]
    for hue in np.unique(hues):
        marked = hues == hue
        shades = np.unique(marks[marked])
        # The dim rim of a soft mark can fall into another hue, and must not be normalised to 1 there.
        if shades[-1] > _DIM:
            marks[marked] = 1 if len(shades) <= _FLAT_LEVELS else marks[marked] / shades[-1]
    weights[coloured] = marks
    return weights


def _snap_levels(levels: Array) -> Array:
    """Map nearly black to 0, and nearly white or any class label to 1."""
    low, high = levels.min(), levels.max()
    if low < high < _DIM:
        is_noise = np.mean(levels[:, 1:] != levels[:, :-1]) > _LABEL_EDGES if levels.shape[1] > 1 else False
        return ((levels > low) & (not is_noise)).astype(np.float32)
    black = low + _NEAR_BLACK if low < _DIM else 0
    snapped = levels * (levels > black)
    snapped[levels > _NEAR_WHITE] = 1
    return snapped
