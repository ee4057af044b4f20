"""What a thin defect is expected to hold, from its rim and the covariance of the sound texture.

The covariance at an offset is the second moment of that offset's co-occurrence matrix (eq. 1). Unlike the
matrix, it can be estimated from a small area, and it relates a pixel to the whole rim at once.
"""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.cooccurrence.quantisation import PackedColours, QuantisedSample, pack, unpack

_RIM = np.ones((5, 5), np.uint8)  # The known pixels within two of the defect.
_NUGGET = 0.02  # The share of the variance that is taken for noise, which keeps the solution stable.
_FLAT = 1e-3  # The variance given to a source that has none.
_DEEPEST = 8  # Further from the rim the estimate is flat, and following it costs contrast.
_MOST_PIXELS = 600  # Of a defect, and of its rim: the solution takes cubic time.
_LARGEST_SOURCE = 1 << 17


def covariance(tones: Array, usable: Mask, reach: tuple[int, ...]) -> Array:
    """The covariance of the `usable` `tones`, indexed by offsets, of either sign, of up to `reach`."""
    shape = [
        cv2.getOptimalDFTSize(max(side, far) + far) for side, far in zip(tones.shape, reach, strict=True)
    ]
    spectrum = np.fft.rfft2((tones - tones[usable].mean()) * usable, shape)
    return np.fft.irfft2(spectrum.real**2 + spectrum.imag**2, shape) / np.count_nonzero(usable)


def expected_colours(
    source: QuantisedSample, colours: PackedColours, known: Mask, wanted: Mask, depth: float
) -> PackedColours | None:
    """The kriging estimate (n,) of the `wanted` pixels of `colours`. None where it does not pay."""
    if depth > _DEEPEST:
        return None
    rim = known & cv2.dilate(wanted.view(np.uint8), _RIM).view(bool)
    around, inside = np.argwhere(rim), np.argwhere(wanted)
    costly = max(len(around), len(inside)) > _MOST_PIXELS or source.usable.size > _LARGEST_SOURCE
    if costly or not len(around):
        return None
    table = covariance(unpack(source.colours)[..., 0], source.usable, wanted.shape)
    among, between = (
        table[points[:, :1] - around[:, 0], points[:, 1:] - around[:, 1]] for points in (around, inside)
    )
    np.fill_diagonal(among, table[0, 0] * (1 + _NUGGET) + _FLAT)
    values = unpack(colours[rim])
    mean = values.mean(axis=0)
    return pack(mean + between @ np.linalg.solve(among, values - mean))
