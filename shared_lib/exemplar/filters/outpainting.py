"""Healing where there was no picture: transparent parts, and a new border."""

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.healing import EXTEND_CANVAS, HEAL_TRANSPARENCY, extended
from exemplar.errors import InputError, check_size
from exemplar.filters.signatures import Quality
from exemplar.imaging import parallel
from exemplar.imaging.checks import bounding_box, check_image, check_mask
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.pixels import blend_into, has_alpha, premultiply, to_float, white_of
from exemplar.imaging.progress import Progress
from exemplar.methods.inpainting.growing import grown
from exemplar.methods.inpainting.inpaint import Method, inpaint, restore
from exemplar.methods.inpainting.search_area import Sampler

_TILE = 256  # Pixels on a side, of the parts that are composited at a time.


@HEAL_TRANSPARENCY.checks
def heal_transparency(
    image: Pixels,
    mask: Array | None = None,
    *,
    grow: int = 1,
    fringe: bool = False,
    structure: bool = True,
    quality: Quality = "balanced",
    seed: int = 0,
    progress: Progress | None = None,
) -> Pixels:
    """Make `image` opaque, everywhere or within `mask`, by healing behind what it shows.

    The fill is that of `heal` [1]_ [2]_. Partly transparent pixels are composited over it.

    Returns
    -------
    ndarray
        Of the image's shape and type.

    References
    ----------
    .. [1] Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch: a randomized correspondence algorithm
       for structural image editing", ACM Transactions on Graphics 28(3), 2009.
    .. [2] Wexler, Shechtman and Irani, "Space-time completion of video", IEEE PAMI 29(3), 2007.

    Examples
    --------
    >>> image = np.full((40, 40, 2), (90, 255), np.uint8)
    >>> image[:8, :8] = 0
    >>> heal_transparency(image)[0, 0].tolist()
    [90, 255]
    """
    image = check_image(image)
    within = None if mask is None else check_mask(mask, image.shape)
    if not has_alpha(image):
        raise InputError("The image has no transparency to fill. Use Heal Selection instead.")
    alpha = np.nan_to_num(image[..., -1])
    empty, unknown = alpha <= 0, alpha < white_of(image.dtype)
    if grow and empty.any():
        empty = grown(empty, bounding_box(empty), grow)
        unknown |= empty
    if unknown.all():
        raise InputError("The image has no fully opaque part to copy from. Lower Grow, or raise its opacity.")
    hole = unknown if within is None else unknown & within.region
    if not hole.any():
        raise InputError("There is no transparency to fill there. Use Heal Selection instead.")

    [behind], added = inpaint(hole, Sampler(image, unknown), Method(quality, seed, structure), (), progress)
    if fringe:
        empty, hole = empty | added, hole | added
    result = image.copy()

    def composite(tile: Box) -> None:
        if (place := bounding_box(hole[tile.slices]).moved(tile.x, tile.y)).area:
            box = place.slices
            front = premultiply(to_float(image[box])) * ~empty[box][..., None]
            opaque = front + (1 - front[..., -1:]) * to_float(behind[box])
            opaque[..., -1] = 1
            blend_into(result[box], opaque, hole[box] * (within.weights(place) if within else np.float32(1)))

    parallel.for_each(composite, parallel.tiles(image.shape, _TILE, _TILE))
    return result


@EXTEND_CANVAS.checks
def extend_canvas(
    image: Pixels,
    *,
    left: int = 0,
    right: int = 0,
    top: int = 0,
    bottom: int = 0,
    fringe: bool = False,
    structure: bool = True,
    quality: Quality = "balanced",
    seed: int = 0,
    progress: Progress | None = None,
) -> Pixels:
    """Add a border to `image`, and continue the picture into it (outpainting).

    The fill is that of `heal` [1]_ [2]_.

    Returns
    -------
    ndarray
        Of the image's type and channels, and larger by the border.

    References
    ----------
    .. [1] Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch: a randomized correspondence algorithm
       for structural image editing", ACM Transactions on Graphics 28(3), 2009.
    .. [2] Wexler, Shechtman and Irani, "Space-time completion of video", IEEE PAMI 29(3), 2007.

    Examples
    --------
    >>> wider = extend_canvas(np.full((40, 40), 90, np.uint8), right=10)
    >>> wider.shape, int(wider[0, -1])
    ((40, 50), 90)
    """
    image = check_image(image)
    whole = extended(Box.of(image.shape), left, right, top, bottom)
    check_size(whole.width, whole.height, "extended image")
    middle = Box.of(image.shape).inside(whole).slices
    canvas = np.zeros((whole.height, whole.width, *image.shape[2:]), image.dtype)
    border = np.ones(canvas.shape[:2], bool)
    canvas[middle], border[middle] = image, False
    results, added = inpaint(border, Sampler(canvas, border), Method(quality, seed, structure), (), progress)
    if not fringe:
        restore(results, [canvas], added)
    return results[0]
