"""Heal Selection."""

from exemplar.catalogue.filters.healing import HEAL
from exemplar.core.checks import check_image, check_mask
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress
from exemplar.core.regions import feather
from exemplar.inpainting.filling import fill
from exemplar.inpainting.growing import grown
from exemplar.inpainting.pieces import find_pieces
from exemplar.inpainting.sampling import Sampler


@HEAL.checks
def heal(
    image: Array,
    mask: Array,
    *,
    source: Array | None = None,
    source_mask: Array | None = None,
    direction: str = "around",
    distance: int | None = None,
    grow: int = 0,
    quality: str = "balanced",
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Replace what `mask` (H, W) selects with texture from around it.

    `image` is (H, W) or (H, W, 1 to 4), and the result has its shape and type. The fill is copied from
    the image, or from `source` if that is given, and only where `source_mask` selects in that picture.
    The energy is that of Nishiyama et al., section 2.3: Wexler's patch similarity, with Kawai's
    brightness compensation and preference for nearby sources.

    >>> image = np.tile(np.uint8([0, 0, 200, 200]), (40, 10))
    >>> mask = np.zeros((40, 40), bool)
    >>> mask[15:25, 15:25] = True
    >>> np.array_equal(heal(image, mask), image)
    True
    """
    image = check_image(image)
    hole = check_mask(mask, image.shape, may_be_full=False)
    if grow:
        hole = check_mask(grown(hole.values, hole.box, grow), image.shape, "grown mask", may_be_full=False)
    other = None if source is None else check_image(source, "source")
    sampled = image if other is None else other
    allowed = None if source_mask is None else check_mask(source_mask, sampled.shape, "source mask")

    pieces = find_pieces(hole.region, hole.box)
    sampler = Sampler(image, hole.region, other, allowed, direction, distance)
    result = fill(image, pieces, sampler, quality, seed, progress)
    for piece in pieces:
        feather(result, image, hole, piece.box, piece.own)
    return result
