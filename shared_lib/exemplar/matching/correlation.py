"""The difference between a template and an image at every position at once, by Fourier transform."""

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Field, Mask


class Correlator:
    """Holds the spectra of `features` (H, W, C) float32, padded with zeros to a quick `shape`.

    Every map has that shape, is indexed by the template's top-left corner, and wraps around.
    """

    def __init__(self, features: Field) -> None:
        self.shape = cv2.getOptimalDFTSize(features.shape[0]), cv2.getOptimalDFTSize(features.shape[1])
        self._planes = [self._spectrum(-2 * plane) for plane in features.transpose(2, 0, 1)]
        self._squares = self._spectrum(np.einsum("ijc,ijc->ij", features, features))

    def energy(self, weights: Array) -> Array:
        """The part of `errors` that depends on the weights alone, for reuse."""
        return cv2.mulSpectrums(self._squares, self._spectrum(weights), 0, conjB=True)

    def errors(self, template: Field, weights: Array, energy: Array | None = None, rows: int = 0) -> Array:
        """Sums of squared differences from `template` (h, w, C), each pixel counted by `weights` (h, w).

        Given `rows`, only so many at the top are worked out.
        """
        total = self.energy(weights) if energy is None else energy.copy()
        wanted = np.ascontiguousarray(template.transpose(2, 0, 1))
        weighted = wanted * weights
        for plane, own in zip(self._planes, weighted, strict=True):
            spectrum = self._spectrum(own)
            total += cv2.mulSpectrums(plane, spectrum, 0, spectrum, conjB=True)
        total[0, 0] += float(np.vdot(weighted, wanted)) * total.size
        return cv2.idft(total, total, cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE, rows)

    def _spectrum(self, plane: Array) -> Array:
        checkpoint()
        padded = np.zeros(self.shape, np.float32)
        padded[: plane.shape[0], : plane.shape[1]] = plane
        return cv2.dft(padded, padded, nonzeroRows=len(plane))


def local_minima(errors: Array, radius: int) -> Array:
    """Flat indices of the finite values that nothing within `radius` undercuts."""
    lowest = cv2.erode(errors, np.ones((2 * radius + 1,) * 2, np.uint8))
    return np.flatnonzero((errors <= lowest) & (errors < np.inf))


def valid_corners(usable: Mask, patch: tuple[int, int]) -> Mask:
    """(H, W): the top-left corners of the patches of this shape that hold only `usable` pixels."""
    counts = cv2.boxFilter(
        usable.astype(np.uint8), cv2.CV_32S, patch[::-1], None, (0, 0), False, cv2.BORDER_CONSTANT
    )
    return counts == patch[0] * patch[1]
