"""A catch-light in an eye looks like dust, and is told by the iris around it."""

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.dust.candidates import MarkCandidates
from exemplar.methods.dust.octaves import sampled, windows
from exemplar.methods.dust.tuning import TUNING

_RAYS = np.exp(2j * np.pi * np.arange(12) / 12)
_RAY_STEPS = np.array([4, 6, 8, 11, 14, 18])
_IRIS_RADIUS, _IRIS_PERCENTILE = 3, 25
_BRIGHTER, _BRIGHTER_BY = 1.6, 0.1  # What is around an eye is this many times brighter than it, and more.
_ENCLOSED = 10  # So many rays must meet it.


def catch_lights(found: MarkCandidates) -> Array:
    """For each mark, whether it is a light speck on a small dark thing, as in an eye."""
    if found.sign < 0:
        return np.zeros(len(found.marks), bool)
    background, at = found.octave.background, (found.rows, found.columns)
    iris = np.percentile(windows(background, *at, _IRIS_RADIUS), _IRIS_PERCENTILE, axis=(1, 2))
    places = np.round((found.columns + 1j * found.rows)[:, None, None] + _RAYS[:, None] * _RAY_STEPS)
    around = sampled(background, places.imag.astype(int), places.real.astype(int)).max(axis=2)
    enclosed = (around > (_BRIGHTER * iris + _BRIGHTER_BY)[:, None]).sum(axis=1) >= _ENCLOSED
    return (found.mean(enclosed) > 0.5) & (found.lengths <= TUNING.longest_speck)
