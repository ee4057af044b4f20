"""Find the few spots, such as a lone knot, that would betray a repeat."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Field, Mask
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.quilting.sample import Sample

_MEASURED_SIDE = 384
_SIGMAS = (0.8, 1.6, 3.2, 6.4)  # The sizes of spot that are looked for, at that side.
_USUAL = 0.9  # The quantile of the spots' strengths that is still the texture's own.
_STANDS_OUT = 1.9  # A landmark is so many times stronger than that.
_OUTSKIRTS = 1.4  # It reaches as far as the strength stays above this.
_CORE = 0.4  # And above this share of its peak, for a strong one is felt far beyond itself.
_MOST, _MOST_AREA = 10, 0.1  # More than this are the texture itself.
_FAINTEST = 0.002
_RIDGE = 0.1  # This share of the greatest variance is added to each, or a faint axis would count in full.
_POOLING = 1.5  # A spot's strength is averaged over so many of its sigmas.
_MARGIN = np.ones((7, 7), np.uint8)


def find_landmarks(sample: Sample) -> Mask:
    """(H, W): true on and around each landmark."""
    factor = max(sample.usable.size**0.5 / _MEASURED_SIDE, 1)
    shape = tuple(max(round(side / factor), 1) for side in sample.usable.shape)
    planes, usable = resize(sample.features(), shape), resize(sample.usable.astype(np.float32), shape) > 0.5
    found = np.zeros(shape, np.uint8)
    if usable.any():
        strength = np.max([_spots(planes, usable, sigma) for sigma in _SIGMAS], axis=0)
        count, labels = cv2.connectedComponents((strength > _OUTSKIRTS).view(np.uint8))
        peaks = np.zeros(count, np.float32)
        np.maximum.at(peaks, labels, strength)
        masses = np.bincount(labels.ravel(), np.maximum(strength - _OUTSKIRTS, 0).ravel())
        masses *= peaks > _STANDS_OUT
        for label in np.argsort(-masses)[: min(np.count_nonzero(masses), _MOST)]:
            core = (labels == label) & (strength > _CORE * peaks[label])
            more = found | cv2.dilate(core.view(np.uint8), _MARGIN)
            if more.mean() <= _MOST_AREA:
                found = more
    return resize(found.astype(np.float32), sample.usable.shape) > 0


def _spots(planes: Field, usable: Mask, sigma: float) -> Field:
    """How odd each place is at this size, over what is usual.

    Curvatures are measured against their own spread, so that those of a grain or of joints count for little.
    """
    soft = blur(planes, sigma)
    curvatures = np.dstack([cv2.Sobel(soft, -1, *order) for order in ((2, 0), (0, 2), (1, 1))]) * sigma**2
    some = curvatures[usable]
    variances, axes = np.linalg.eigh(some.T @ some / len(some))
    whitened = curvatures @ (axes / np.sqrt(variances.clip(0) + _RIDGE * variances.max() + _FAINTEST**2))
    strength = np.sqrt(blur(np.square(whitened).sum(axis=2), _POOLING * sigma)) * usable
    return strength / max(np.quantile(strength[usable], _USUAL), 1)
