"""Measure detail, and bring borrowed detail to the strength that its surroundings have."""

import numpy as np

from exemplar.imaging.bands import tent_blur
from exemplar.imaging.kinds import Field, Image, Mask
from exemplar.imaging.opponents import luma
from exemplar.imaging.pyramid import blur, push_pull_fill, resize
from exemplar.methods.cloning.tuning import ANALOGY

# A strength is carried inwards on cells of this side, and blurred by so many of them.
_CELL, _CELL_SIGMA = 4, 3
_FAINTEST, _MOST_RATIO = 3e-4, 100  # These keep the ratios of strengths finite.


def local_rms(detail: Image, sigma: float = 4) -> Field:
    """(H, W, 1): the root mean square of the detail's brightness near each pixel. Never 0."""
    return np.sqrt(np.maximum(tent_blur(np.square(luma(detail)), sigma), _FAINTEST**2))


def extrapolate(strength: Field, known: Mask) -> Field:
    """The strength that the `known` pixels suggest everywhere."""
    small = tuple(-(-side // _CELL) for side in known.shape)
    weight = resize(known.astype(np.float32), small)
    means = resize(strength * known[..., None], small) / np.maximum(weight, 1e-6)[..., None]
    return resize(blur(push_pull_fill(means, weight >= weight.max() / 2), _CELL_SIGMA), known.shape)


def match_strength(borrowed: Image, own: Image, target: Image, around: Mask, *, evenly: bool) -> Image:
    """So much of `borrowed` that, added to `own`, each band is as strong as in the `target` `around` it.

    This follows the multi-scale harmonisation of Sunkavalli et al. (2010), with two bands. Where `own` has
    strong features, such as eyes or letters, little is added. `evenly` takes no more than the median strength
    from a busy place near by. To save memory, `borrowed` is overwritten.
    """
    coarse = blur(borrowed, ANALOGY.band_sigmas[0])
    bands = np.subtract(borrowed, coarse, out=borrowed), coarse
    features, marks = _bands(luma(own)), _bands(luma(target))
    salience = _power_ratio(local_rms(features[1], ANALOGY.own_sigma), ANALOGY.salient)
    for number, band in enumerate(bands):
        wanted = extrapolate(local_rms(marks.pop(0), ANALOGY.strength_sigma), around)
        if evenly:
            wanted = np.minimum(wanted, np.median(wanted[::_CELL, ::_CELL]))
        crowding = _power_ratio(local_rms(features.pop(0), ANALOGY.own_sigma), wanted)
        gain = np.minimum(wanted / local_rms(band, ANALOGY.strength_sigma), ANALOGY.most_gain[number])
        gain /= np.sqrt(1 + ANALOGY.yielding[number] * (crowding + salience))
        grey = (1 - ANALOGY.chroma_kept[number]) * gain * luma(band)
        band *= ANALOGY.chroma_kept[number] * gain
        band += grey
    return np.add(*bands, out=coarse)


def _bands(tone: Field) -> list[Field]:
    middle = blur(tone, ANALOGY.band_sigmas[0])
    return [tone - middle, middle - tent_blur(middle, ANALOGY.band_sigmas[1])]


def _power_ratio(strength: Field, unit: Field | float) -> Field:
    return np.square(np.minimum(strength / unit, _MOST_RATIO))
