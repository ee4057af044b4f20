"""Smooth, Keep Edges."""

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.cloning import SMOOTH, automatic_radius, smoothed_surroundings
from exemplar.imaging import parallel
from exemplar.imaging.checks import check_image, check_mask
from exemplar.imaging.domain_transform import contrast, smooth_keeping_edges
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.progress import Progress
from exemplar.imaging.recolouring import recolour, visible_colour
from exemplar.imaging.reports import report_automatic

_STRIP = 1 << 17  # Pixels.


@SMOOTH.checks
def smooth(
    image: Pixels,
    *,
    mask: Array | None = None,
    radius: float | None = None,
    strength: float = 1.0,
    progress: Progress | None = None,
) -> Pixels:
    """Flatten texture and keep edges, everywhere or where `mask` selects.

    This is the domain transform [1]_ with the L2 metric and Gaussian kernel of [2]_, section 4.

    Parameters
    ----------
    radius
        It is sigma in [2]_.
    strength
        It is phi in [2]_.

    Returns
    -------
    ndarray
        Of the image's shape and type, with its alpha.

    References
    ----------
    .. [1] Gastal and Oliveira, "Domain transform for edge-aware image and video processing", ACM
       Transactions on Graphics 30(4), 2011.
    .. [2] Yoshizawa and Yokota, "Seamless cloning with texture restoration via Poisson image analogy" (in
       Japanese).

    Examples
    --------
    >>> step = np.repeat([0.1, 0.9], 20) + np.random.default_rng(0).normal(0, 0.02, (40, 40))
    >>> smooth(step, radius=10, strength=0.5)[20, 18:22].round(1).tolist()
    [0.1, 0.1, 0.9, 0.9]
    """
    image = check_image(image)
    chosen = None if mask is None else check_mask(mask, image.shape)
    box = Box.of(image.shape) if chosen is None else chosen.box
    sigma = radius or automatic_radius(box)
    report_automatic("radius", sigma)
    window = smoothed_surroundings(box, sigma) & Box.of(image.shape)

    colour, alpha = visible_colour(image[window.slices])
    counted = np.ones(colour.shape[:2], bool) if chosen is None else chosen.region[window.slices]
    phi = strength * contrast(colour, counted if alpha is None else counted & (alpha > 0))
    base = smooth_keeping_edges(colour, sigma, phi, alpha=alpha, overwrite=True, progress=progress)
    result = np.array(image, order="C")

    def deliver(strip: Box) -> None:
        part = strip.moved(window.x, window.y)
        recolour(result[part.slices], base[strip.slices], chosen.weights(part) if chosen else None)

    parallel.for_each(deliver, parallel.strips(base.shape, _STRIP))
    return result
