"""Bring large copies to the light of their new place, by gain compensation as in a panorama.

A copy from a brighter part of a wall is too bright all over, and the join would take its step for an edge.
"""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.pixels import split_alpha

_PEDESTAL = 0.1  # Added to both sides of a ratio, lest noise in the shadows rule it.
_OUTLIER = 0.08  # A ratio that misses by this much counts half.
# In each round, a gain of 1 weighs as so many pixels of seam. Heavy too soon, it would make outliers of all.
_PRIORS = 1.0, 1.0, 1.0, 15.0
_MOST = 0.4  # Of the log of a gain.
_SAMPLES = 400  # The most pixels that are read around one copy.
_RIM, _NOBODY = -1, -2


class Cutout(NamedTuple):
    """The `own` pixels at a `place` in a mosaic. Its premultiplied `values` go on one pixel beyond them."""

    place: tuple[slice, slice]
    own: Mask
    values: Image

    def lay(self, mosaic: Image) -> None:
        cv2.copyTo(self.values, self.own.view(np.uint8), mosaic[self.place])


def compensate(cutouts: list[Cutout], mosaic: Image, known: Mask) -> None:
    """Scale the colours of `cutouts`, which lie in `mosaic`, to agree with each other and the `known` rim."""
    for cutout, gain in zip(cutouts, _gains(cutouts, mosaic, known), strict=True):
        colour, alpha = split_alpha(cutout.values)
        limits = min(colour.min(), 0), max(colour.max(), 1)
        colour *= gain
        colour += _PEDESTAL * (gain - 1) * (1 if alpha is None else alpha)
        colour.clip(*limits, out=colour)
        cutout.lay(mosaic)


def _gains(cutouts: list[Cutout], mosaic: Image, known: Mask) -> Array:
    """(k, C), by robust least squares on the log ratios along the seams."""
    count, owners = len(cutouts), np.where(known, np.int16(_RIM), np.int16(_NOBODY))
    for number, (place, own, _) in enumerate(cutouts):
        owners[place][own] = number
    found = []
    for number, (place, own, values) in enumerate(cutouts):
        beside = cv2.dilate(own.view(np.uint8), None).view(bool) & ~own & (owners[place] != _NOBODY)
        rows, columns = np.nonzero(beside)
        step = len(rows) // _SAMPLES + 1
        ring = rows[::step], columns[::step]
        theirs, ours = (split_alpha(each[ring][None])[0][0].clip(0) for each in (mosaic[place], values))
        ratios = np.log((theirs + _PEDESTAL) / (ours + _PEDESTAL))
        tones = (theirs + ours).mean(axis=1) / 2  # Black is black at any gain, and has no vote.
        votes = step * (tones / (tones + _PEDESTAL)) ** 2
        found.append((np.full(len(ratios), number), owners[place][ring], votes, ratios))
    firsts, seconds, votes, ratios = map(np.concatenate, zip(*found, strict=True))
    unknowns = np.eye(count + 1, count)  # The rim's row, the last, is empty.
    design, weights = unknowns[firsts] - unknowns[seconds], votes
    for prior in _PRIORS:
        weighted = design.T * weights
        logs = np.linalg.solve(weighted @ design + prior * np.eye(count), weighted @ ratios)
        weights = votes / (1 + np.mean((design @ logs - ratios) ** 2, axis=1) / _OUTLIER**2)
    return np.exp(logs.clip(-_MOST, _MOST)).astype(np.float32)
