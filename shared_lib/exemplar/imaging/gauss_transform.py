"""A fast Gauss transform in one dimension, for unevenly spaced samples.

The Gaussian is written as a sum of three damped waves. A wave's sum over all earlier samples follows
from the last such sum by one multiplication, so the cost does not depend on the Gaussian's width.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array

# exp(-t * t / 2) = Re sum(weight * wave(t)) for t >= 0, within 2.5e-5: a least-squares fit.
# wave(t) = exp(-rate.real * t + 1j * rate.imag * t).
_RATES = np.array([2.29220292 + 0.52279844j, 2.26129697 + 1.60412202j, 2.18886908 + 2.8341891j], np.complex64)
_WEIGHTS = np.array([3.54958777 - 9.477709j, -2.76920798 + 1.6179238j, 0.219596 + 0.00117482j], np.complex64)
_REACH = 4.5  # In sigmas. There the Gaussian is about as small as the error of the fit.
_OUT_OF_REACH = 12.0  # Longer gaps are cut to this, which keeps the sums clear of slow subnormal numbers.
_LEAST_WEIGHT = 1e-3  # A sample with less than this in reach is left as it is.
_DROPPED_BITS, _BITS_OF_ONE = 11, 0x3F800000  # A gap's code is its float32, less the last bits.
_SAMPLES_AT_ONCE, _GAPS_AT_ONCE = 20_000, 16
_BUFFER = 128  # With its usual buffer, numpy copies what it broadcasts, and takes twice as long.


def gap_codes(gaps: Array) -> Array:
    """Gaps of 1 or more as uint16, to one part in 8000, so that their waves can be looked up."""
    bits = np.asarray(gaps, np.float32).view(np.int32) - (_BITS_OF_ONE - (1 << _DROPPED_BITS - 1))
    return np.minimum(bits >> _DROPPED_BITS, 0xFFFF).astype(np.uint16)


class Gaussian:
    """Of `sigma`, for gaps whose codes go up to `last_code`. It is negligible beyond `reach` samples."""

    def __init__(self, sigma: float, last_code: int) -> None:
        self.reach = int(_REACH * sigma) + 1
        gaps = ((np.arange(last_code + 1, dtype=np.int32) << _DROPPED_BITS) + _BITS_OF_ONE).view(np.float32)
        self._gaps = near = np.minimum(gaps / np.float32(sigma), _OUT_OF_REACH)
        sizes, turns = np.exp(-_RATES.real[:, None] * near), _RATES.imag[:, None] * near
        self._decays = sizes * np.cos(turns) + 1j * (sizes * np.sin(turns))

    def rows_in_reach(self, codes: Array) -> int:
        """How many of the gaps `codes` (N, M) it takes, at most, for every line to be out of reach."""
        codes, distances = codes[: self.reach], np.zeros(codes.shape[1], np.float32)
        for start in range(0, len(codes), _GAPS_AT_ONCE):
            if distances.min() > _REACH:
                return start
            distances += self._gaps.take(codes[start : start + _GAPS_AT_ONCE]).sum(axis=0)
        return len(codes)

    def average(
        self, planes: Array, codes: Array, weights: Array | None, wanted: slice, room: Array | None = None
    ) -> Array:
        """The normalised convolution (C, n, M) down the columns of `planes` (C, N, M), in the `wanted` rows.

        `codes` (N + 1, M) are of the gaps before, between and after the samples, which have `weights` (N, M).
        The result lies in the flat float32 array `room`, if one is given. It needs (C + 1) n M numbers.
        """
        channels, length, width = planes.shape
        sums: Array = np.ndarray((wanted.stop - wanted.start, channels + 1, width), np.float32, room)
        with np.errstate():
            np.setbufsize(_BUFFER)
            for rows, real, imaginary in self._sweep(planes, codes, weights, wanted, with_own=False):
                np.add(real, imaginary, out=sums[rows])
            planes, weights = planes[:, ::-1], None if weights is None else weights[::-1]
            wanted = slice(length - wanted.stop, length - wanted.start)
            for rows, real, imaginary in self._sweep(planes, codes[::-1], weights, wanted, with_own=True):
                total = sums[::-1][rows]
                total += real + imaginary
                values, weight = total[:, :-1], total[:, -1:]
                if weights is not None:
                    alone = weight <= _LEAST_WEIGHT
                    np.copyto(values, planes[:, wanted][:, rows].swapaxes(0, 1), where=alone)
                    weight[alone] = 1
                values /= weight.copy()
        return sums[:, :-1].swapaxes(0, 1)

    def _sweep(
        self, planes: Array, codes: Array, weights: Array | None, wanted: slice, *, with_own: bool
    ) -> Iterator[tuple[slice, Array, Array]]:
        """For each block of `wanted` rows, two terms that add up to the Gaussian's sums over those above.

        Both are (rows, C + 1, M): the weighted values, and then the weights.
        """
        checkpoint()
        channels, length, width = planes.shape
        step = min(max(_SAMPLES_AT_ONCE // width, 1), length)
        values = np.ones((step, channels + 1, width), np.complex64)
        waves = np.zeros((step, len(_RATES), channels + 1, width), np.complex64)
        mixing, carried = np.array([_WEIGHTS.real, -_WEIGHTS.imag]), np.zeros_like(waves[0])
        starts = *range(0, wanted.start, step), *range(wanted.start, wanted.stop, step)
        for start, stop in pairwise((*starts, wanted.stop)):
            rows = slice(start, stop)
            own = values[: stop - start]
            own[:, :-1] = planes[:, rows].swapaxes(0, 1)
            if weights is not None:
                own[:, -1] = weights[rows]
                own[:, :-1] *= own[:, -1:]
            decays = self._decays.take(codes[rows].astype(np.intp), axis=1, mode="clip")
            for wave, decay, value in zip(waves, decays.swapaxes(0, 1)[:, :, None], own, strict=False):
                np.multiply(carried, decay, out=wave)
                carried = np.add(wave, value, out=wave if with_own else carried)
            if start >= wanted.start:
                terms = mixing @ waves[: len(own)].view(np.float32).swapaxes(1, 2)
                rows = slice(start - wanted.start, stop - wanted.start)
                yield rows, terms[:, :, 0, ::2], terms[:, :, 1, 1::2]
