"""Split a picture into frequency bands, as a Laplacian stack."""

from collections.abc import Iterator

import cv2

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Field
from exemplar.imaging.pyramid import blur

BAND_EDGES = (1.0, 2.5, 6.0)  # Pixels: the sigmas that part canvas weave, bristle marks, strokes and dabs.
_WIDEST_GAUSSIAN = 4  # Beyond this sigma, a tent is quicker.


def bands(values: Field) -> Iterator[Field]:
    """Four parts that add up to `values`, from the finest detail to all that is broad."""
    for sigma in BAND_EDGES:
        coarser = blur(values, sigma) if sigma < _WIDEST_GAUSSIAN else tent_blur(values, sigma)
        yield values - coarser
        values = coarser
    yield values


def tent_blur(values: Field, sigma: float) -> Field:
    """Two box blurs, of this deviation in all, at a cost that does not depend on `sigma`."""
    checkpoint()
    size = (round(sigma * 6**0.5) | 1,) * 2
    return cv2.blur(cv2.blur(values, size), size).reshape(values.shape)
