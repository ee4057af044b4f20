"""Everything of one polarity that stands out from an octave's median."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.dust.octaves import STRIP_PIXELS, Octave, windows

# In deviations of the noise: a candidate's body, and the peak that it must have.
_BODY, _PEAK = 2.5, 3.5
_FAINTEST = 7 / 255
_SKIRT = 0.3  # A body ends at this share of the nearest peak, which parts it from faint neighbours.
_CLEARANCE = 2.0  # A peak stands this far over all the background beside it. The tip of a corner does not.
_THREE, _FIVE = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)


class Outliers(NamedTuple):
    """The `body` of all that stands out, and the `rows`, `columns` and `noise` of its peaks."""

    octave: Octave
    sign: int
    body: Mask
    rows: Array
    columns: Array
    noise: Array

    @classmethod
    def of(cls, octave: Octave, sign: int) -> "Outliers":
        body = np.empty(octave.tone.shape, bool)
        strips = parallel.strips(body.shape, STRIP_PIXELS)
        peaks = parallel.thread_map(lambda strip: _peaks(octave, sign, strip, body), strips)
        return cls(octave, sign, body, *map(np.concatenate, zip(*peaks, strict=True)))


@dataclass(frozen=True)
class MarkCandidates:
    """`sign` is 1 for light marks and -1 for dark. `labels` (H, W) numbers the bodies.

    `marks` are the labels that have a peak, and `mark_of` is the way back, or -1. Each has a row of `boxes`
    (x, y, width, height), `areas` and `energies` (sums of squared residuals). A speck has one peak, and a
    line one every few pixels: `rows`, `columns`, `noise` and `owners` (marks) have an entry for each.
    """

    octave: Octave
    sign: int
    labels: Array
    marks: Array
    mark_of: Array
    boxes: Array
    areas: Array
    energies: Array
    rows: Array
    columns: Array
    noise: Array
    owners: Array

    @classmethod
    def of(cls, outliers: Outliers) -> "MarkCandidates":
        octave, sign, body, rows, columns, noise = outliers
        count, labels = cv2.connectedComponents(body.view(np.uint8))
        marks, owners = np.unique(labels[rows, columns], return_inverse=True)
        mark_of = np.full(count, -1)
        mark_of[marks] = np.arange(len(marks))

        places = np.flatnonzero(body)
        places = places[mark_of[labels.ravel()[places]] >= 0]
        owner = mark_of[labels.ravel()[places]]
        corners = np.unravel_index(places, body.shape)[::-1]
        first, last = np.full((2, len(marks)), body.size), np.zeros((2, len(marks)), int)
        for axis in 0, 1:
            np.minimum.at(first[axis], owner, corners[axis])
            np.maximum.at(last[axis], owner, corners[axis])
        areas, energies = (np.bincount(owner, each) for each in (None, octave.residual.ravel()[places] ** 2))
        boxes = np.concatenate([first, last + 1 - first]).T
        return cls(octave, sign, labels, marks, mark_of, boxes, areas, energies, rows, columns, noise, owners)

    @property
    def lengths(self) -> Array:
        """The longer side of each mark's box."""
        return self.boxes[:, 2:].max(axis=1)

    def box(self, mark: int) -> Box:
        return Box(*self.boxes[mark].tolist())

    def mean(self, values: Array) -> Array:
        """For each mark, the mean of `values` over its peaks."""
        return np.bincount(self.owners, values, len(self.marks)) / np.bincount(self.owners)


def _peaks(octave: Octave, sign: int, strip: Box, body: Mask) -> tuple[Array, Array, Array]:
    """The rows, columns and noise of the peaks in a strip, whose part of `body` is filled in."""
    wider = strip.grown(len(_FIVE) // 2) & Box.of(body.shape)
    around, own = sign * octave.residual[wider.slices], strip.inside(wider).slices
    noise = octave.noise_in(strip)
    residual = around[own]
    body[strip.slices] = residual > cv2.max(_BODY * noise, _SKIRT * cv2.dilate(around, _FIVE)[own])
    high = residual > cv2.max(_PEAK * noise, _FAINTEST)
    peaks = body[strip.slices] & high & (residual >= cv2.dilate(around, _THREE)[own])
    rows, columns = np.divmod(np.flatnonzero(peaks), strip.width)
    noise, rows = noise[rows, columns], rows + strip.y
    beside = (sign * windows(octave.background, rows, columns, 1)).max(axis=(1, 2), initial=-np.inf)
    clear = sign * octave.tone[rows, columns] - beside > _CLEARANCE * noise
    return rows[clear], columns[clear], noise[clear]
