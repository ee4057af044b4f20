"""A sample's periods and feature size, from its autocorrelation, and the patch size that suits them."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Weights
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.quilting.period_fitting import Periods
from exemplar.methods.quilting.sample import Sample, edge_strength
from exemplar.methods.quilting.tuning import TUNING

_MEASURED_SIDE = 400
_GRAIN = 0.8  # The sigma that takes it out.
_LONGEST_SHIFT = 0.75  # Of the side.
_FEWEST_PAIRS = 0.25  # Where a smaller share of the pixels overlaps, the correlation is played down.
# A period's peak has this correlation, and stands this far over the dip before it.
_REGULAR, _RISE = 0.2, 0.3
_STRONG = 0.6  # The first peak with this share of the highest is the period.
_MULTIPLE = 0.2  # A later peak within this share of a period refines it.
_UNRELATED = 0.1  # A feature ends where the correlation falls to this.
# What is broader than this share of the side, within these limits, is shading.
_SHADING, _SHADING_SIGMAS = 1 / 16, (2, 30)
# A patch spans at least this share of a small sample, or these pixels and this share of a large one.
_LEAST_SHARE, _LEAST_OF_LARGE, _LEAST_SHARE_OF_LARGE = 1 / 4, 128, 1 / 16


class TextureScale:
    """In pixels. `periods` are down and across, and None where the texture does not repeat."""

    def __init__(self, sample: Sample) -> None:
        factor = min(max(round(sample.usable.size**0.5 / _MEASURED_SIDE), 1), *sample.usable.shape)
        rows, columns = (side // factor for side in sample.usable.shape)
        whole = np.s_[: rows * factor, : columns * factor]
        present = resize(sample.usable[whole].astype(np.float32), (rows, columns))
        brightness = blur(resize(sample.features()[whole][..., 0], (rows, columns)), _GRAIN)
        reach = float(np.clip(_SHADING * min(rows, columns), *_SHADING_SIGMAS))
        support = np.maximum(blur(present, reach), 1e-3)
        planes = [
            plane * present - present * blur(plane * present, reach) / support
            for plane in (brightness, blur(edge_strength(brightness), 1))
        ]
        profiles = [_autocorrelation(planes, present, axis) for axis in (0, 1)]
        self.periods: Periods = tuple(period and period * factor for period in map(_period, profiles))
        widths = [np.argmax(np.append(profile, 0) < _UNRELATED) for profile in profiles]
        self.feature_size = float(np.mean(widths)) * factor

    def patch_size(self, room: int) -> int:
        """Large enough to hold the structure, small enough to leave a choice in a sample `room` wide."""
        wanted = max(
            TUNING.features_per_patch * self.feature_size,
            *(TUNING.periods_per_patch * (period or 0) for period in self.periods),
        )
        least = min(_LEAST_SHARE * room, _LEAST_OF_LARGE + _LEAST_SHARE_OF_LARGE * room)
        return max(round(np.clip(wanted, least, room * TUNING.largest_patch)), min(room, 4))


def _autocorrelation(planes: list[Field], present: Weights, axis: int) -> Array:
    """The mean correlation of `planes` with themselves shifted along `axis`, over the pixels `present`."""
    side = present.shape[axis]
    length = cv2.getOptimalDFTSize(2 * side)
    spectra = np.fft.rfft(np.stack([*planes, present]), length, axis + 1)
    power = (np.square(spectra.real) + np.square(spectra.imag)).sum(axis=2 - axis)
    *products, pairs = np.fft.irfft(power, length)[:, : int(side * _LONGEST_SHIFT) + 1]
    means = np.array(products) / np.maximum(pairs, _FEWEST_PAIRS * pairs[0] + 1e-6)
    return (means / np.maximum(means[:, :1], 1e-12)).mean(axis=0)


def _period(profile: Array) -> float | None:
    """The first strong peak, made exact by following its multiples."""
    inner = profile[1:-1]
    rise = inner - np.minimum.accumulate(profile)[1:-1]
    peaks = 1 + np.flatnonzero(
        (inner > profile[:-2]) & (inner >= profile[2:]) & (inner > _REGULAR) & (rise > _RISE)
    )
    if not len(peaks):
        return None
    period = float(peaks[np.argmax(profile[peaks] >= _STRONG * profile[peaks].max())])
    for peak in peaks:
        count = round(peak / period)
        if count > 1 and abs(peak - count * period) < _MULTIPLE * period:
            period = float(peak / count)
    return period
