"""Heal Selection."""

import numpy as np

from exemplar.catalogue.filters.healing import HEAL
from exemplar.core.checks import check_image, check_mask
from exemplar.core.pixels import Array, blend_into, to_float
from exemplar.core.progress import Progress, stage
from exemplar.inpainting.atlas import Atlas
from exemplar.inpainting.compose import compose
from exemplar.inpainting.pieces import batches, find_pieces
from exemplar.inpainting.sampling import Sampler
from exemplar.inpainting.synthesis import synthesize


@HEAL.checks
def heal(
    image: Array,
    mask: Array,
    *,
    source_mask: Array | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Replace what `mask` selects with texture from around it.

    `image` is (H, W) or (H, W, 1 to 4), and the result has its shape and type. `mask` and `source_mask`
    are (H, W); the fill is copied only from where `source_mask` selects. The energy is Wexler's patch
    similarity, with Kawai's brightness compensation and preference for nearby sources.

    >>> image = np.tile(np.uint8([0, 0, 200, 200]), (40, 10))
    >>> mask = np.zeros((40, 40), bool)
    >>> mask[15:25, 15:25] = True
    >>> np.array_equal(heal(image, mask), image)
    True
    """
    image = check_image(image)
    hole = check_mask(mask, image.shape, may_be_full=False)
    allowed = None if source_mask is None else check_mask(source_mask, image.shape, "source mask")
    sampler = Sampler(image, hole.region, allowed)
    pieces = find_pieces(hole.region, hole.box)

    rng = np.random.default_rng(seed)
    result, missing = image.copy(), hole.region.copy()
    done, total = 0, sum(piece.area for piece in pieces)
    for batch in batches(pieces, sampler):
        area = sum(task.piece.area for task in batch)
        report = stage(progress, done / total, (done + area) / total)
        atlas = Atlas(batch, result, missing)
        fills = compose(atlas, synthesize(atlas, rng, stage(report, 0, 0.8)))
        for task, fill in zip(batch, fills, strict=True):
            box, own = task.piece.box.slices, task.piece.own
            blend_into(result[box], fill, own.astype(np.float32))
            missing[box] &= ~own
        done += area
        report(1)

    for piece in pieces:
        weights = hole.weights(piece.box)
        partly = piece.own & (weights < 1)
        if partly.any():
            mixed = image[piece.box.slices].copy()
            blend_into(mixed, to_float(result[piece.box.slices]), weights * partly)
            result[piece.box.slices][partly] = mixed[partly]
    return result
