"""Recognise line art and pixel art, whose few colours must not be mixed."""

import numpy as np

from exemplar.imaging.kinds import Mask, Pixels
from exemplar.imaging.pixels import premultiply, to_float

_MOST_COLOURS = 64
_DISTINCT = 12 / 255  # A smooth photo can have few colours too, but its neighbours differ by less.
_GLANCE = 8
_LINES = 16  # So many rows, and as many columns, stand for the picture.


def is_flat_art(image: Pixels, known: Mask) -> bool:
    """Whether the `known` pixels have a few colours that meet in clear steps."""
    # A photo nearly always gives itself away along one row, by its slight steps.
    glance = np.abs(np.diff(premultiply(to_float(image[:1]))[0][known[0]][:, 0]))
    if np.count_nonzero(glance) >= _GLANCE and 2 * np.count_nonzero(
        glance >= _DISTINCT / 4
    ) < np.count_nonzero(glance):
        return False
    colours, steps = [], []
    for picture, mask in (image, known), (image.swapaxes(0, 1), known.T):
        lines = np.s_[:: len(picture) // _LINES + 1]
        values, mask = premultiply(to_float(picture[lines])), mask[lines]
        colours.append((values @ np.sqrt([2, 3, 5, 7][: values.shape[2]]))[mask])
        if len(np.unique(np.concatenate(colours))) > _MOST_COLOURS:
            return False
        steps.append(np.abs(np.diff(values, axis=1))[mask[:, 1:] & mask[:, :-1]].max(axis=1))
    sizes = np.concatenate(steps)
    repeated = 8 * len(np.unique(np.concatenate(colours))) <= len(sizes)
    return repeated and bool(sizes.any()) and bool(np.median(sizes[sizes > 0]) >= _DISTINCT)
