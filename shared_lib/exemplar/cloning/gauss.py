"""A fast Gauss transform in one dimension, for unevenly spaced samples.

The Gaussian is written as a sum of three damped waves. A wave's sum over all earlier samples follows
from the last such sum by one multiplication, so the cost does not depend on the Gaussian's width.
"""

from collections.abc import Iterator

import numpy as np

from exemplar.core.kinds import Array

# exp(-t * t / 2) = Re sum(weight * wave(t)) for t >= 0, within 2.5e-5: a least-squares fit.
# wave(t) = exp(-rate.real * t + 1j * rate.imag * t).
_RATES = np.array([2.29220292 + 0.52279844j, 2.26129697 + 1.60412202j, 2.18886908 + 2.8341891j], np.complex64)
_WEIGHTS = np.array([3.54958777 - 9.477709j, -2.76920798 + 1.6179238j, 0.219596 + 0.00117482j], np.complex64)
_OUT_OF_REACH = 12.0  # Longer gaps are cut to this, which keeps the sums clear of slow subnormal numbers.
_LEAST_WEIGHT = 1e-3  # A sample with less than this in reach is left as it is.
_DROPPED_BITS, _BITS_OF_ONE = 11, 0x3F800000  # A gap's code is its float32, less the last bits.
_SAMPLES_AT_ONCE = 24_000
_BUFFER = 128  # With its usual buffer, numpy copies what it broadcasts, and takes twice as long.


def gap_codes(gaps: Array) -> Array:
    """Gaps of 1 or more as uint16, to one part in 8000, so that their waves can be looked up."""
    bits = np.asarray(gaps, np.float32).view(np.int32) - (_BITS_OF_ONE - (1 << _DROPPED_BITS - 1))
    return np.minimum(bits >> _DROPPED_BITS, 0xFFFF).astype(np.uint16)


class Gaussian:
    """Of `sigma`, for gaps whose codes go up to `last_code`."""

    def __init__(self, sigma: float, last_code: int) -> None:
        gaps = ((np.arange(last_code + 1, dtype=np.int32) << _DROPPED_BITS) + _BITS_OF_ONE).view(np.float32)
        near = np.minimum(gaps / np.float32(sigma), _OUT_OF_REACH)
        sizes, turns = np.exp(-_RATES.real[:, None] * near), _RATES.imag[:, None] * near
        self._decays = sizes * np.cos(turns) + 1j * (sizes * np.sin(turns))

    def average(self, planes: Array, codes: Array, weights: Array | None, sums: Array) -> None:
        """Replace `planes` (C, N, M) by their normalised convolution down each of the M columns.

        `codes` (N + 1, M) are of the gaps before, between and after the samples, which have `weights` (N, M).
        `sums` (N, C + 1, M) is room to work in.
        """
        with np.errstate():
            np.setbufsize(_BUFFER)
            for rows, real, imaginary in self._sweep(planes, codes, weights, with_own=False):
                np.add(real, imaginary, out=sums[rows])
            planes, sums, weights = planes[:, ::-1], sums[::-1], None if weights is None else weights[::-1]
            for rows, real, imaginary in self._sweep(planes, codes[::-1], weights, with_own=True):
                total = real + imaginary
                total += sums[rows]
                reached = weights is None or total[:, -1:] > _LEAST_WEIGHT
                np.divide(total[:, :-1], total[:, -1:], out=planes[:, rows].swapaxes(0, 1), where=reached)

    def _sweep(
        self, planes: Array, codes: Array, weights: Array | None, *, with_own: bool
    ) -> Iterator[tuple[slice, Array, Array]]:
        """For each block of rows, two terms that add up to the Gaussian's sums over the rows above.

        Both are (rows, C + 1, M): the weighted values, and then the weights.
        """
        channels, length, width = planes.shape
        step = min(max(_SAMPLES_AT_ONCE // width, 1), length)
        values = np.ones((step, channels + 1, width), np.complex64)
        waves = np.zeros((step, len(_RATES), channels + 1, width), np.complex64)
        mixing, carried = np.array([_WEIGHTS.real, -_WEIGHTS.imag]), np.zeros_like(waves[0])
        for start in range(0, length, step):
            rows = slice(start, min(start + step, length))
            own = values[: rows.stop - start]
            own[:, :-1] = planes[:, rows].swapaxes(0, 1)
            if weights is not None:
                own[:, -1] = weights[rows]
                own[:, :-1] *= own[:, -1:]
            decays = self._decays.take(codes[rows].astype(np.intp), axis=1, mode="clip")
            for wave, decay, value in zip(waves, decays.swapaxes(0, 1)[:, :, None], own, strict=False):
                np.multiply(carried, decay, out=wave)
                carried = np.add(wave, value, out=wave if with_own else carried)
            terms = mixing @ waves[: len(own)].view(np.float32).swapaxes(1, 2)
            yield rows, terms[:, :, 0, ::2], terms[:, :, 1, 1::2]
