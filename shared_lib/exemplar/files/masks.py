"""What a picture selects when it is used as a mask, however a person or a segmenter drew it."""

import functools

import numpy as np

from exemplar.core.pixels import Array, split_alpha, to_float
from exemplar.files.document import Document

_NEAR_BLACK, _NEAR_WHITE = 10.5 / 255, 249.5 / 255
# A ground this dim, such as video's 16, is black. A mask that is nowhere brighter holds class numbers.
_DIM = 20.5 / 255
_LABEL_EDGES = 0.2  # Labels form areas. If a larger share of neighbours differs, it is noise.
_FLAT_LEVELS = 8  # A hue in no more shades than this has no soft edge, so each shade is a label.
_STRONG_CHANNEL = 0.75  # A pixel's hue is which of its channels have this share of the brightest.
_TWO_TONE = 0.9  # The share of pure black and white in a black-and-white mask.
_INVERTED_AREA, _INVERTED_BORDER = 0.6, 0.7


def weights_of(document: Document) -> Array:
    """Float32 (H, W) from 0 to 1: brightness times alpha, or alpha alone for marks on a transparent sheet."""
    values = to_float(document.light.values if document.light else document.pixels)
    colour, alpha = split_alpha(values)
    if alpha is None or alpha.min() > _NEAR_WHITE:
        return _of_opaque(colour.clip(0, 1), document.lossy)
    opacity = _snapped(alpha[..., 0])
    weights = _brightness(colour.clip(0, 1) * (opacity > 0)[..., None])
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
    """Paper that was nearly white selects nothing."""
    return _snapped(1 - weights)


def looks_inverted(weights: Array) -> bool:
    """Whether all is selected but some islands, as by a mask drawn in black on white."""
    selected = weights > weights.max() / 2
    border = np.concatenate([selected[0], selected[-1], selected[:, 0], selected[:, -1]])
    return bool(_INVERTED_AREA < selected.mean() < 1 and border.mean() > _INVERTED_BORDER)


def _of_opaque(colour: Array, lossy: bool) -> Array:
    darkest = _of_channels(np.minimum, colour)
    # Coloured marks on white paper are marks, as black ones are.
    on_white = np.mean(darkest > _NEAR_WHITE) > 0.5
    if lossy:  # Its ripples would select specks all over.
        levels = darkest if on_white else _of_channels(np.maximum, colour)
        low, high = levels.min(), levels.max()
        return (levels > ((low + high) / 2 if high - low > _DIM else 0.5)).astype(np.float32)
    return _snapped(darkest) if on_white else _brightness(colour)


def _of_channels(pick: np.ufunc, colour: Array) -> Array:
    """Many times faster than reducing along the short last axis."""
    return functools.reduce(pick, np.moveaxis(colour, 2, 0))


def _brightness(colour: Array) -> Array:
    """Grey counts as it is. A colour is a marker, which selects fully where it is at its strongest."""
    brightest = _of_channels(np.maximum, colour)
    weights = _snapped(brightest)
    coloured = (weights > 0) & (_of_channels(np.minimum, colour) < _STRONG_CHANNEL * brightest)
    marks = weights[coloured]
    strong = colour[coloured] >= _STRONG_CHANNEL * brightest[coloured][:, None]
    hues = np.packbits(strong, axis=1)[:, 0]
    for hue in np.unique(hues):
        marked = hues == hue
        shades = np.unique(marks[marked])
        # The dim rim of a soft mark may stray into another hue, of which it is not the strongest part.
        if shades[-1] > _DIM:
            marks[marked] = 1 if len(shades) <= _FLAT_LEVELS else marks[marked] / shades[-1]
    weights[coloured] = marks
    return weights


def _snapped(levels: Array) -> Array:
    """Nearly black as 0, and nearly white or a label as 1."""
    low, high = levels.min(), levels.max()
    if low < high < _DIM:
        is_noise = np.mean(levels[:, 1:] != levels[:, :-1]) > _LABEL_EDGES if levels.shape[1] > 1 else False
        return ((levels > low) & (not is_noise)).astype(np.float32)
    black = low + _NEAR_BLACK if low < _DIM else 0
    return np.where(levels > _NEAR_WHITE, np.float32(1), levels * (levels > black))
