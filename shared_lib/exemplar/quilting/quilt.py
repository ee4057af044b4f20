"""Quilt Texture."""

import numpy as np

from exemplar.catalogue.filters.texture import QUILT
from exemplar.core.checks import check_image, check_mask
from exemplar.core.pixels import Array, blend_into, channel_count, to_float, with_channels
from exemplar.core.progress import Progress, stage
from exemplar.errors import InputError, check_size
from exemplar.quilting.cloth import Cloth
from exemplar.quilting.layout import Layout
from exemplar.quilting.sample import Sample
from exemplar.quilting.sewing import Quilt

_TRIES = 6


@QUILT.checks
def quilt(
    sample: Array,
    shape: tuple[int, int],
    *,
    source_mask: Array | None = None,
    canvas: Array | None = None,
    canvas_mask: Array | None = None,
    tileable: bool = False,
    patch_size: int | None = None,
    overlap: float = 0.3,
    tolerance: float = 10.0,
    refine: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """A texture of `shape` (rows, columns), sewn from patches of `sample`.

    `sample` is (H, W) or (H, W, 1 to 4), and the result has its type and channels. Only what
    `source_mask` (H, W) selects is copied, and nothing transparent. Given a `canvas`, the result is
    instead that picture, filled where `canvas_mask` selects. The method is that of Colqui, Suzuki,
    Chigusa and Hattori, "Texture Synthesis".

    >>> stripes = np.tile(np.uint8([0, 0, 200, 200]), (40, 10))
    >>> cloth = quilt(stripes, (60, 100))
    >>> cloth.shape, np.array_equal(cloth[:, 4:], cloth[:, :-4])
    ((60, 100), True)
    """
    image = check_image(sample, "sample")
    selection = None if source_mask is None else check_mask(source_mask, image.shape, "source mask")
    shape, area = (int(shape[0]), int(shape[1])), None
    if canvas is not None:
        canvas = check_image(canvas, "canvas")
        everywhere = np.broadcast_to(True, canvas.shape[:2])
        area = check_mask(everywhere if canvas_mask is None else canvas_mask, canvas.shape, "canvas mask")
        shape = area.box.height, area.box.width
    elif canvas_mask is not None:
        raise InputError("There is a canvas mask but no canvas. Give the picture to fill as well.")
    check_size(shape[1], shape[0], "result")

    cloth = Cloth(Sample.of(image, selection), patch_size, refine=refine, torus=shape if tileable else None)
    layout = (Layout.torus if tileable else Layout.flat)(shape, cloth.patch_size, overlap)
    work = Quilt(cloth, layout)
    cells = np.ones((len(layout.rows), len(layout.columns)), bool)
    work.sew(cells, tolerance / 100, _TRIES, np.random.default_rng(seed), stage(progress))
    texture = work.pixels[: shape[0], : shape[1]]
    if canvas is None or area is None:
        return np.ascontiguousarray(texture).reshape(shape + image.shape[2:])
    result = canvas.copy()
    blend_into(
        result[area.box.slices],
        with_channels(to_float(texture), channel_count(canvas)),
        area.weights(area.box),
    )
    return result
