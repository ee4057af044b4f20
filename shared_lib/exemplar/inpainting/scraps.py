"""Find the tips of an object that a hasty selection has missed: a hem, the brim of a hat.

A scrap touches the hole, ends within a fringe's width of it, and has a colour far outside the spread of the
ground just beyond. Scenery that meets the hole goes on into that ground. The hole itself is never read.
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import widest_fringe
from exemplar.core.kinds import Array, Field, Mask, Pixels
from exemplar.core.pixels import premultiply, to_float
from exemplar.core.regions import clusters

_SMALLEST_HOLE = 1000  # Nobody misses part of a speck.
_GROUND = 3  # The ground reaches so many fringe widths from the hole, and as far along it.
_ODD, _ODDEST = 3.5, 7.0  # In deviations of the ground's colour: all of a scrap, and its peak.
_FAINTEST = 2 / 255  # The least deviation of any ground.
_CALM = 0.045  # On ground that deviates by more, an odd colour is as likely to be scenery, and shows less.
_LONGEST = 5  # In fringe widths. A longer mark runs beside the hole.
_LEAST_GROUND = 2  # In square fringe widths.
_HALO = np.ones((5, 5), np.uint8)  # Sharpening and compression ring around a scrap.


def find_scraps(image: Pixels, hole: Mask, bounds: Box, unknown: Mask) -> Mask:
    """(H, W) bool: the scraps around `hole`, which lies in `bounds`. `unknown` includes its fringe."""
    scraps = np.zeros_like(hole)
    for box, pixels in clusters(hole, bounds):
        if (area := int(np.count_nonzero(pixels))) < _SMALLEST_HOLE:
            continue
        widest = widest_fringe(area)
        window = box.grown(_GROUND * widest) & Box.of(hole.shape)
        outside = np.ones((window.height, window.width), np.uint8)
        outside[box.inside(window).slices] = ~pixels
        distance, hidden = cv2.distanceTransform(outside, cv2.DIST_L2, 3), unknown[window.slices]
        oddness = _oddness(image[window.slices], ~hidden, distance, widest)
        if oddness.max() > _ODDEST:
            count, labels, stats, _ = cv2.connectedComponentsWithStats((oddness > _ODD).view(np.uint8))
            touching = cv2.dilate(hidden.view(np.uint8), None).view(bool)
            peaks, meets, goes_on = (
                np.bincount(labels[each & (labels > 0)], minlength=count) > 0
                for each in (oddness > _ODDEST, touching, distance > widest)
            )
            goes_on |= stats[:, 2:4].max(axis=1) > _LONGEST * widest
            found = cv2.dilate((peaks & meets & ~goes_on)[labels].view(np.uint8), _HALO).view(bool)
            scraps[window.slices] |= found & ~hidden & (distance <= widest)
    return scraps


def _oddness(picture: Pixels, known: Mask, distance: Field, widest: int) -> Field:
    """For the `known` pixels just around the hole, their Mahalanobis distance from the ground's colours."""
    shape = tuple(side // widest + 1 for side in known.shape)

    def gathered(mask: Mask) -> tuple[Array, Array]:
        """The cells (n,) and the colours (n, C) of its pixels."""
        rows, columns = np.nonzero(mask)
        colours = premultiply(to_float(picture[rows, columns][None]))[0]
        return rows // widest * shape[1] + columns // widest, colours.astype(float)

    near, oddness = known & (distance <= widest + 1), np.zeros(known.shape, np.float32)
    cells, ground = gathered(known & ~near & (distance <= _GROUND * widest))
    channels = ground.shape[1]

    def around(values: Array) -> Array:
        sums = np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)
        return cv2.boxFilter(
            sums, -1, (2 * _GROUND + 1,) * 2, normalize=False, borderType=cv2.BORDER_CONSTANT
        ).ravel()

    own_cells, colours = gathered(near)
    used, own_cells = np.unique(own_cells, return_inverse=True)
    counts = around(np.ones(len(cells)))[used].clip(1)
    means = np.transpose([around(each)[used] / counts for each in ground.T])
    products = [[around(one * other)[used] / counts for one in ground.T] for other in ground.T]
    covariances = np.transpose(products) - means[:, :, None] * means[:, None]
    inverses = np.linalg.pinv(covariances + np.eye(channels) * _FAINTEST**2, hermitian=True)
    is_busy = np.einsum("nii->n", covariances) > channels * _CALM**2
    inverses[is_busy | (counts < _LEAST_GROUND * widest**2)] = 0
    gaps = colours - means[own_cells]
    oddness[near] = np.sqrt(np.einsum("ni,nij,nj->n", gaps, inverses[own_cells], gaps).clip(0))
    return oddness
