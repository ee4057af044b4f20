"""Make Seamless Tile, by either of two methods."""

import numpy as np

from exemplar.catalogue.filters.texture import MAKE_TILE
from exemplar.cooccurrence.torus import grow_tile
from exemplar.core.checks import check_image
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage
from exemplar.quilting.tile import quilt_tile


@MAKE_TILE.checks
def make_tile(
    sample: Array,
    *,
    method: str = "quilting",
    patch_size: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """A tile that wraps on both axes, of the shape and type of `sample`, (H, W) or (H, W, 1 to 4).

    "quilting" (Colqui et al.) keeps the middle of the sample and sews patches across its edges.
    "cooccurrence" (Endo, Yamada and Tokunaga, section 2) grows a new texture on a torus.

    >>> stripes = np.tile(np.uint8([0] * 5 + [200] * 5), (48, 5))[:, :48]
    >>> tile = make_tile(stripes)
    >>> tile.shape, int(np.count_nonzero(np.diff(tile[0] > 100, append=tile[0, 0] > 100)))
    ((48, 48), 10)
    """
    image, rng = check_image(sample, "sample"), np.random.default_rng(seed)
    if method == "quilting":
        return quilt_tile(image, patch_size, rng, stage(progress))
    return grow_tile(image, rng, stage(progress))
