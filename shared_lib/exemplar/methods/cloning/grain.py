"""Measure detail, and bring borrowed detail to the strength that its surroundings have."""

from itertools import islice
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.bands import bands, tent_blur
from exemplar.imaging.kinds import Field, Image, Mask
from exemplar.imaging.opponents import luma
from exemplar.imaging.pyramid import blur, push_pull_fill, resize


class _Band(NamedTuple):
    """Coarse marks compete with the source's shapes, and read as stains if they have another hue."""

    yielding: float  # How readily it gives way to the source's features.
    most_gain: float
    colour: float  # The share of its colour that it keeps.


_BANDS = _Band(0.1, 2.0, 0.9), _Band(0.4, 1.8, 0.7), _Band(2.0, 1.2, 0.6), _Band(5.0, 1.0, 0.6)
_SALIENT = 0.05  # A feature of this contrast is spared, however bold the texture.
# The piece's own detail is measured over these: against that contrast, and against the wanted grain.
_SALIENCE_SIGMA, _CROWDING_SIGMA, _MOST_RATIO = 2.5, 3, 100
# The grain is carried inwards on cells of this side, and blurred by so many of them.
_CELL, _CELL_SIGMA = 4, 3
_REACH = 12  # Strength is compared over this sigma, so that single marks keep their own.
_FAINTEST = 3e-4


def grain_of(detail: Image, sigma: float = 4) -> Field:
    """(H, W, 1): the root mean square of the detail's brightness near each pixel. Never 0."""
    return np.sqrt(np.maximum(tent_blur(np.square(luma(detail)), sigma), _FAINTEST**2))


def expected(grain: Field, known: Mask) -> Field:
    """The grain that the `known` pixels suggest everywhere."""
    small = tuple(-(-side // _CELL) for side in known.shape)
    weight = resize(known.astype(np.float32), small)
    means = resize(grain * known[..., None], small) / np.maximum(weight, 1e-6)[..., None]
    return resize(blur(push_pull_fill(means, weight >= weight.max() / 2), _CELL_SIGMA), known.shape)


def balanced(
    borrowed: Image, own: Image, target: Image, detail: Image, around: Mask, *, evenly: bool
) -> Image:
    """So much of `borrowed` that, added to `own`, each scale is as strong as in the `target` `around` it.

    Where `own` has strong features, such as eyes or letters, little is added. `evenly` takes no more
    than the usual strength from a busy place near by.
    """
    tones = list(bands(luma(borrowed)))
    gains = _gains(tones, own, target, detail, around, evenly)
    greyed = np.zeros_like(tones[0])
    for band, gain, tone in zip(_BANDS, gains, tones, strict=True):
        greyed += (1 - band.colour) * gain * tone

    def mixed(plane: Field) -> Field:
        total = greyed.copy()
        for band, gain, part in zip(_BANDS, gains, bands(plane[..., None]), strict=True):
            total += band.colour * gain * part
        return total

    return cv2.merge(list(parallel.thread_map(mixed, cv2.split(borrowed)))).reshape(borrowed.shape)


def _gains(
    offered: list[Field], own: Image, target: Image, detail: Image, around: Mask, evenly: bool
) -> list[Field]:
    """For each of the `offered` bands of brightness."""
    # The last band of a picture is its colour, and no feature. The target's coarse bands hold its shapes too.
    features, fine, coarse = parallel.thread_map(
        lambda task: list(islice(bands(luma(task[0])), task[1], task[2])),
        [(own, 0, 3), (target, 0, 2), (detail, 2, 4)],
    )
    features, marks = [*features, features[2]], fine + coarse
    salience = _power_ratio(grain_of(features[1] + features[2], _SALIENCE_SIGMA), _SALIENT)

    def gain_of(number: int) -> Field:
        wanted, band = expected(grain_of(marks[number], _REACH), around), _BANDS[number]
        wanted = np.minimum(wanted, np.median(wanted[::_CELL, ::_CELL])) if evenly else wanted
        crowding = _power_ratio(grain_of(features[number], _CROWDING_SIGMA), wanted)
        gain = np.minimum(wanted / grain_of(offered[number], _REACH), band.most_gain)
        return gain / np.sqrt(1 + band.yielding * (crowding + salience))

    return list(parallel.thread_map(gain_of, range(len(_BANDS))))


def _power_ratio(strength: Field, unit: Field | float) -> Field:
    return np.square(np.minimum(strength / unit, _MOST_RATIO))
