"""A sample's periods and feature size, from its autocorrelation, and the patch size that suits them."""

import cv2
import numpy as np

from exemplar.core.kinds import Array, Weights
from exemplar.core.pyramid import blur, resize
from exemplar.quilting.periods import Periods
from exemplar.quilting.sample import Sample, edge_strength

_MEASURED_SIDE = 400
_GRAIN = 0.8  # The sigma that takes it out.
_REGULAR, _RISE = (
    0.2,
    0.3,
)  # A period's peak has this correlation, and stands this far over the dip before it.
_STRONG = 0.6  # The first peak with this share of the highest is the period.
_MULTIPLE = 0.2  # A later peak within this share of a period refines it.
_UNRELATED = 0.1  # A feature ends where the correlation falls to this.
_FEATURES, _PERIODS, _LARGEST_SHARE = (
    12,
    2,
    0.45,
)  # A patch spans so many, and at most this much of the sample.


class Scale:
    """In pixels. `periods` are down and across, and None where the texture does not repeat."""

    def __init__(self, sample: Sample) -> None:
        self._factor = min(max(round(sample.usable.size**0.5 / _MEASURED_SIDE), 1), *sample.usable.shape)
        rows, columns = (side // self._factor for side in sample.usable.shape)
        whole = np.s_[: rows * self._factor, : columns * self._factor]
        present = resize(sample.usable[whole].astype(np.float32), (rows, columns))
        brightness = blur(resize(sample.features()[whole][..., 0], (rows, columns)), _GRAIN)
        reach = min(max(min(rows, columns) / 16, 2), 30)
        support = np.maximum(blur(present, reach), 1e-3)
        self._similarity = np.mean(
            [
                autocorrelation(plane * present - present * blur(plane * present, reach) / support, present)
                for plane in (brightness, blur(edge_strength(brightness), 1))
            ],
            axis=0,
        )
        profiles = self._similarity[: rows * 3 // 4 + 1, 0], self._similarity[0, : columns * 3 // 4 + 1]
        self.periods: Periods = tuple(period and period * self._factor for period in map(_period, profiles))
        widths = [np.argmax(np.append(profile, 0) < _UNRELATED) for profile in profiles]
        self.feature_size = float(np.mean(widths)) * self._factor

    def patch_size(self, room: int) -> int:
        """Large enough to hold the structure, small enough to leave a choice in a sample `room` wide."""
        wanted = max(_FEATURES * self.feature_size, *(_PERIODS * (period or 0) for period in self.periods))
        return max(
            round(np.clip(wanted, min(room / 4, 128 + room / 16), room * _LARGEST_SHARE)), min(room, 4)
        )

    def similarity(self, shifts: Array) -> Array:
        """How like itself the sample is when moved by `shifts` (..., 2): 1 at best, about 0 by chance."""
        steps = (shifts + self._factor // 2) // self._factor
        rows, columns = self._similarity.shape
        return self._similarity[steps[..., 0] % rows, steps[..., 1] % columns]


def autocorrelation(values: Array, present: Weights) -> Array:
    """Correlation of `values` (H, W) with itself at every shift, over the pixels `present` in both."""
    shape = [cv2.getOptimalDFTSize(2 * side) for side in values.shape]
    products, pairs = (
        np.fft.irfft2(abs(np.fft.rfft2(plane, shape, (0, 1))) ** 2, shape, (0, 1))
        for plane in (values, present)
    )
    means = products / np.maximum(pairs, 0.25 * pairs[0, 0] + 1e-6)
    return means / max(means[0, 0], 1e-12)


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
