"""Give a subject the palette and the contrast of the painting that it is put into."""

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging import parallel
from exemplar.imaging.colour import from_lab, to_lab
from exemplar.imaging.colour_transfer import shift_by_swatches, swatches, transport_colours
from exemplar.imaging.kinds import Array, Image
from exemplar.imaging.pixels import with_channels
from exemplar.methods.cloning.tuning import PAINTING

_STRIP = 500_000  # Pixels.


def match_palette(subject: Image, own: Array, near: Array, whole: Array, amount: float) -> Image:
    """`subject` moved by `amount` into the painting's colours. The other arguments are RGB samples (n, 3).

    The subject's `own` mean and spread in Lab go towards those of the painting `near` it (Reinhard et al.
    2001). Optimal transport then takes each colour to paints that the `whole` painting has.
    """
    own, near, whole = (to_lab(each[None]) for each in (own, near, whole))
    moments = _match_moments(own[0], near[0])
    colours, shares = swatches(cv2.transform(own, moments)[0])
    paints = transport_colours(colours, shares, *swatches(whole[0]))
    result = subject.copy()
    for strip in parallel.strips(subject.shape, _STRIP):
        checkpoint()
        lab = to_lab(subject[strip.slices])
        painted = shift_by_swatches(cv2.transform(lab, moments), colours, shares, paints - colours)
        result[strip.slices] += amount * with_channels(from_lab(painted) - from_lab(lab), subject.shape[2])
    return result


def _match_moments(own: Array, near: Array) -> Array:
    """An affine map (3, 4) of Lab."""
    mean_shares, spread_shares = (
        np.repeat(each, (1, 2)) for each in (PAINTING.mean_shares, PAINTING.spread_shares)
    )
    wanted = np.maximum(near.std(axis=0), (PAINTING.least_spread, 0, 0))
    gains = 1 + spread_shares * (np.minimum(wanted / (own.std(axis=0) + 1e-3), PAINTING.most_gain) - 1)
    mean = own.mean(axis=0) + mean_shares * (near.mean(axis=0) - own.mean(axis=0))
    return np.column_stack([np.diag(gains), mean - gains * own.mean(axis=0)]).astype(np.float32)
