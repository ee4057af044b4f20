"""Find the tips of an object that a hasty selection has missed: a hem, the brim of a hat.

A scrap touches the hole, ends within a fringe's width of it, and has a colour that the calm ground around
does not. Scenery goes on into that ground, or turns up again nearby. The hole itself is never read.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import widest_fringe
from exemplar.imaging.kinds import Array, Field, Mask, Pixels
from exemplar.imaging.pixels import premultiply, to_float
from exemplar.imaging.regions import clusters

_SMALLEST_HOLE = 1000  # Nobody misses part of a speck.
_GROUND, _NEARBY = 3, 10  # The ground reaches so many fringe widths, and the search for a scrap's like.
_LEAST_GROUND = 2  # In square fringe widths.
_LONGEST = 5  # In fringe widths. A longer mark runs beside the hole.
_ODD, _ODDEST = 3.5, 7.0  # In deviations of the ground's colour: all of a scrap, and its peak.
_FAINTEST = 2 / 255  # The least deviation of any ground.
_CALM = 0.045  # On ground that deviates by more, an odd colour is as likely to be scenery, and shows less.
_ALIKE = 0.3  # A colour is like a scrap's within this share of the way to the ground's.
_HALO = np.ones((5, 5), np.uint8)  # Sharpening and compression ring around a scrap.


def find_scraps(image: Pixels, hole: Mask, bounds: Box, unknown: Mask) -> Mask:
    """(H, W) bool: the scraps around `hole`, which lies in `bounds`. `unknown` includes its fringe."""
    scraps = np.zeros_like(hole)
    for box, pixels in clusters(hole, bounds):
        if (area := int(np.count_nonzero(pixels))) < _SMALLEST_HOLE:
            continue
        widest = widest_fringe(area)
        window = box.grown(_NEARBY * widest) & Box.of(hole.shape)
        outside = np.ones((window.height, window.width), np.uint8)
        outside[box.inside(window).slices] = ~pixels
        distance = cv2.distanceTransform(outside, cv2.DIST_L2, 3)
        picture, known = image[window.slices], ~unknown[window.slices]
        for place, mark in _odd_marks(_oddness(picture, known, distance, widest), known, distance, widest):
            if _is_unique(picture[place], mark, known[place], distance[place], widest):
                taken = cv2.dilate(mark.view(np.uint8), _HALO).view(bool)
                scraps[window.slices][place] |= taken & known[place] & (distance[place] <= widest)
    return scraps


def _colours(pixels: Array) -> Array:
    return premultiply(to_float(pixels[None]))[0].astype(float)


def _oddness(picture: Pixels, known: Mask, distance: Field, widest: int) -> Field:
    """For the `known` pixels just around the hole, their Mahalanobis distance from the ground's colours."""
    shape, reach = tuple(side // widest + 1 for side in known.shape), (2 * _GROUND + 1,) * 2

    def gathered(mask: Mask) -> tuple[Array, Array]:
        """The cells (n,) and the colours (n, C) of its pixels."""
        rows, columns = np.nonzero(mask)
        return rows // widest * shape[1] + columns // widest, _colours(picture[rows, columns])

    near, oddness = known & (distance <= widest + 1), np.zeros(known.shape, np.float32)
    (cells, ground), (own_cells, colours) = map(
        gathered, (known & ~near & (distance <= _GROUND * widest), near)
    )
    used, own_cells = np.unique(own_cells, return_inverse=True)

    def around(values: Array) -> Array:
        sums = np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)
        return cv2.boxFilter(sums, -1, reach, normalize=False, borderType=cv2.BORDER_CONSTANT).take(used)

    counts, channels = around(np.ones(len(cells))).clip(1), ground.shape[1]
    means = np.transpose([around(each) / counts for each in ground.T])
    products = [[around(one * other) / counts for one in ground.T] for other in ground.T]
    covariances = np.transpose(products) - means[:, :, None] * means[:, None]
    inverses = np.linalg.pinv(covariances + np.eye(channels) * _FAINTEST**2, hermitian=True)
    is_busy = np.einsum("nii->n", covariances) > channels * _CALM**2
    inverses[is_busy | (counts < _LEAST_GROUND * widest**2)] = 0
    gaps = colours - means[own_cells]
    oddness[near] = np.sqrt(np.einsum("ni,nij,nj->n", gaps, inverses[own_cells], gaps).clip(0))
    return oddness


def _odd_marks(
    oddness: Field, known: Mask, distance: Field, widest: int
) -> Iterator[tuple[tuple[slice, ...], Mask]]:
    """Those that touch the hole and end near it: a wide window around each, and its pixels there."""
    if oddness.max() <= _ODDEST:
        return
    _, labels, stats, _ = cv2.connectedComponentsWithStats((oddness > _ODD).view(np.uint8))
    touching = cv2.dilate((~known).view(np.uint8), None).view(bool)
    peaks, meets, goes_on = (
        set(labels[each & (labels > 0)].tolist()) for each in (oddness > _ODDEST, touching, distance > widest)
    )
    for label in sorted(peaks & meets - goes_on):
        box = Box(*stats[label, :4].tolist())
        if max(box.width, box.height) <= _LONGEST * widest:
            place = (box.grown(_NEARBY * widest) & Box.of(known.shape)).slices
            yield place, labels[place] == label


def _is_unique(picture: Pixels, mark: Mask, known: Mask, distance: Field, widest: int) -> bool:
    """Whether there is less of the mark's colour in the ground nearby than in the mark."""
    colour, ground = _colours(picture[mark]).mean(axis=0), _colours(picture[known & (distance > widest)])
    gaps = np.linalg.norm(ground - colour, axis=1)
    return bool(np.count_nonzero(gaps < _ALIKE * np.median(gaps)) < np.count_nonzero(mark))
