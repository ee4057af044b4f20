"""Quilt Texture."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.catalogue.filters.texture import QUILT
from exemplar.errors import InputError, check_size
from exemplar.filters.signatures import Coordinates, QuiltOptions, Wrap
from exemplar.imaging import parallel
from exemplar.imaging.checks import Selection, check_image, check_mask
from exemplar.imaging.drafts import drafts_shown_by
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.maps import check_maps
from exemplar.imaging.pixels import blend_into, channel_count, premultiply, to_float, with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.quilting.material import Material
from exemplar.methods.quilting.preparation import room_in
from exemplar.methods.quilting.quilter import Quilter
from exemplar.methods.quilting.rectification import rectify
from exemplar.published import quilting as as_published

if TYPE_CHECKING:
    from typing_extensions import Unpack

_READING = 0.1  # Of the progress bar.
_STRIP = 1 << 18  # Pixels.


@overload
def quilt(
    sample: Pixels, shape: tuple[int, int], *, maps: None = None, **options: "Unpack[QuiltOptions]"
) -> Pixels: ...
@overload
def quilt(
    sample: Pixels, shape: tuple[int, int], *, maps: Sequence[Pixels], **options: "Unpack[QuiltOptions]"
) -> list[Pixels]: ...
@QUILT.checks
def quilt(
    sample: Pixels,
    shape: tuple[int, int],
    *,
    source_mask: Array | None = None,
    canvas: Pixels | None = None,
    canvas_mask: Array | None = None,
    maps: Sequence[Pixels] | None = None,
    corners: Coordinates | None = None,
    tileable: bool = False,
    patch_size: int | None = None,
    overlap: float = 0.3,
    tolerance: float = 10.0,
    refine: bool = True,
    seed: int = 0,
    wrap: Wrap = "none",
    even_light: float = 1.0,
    skip_landmarks: bool = False,
    see_through: bool = False,
    published: bool = False,
    progress: Progress | None = None,
) -> Pixels | list[Pixels]:
    """Synthesise a texture of `shape` from patches of `sample` (image quilting).

    Each patch is drawn from those that fit their neighbours best in the overlap, and is joined to them
    along a minimum-error boundary cut [1]_ [2]_. `published` does that alone, with the settings of [2]_.

    Parameters
    ----------
    sample
        Nothing transparent is copied unless it is `see_through`.

    Returns
    -------
    ndarray, or list of ndarray
        Of `shape`, with the sample's type and channels. Given a `canvas`, that picture, filled. Given
        `maps`, a list: the texture, and then each map.

    References
    ----------
    .. [1] Efros and Freeman, "Image quilting for texture synthesis and transfer", SIGGRAPH 2001.
    .. [2] Colqui, Suzuki, Chigusa and Hattori, "Texture synthesis" (in Japanese).

    Examples
    --------
    >>> stripes = np.tile(np.uint8([0, 0, 200, 200]), (40, 10))
    >>> texture = quilt(stripes, (60, 100))
    >>> texture.shape, np.array_equal(texture[:, 4:], texture[:, :-4])
    ((60, 100), True)
    """
    image = check_image(sample, "sample")
    selection = None if source_mask is None else check_mask(source_mask, image.shape, "source mask")
    further = check_maps(maps, image.shape)
    canvas, area = _check_canvas(canvas, canvas_mask, has_maps=bool(further))
    shape = (area.box.height, area.box.width) if area else (int(shape[0]), int(shape[1]))
    check_size(shape[1], shape[0], "result")
    wraps = wrapped_axes("both" if tileable and wrap == "none" else wrap)

    material = Material.of(
        [image, *further], selection, see_through=see_through, progress=stage(progress, 0, _READING / 2)
    )
    if corners is not None:
        material = rectify(material, corners, stage(progress, _READING / 2, _READING))
    material, rng = material.trimmed(), np.random.default_rng(seed)
    making = stage(progress, _READING, 1 if canvas is None else 1 - _READING)
    making(0)
    if published:
        size = as_published.patch_size(patch_size, room_in(material.sample()))
        report_automatic("patch_size", size)
        colour = premultiply(to_float(material.colour.pixels))
        made = material.taken(as_published.quilt(colour, material.usable, shape, size, rng, making))
    else:
        quilter = Quilter(overlap, tolerance / 100, refine, rng)
        source = quilter.prepared(material, shape, patch_size, wraps, even_light * refine, skip_landmarks)
        report_automatic("patch_size", source.patch_size * source.factor)
        with nullcontext() if canvas is None else drafts_shown_by(None):  # A draft would not show the canvas.
            made = quilter.quilt(source, shape, wraps, making)
    results = [each.delivered() for each in made]
    if canvas is not None and area is not None:
        results = [_filled(canvas, area, results[0], stage(progress, 1 - _READING))]
    return results[0] if maps is None else results


def _filled(canvas: Pixels, area: Selection, texture: Pixels, progress: Progress) -> Pixels:
    result = canvas.copy()

    def fill(strip: Box) -> None:
        part, values = strip.moved(area.box.x, area.box.y), to_float(texture[strip.slices])
        blend_into(result[part.slices], with_channels(values, channel_count(canvas)), area.weights(part))

    parallel.for_each(fill, parallel.strips(texture.shape, _STRIP), progress=progress)
    return result


def _check_canvas(canvas: Any, mask: Any, *, has_maps: bool) -> tuple[Pixels | None, Selection | None]:
    if canvas is None:
        if mask is not None:
            raise InputError("There is a canvas mask but no canvas. Give the picture to fill as well.")
        return None, None
    if has_maps:
        raise InputError("Only one map can fill a canvas. Leave out the maps, or make a new texture.")
    canvas = check_image(canvas, "canvas")
    return canvas, check_mask(
        np.broadcast_to(True, canvas.shape[:2]) if mask is None else mask, canvas.shape, "canvas mask"
    )
