"""Keep the copies of a regular pattern, such as a weave or a screentone, in phase with the rim.

The coarse levels of the pyramid cannot see a fine pattern, and the fine levels only correct the matches that
they are handed. So where the autocorrelation of a search area has strong peaks, PatchMatch is allowed only
the offsets at those peaks (compare He and Sun's statistics of patch offsets).
"""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.inpainting.features import Features
from exemplar.methods.inpainting.tuning import LATTICE


def find_lattice(features: Features, hole: Box, area: Box) -> Mask | None:
    """The offsets at which `area` repeats, with 0 at the middle. None if it has no regular pattern."""
    # A small sample at a corner or the middle of the hole spares most pictures the whole transform.
    places = (
        Box(hole.x + hole.width * step // 2, hole.y + hole.height * step // 2, 0, 0) for step in range(3)
    )
    samples = (place.grown(LATTICE.sample // 2) & area for place in places)
    sample = max(samples, key=lambda box: np.count_nonzero(features.usable[box.slices]))
    for box in sample, area:
        if min(box.width, box.height) < LATTICE.shortest:
            return None
        correlation = _autocorrelation(features.values[box.slices][..., 0], features.usable[box.slices])
        far = correlation.copy()
        far[Box(box.width, box.height, 1, 1).grown(LATTICE.shortest).slices] = 0
        if (highest := far.max()) < LATTICE.weakest:
            return None
    nearby = cv2.dilate(correlation, np.ones((LATTICE.shortest + 1,) * 2, np.uint8))
    return (correlation > LATTICE.peak * nearby) & (correlation > LATTICE.lowest * highest)


def coarser_lattice(lattice: Mask, height: int) -> Mask:
    """The offsets, `height` levels up the pyramid, that are within half a pixel of those in `lattice`."""
    factor = 1 << height
    near = cv2.dilate(lattice.view(np.uint8), np.ones((factor // 2 * 2 + 1,) * 2, np.uint8)).view(bool)
    top, left = (side // 2 % factor for side in lattice.shape)
    return near[top::factor, left::factor]


def _autocorrelation(plane: Array, known: Mask) -> Array:
    """(2 H + 1, 2 W + 1): of the fine detail at the `known` pixels, and 0 where too few of them overlap."""
    (height, width), weight, window = known.shape, known.astype(np.float32), (LATTICE.detail,) * 2
    detail = (plane - cv2.blur(plane * weight, window) / (cv2.blur(weight, window) + 1e-6)) * weight
    # Every place counts alike, or one strong edge would pass for a pattern. A flat place counts for nothing.
    detail /= np.sqrt(cv2.blur(detail * detail, window).clip(0) + LATTICE.noise**2)
    rows, columns = (cv2.getOptimalDFTSize(2 * side + 1) for side in known.shape)

    def summed_products(values: Array) -> Array:
        spectrum = cv2.dft(np.pad(values, ((0, rows - height), (0, columns - width))), nonzeroRows=height)
        power = cv2.mulSpectrums(spectrum, spectrum, 0, conjB=True)
        sums = cv2.idft(power, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
        return np.roll(sums, (height, width), (0, 1))[: 2 * height + 1, : 2 * width + 1]

    products, overlaps = summed_products(detail), summed_products(weight)
    return np.where(overlaps > LATTICE.overlap * weight.sum(), products / np.maximum(overlaps, 1), 0)
