"""A fast Gauss transform in one dimension, for unevenly spaced samples.

The Gaussian is written as a sum of three damped waves. A wave's sum over all earlier samples follows
from the last such sum by one multiplication, so the cost does not depend on the Gaussian's width.
"""

import cv2
import numpy as np

from exemplar.core.pixels import Array

# exp(-t * t / 2) = Re sum(weight * wave(t)) for t >= 0, within 2.5e-5: a least-squares fit.
# wave(t) = exp(-rate.real * t + 1j * rate.imag * t).
_RATES = np.array([2.29220292 + 0.52279844j, 2.26129697 + 1.60412202j, 2.18886908 + 2.8341891j], np.complex64)
_WEIGHTS = np.array([3.54958777 - 9.477709j, -2.76920798 + 1.6179238j, 0.219596 + 0.00117482j], np.complex64)
_ROWS_AT_ONCE = 16
_OUT_OF_REACH = 12.0  # Longer gaps are cut to this, which keeps the sums clear of slow subnormal numbers.


def gauss_sums(values: Array, gaps: Array) -> Array:
    """Along the first axis of `values` (N, C, M), the sum of exp(-distance ** 2 / 2) * value at each sample.

    `gaps` (N - 1, M) are the distances between neighbours.
    """
    decays = _decays(gaps)
    sums = values.copy()
    _add_earlier(sums, values, decays)
    _add_earlier(sums[::-1], values[::-1], decays[::-1])
    return sums


def _decays(gaps: Array) -> Array:
    """wave(gap), as (N - 1, waves, 1, M). numpy's complex exp is many times slower than this."""
    decays = np.empty((len(gaps), len(_RATES), 1, gaps.shape[1]), np.complex64)
    for start in range(0, len(gaps), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        near, flat = np.minimum(gaps[some, None], _OUT_OF_REACH), (-1, gaps.shape[1])
        size, turn = np.exp(near * -_RATES.real[:, None]), near * _RATES.imag[:, None]
        cv2.merge(
            cv2.polarToCart(size.reshape(flat), turn.reshape(flat)),
            decays[some].view(np.float32).reshape(*flat, 2),
        )
    return decays


def _add_earlier(sums: Array, values: Array, decays: Array) -> None:
    waves = np.zeros((len(_RATES), *values.shape[1:]), np.complex64)
    fresh, weights = np.empty_like(waves), _WEIGHTS[:, None, None]
    for total, previous, decay in zip(sums[1:], values, decays, strict=False):
        waves += np.multiply(weights, previous.astype(np.complex64), out=fresh)
        waves *= decay
        total += (waves[0] + waves[1] + waves[2]).real
