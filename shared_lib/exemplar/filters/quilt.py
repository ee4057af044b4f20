"""Quilt Texture."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.catalogue.filters.texture import QUILT
from exemplar.errors import InputError, check_size
from exemplar.filters.signatures import Coordinates, QuiltOptions, Wrap
from exemplar.imaging.checks import Selection, check_image, check_mask
from exemplar.imaging.drafts import drafts_shown_by
from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.maps import check_maps
from exemplar.imaging.pixels import blend_into, channel_count, premultiply, to_float, with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.quilting.assembly import assemble
from exemplar.methods.quilting.layout import Axes, Layout
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.placement import QuiltCanvas
from exemplar.methods.quilting.preparation import PreparedSample, middle_of, reduction, room_in
from exemplar.methods.quilting.rectification import rectify
from exemplar.published import quilting as as_published

if TYPE_CHECKING:
    from typing_extensions import Unpack

_TRIES = 6
# A sample wider than both of these would add time to every patch, and little variety.
_MOST_PATCHES_ACROSS, _LEAST_SIDE = 12, 384
_LEAST_STEP = 24  # Patches closer together than this are too many for a large result.
_LEAST_ONE_WAY = 32  # A swatch would lose the strata, so patches grow to this instead, if they can.
_SWATCH_PATCHES = 900
_LEAST_SWATCH_PATCH = 48  # Of the large patches that are cut from a swatch.
_MOST_TINY_ACROSS = 32  # Tiny patches get no more than so many across, even short of the least side.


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

    material = Material.of([image, *further], selection, see_through=see_through)
    if corners is not None:
        material = rectify(material, corners)
    material, rng = material.trimmed(), np.random.default_rng(seed)
    if published:
        size = as_published.patch_size(patch_size, room_in(material.sample()))
        report_automatic("patch_size", size)
        colour = premultiply(to_float(material.colour.pixels))
        made = material.taken(as_published.quilt(colour, material.usable, shape, size, rng, stage(progress)))
    else:
        quilter = _Quilter(overlap, tolerance / 100, refine, rng)
        source = quilter.prepared(material, shape, patch_size, wraps, even_light * refine, skip_landmarks)
        report_automatic("patch_size", source.patch_size * source.factor)
        with nullcontext() if canvas is None else drafts_shown_by(None):  # A draft would not show the canvas.
            made = quilter.quilt(source, shape, wraps, stage(progress))
    results = [each.delivered() for each in made]
    if canvas is not None and area is not None:
        texture, results = with_channels(to_float(results[0]), channel_count(canvas)), [canvas.copy()]
        blend_into(results[0][area.box.slices], texture, area.weights(area.box))
    return results[0] if maps is None else results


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


@dataclass(frozen=True)
class _Quilter:
    overlap: float
    tolerance: float
    refine: bool
    rng: np.random.Generator

    def prepared(
        self,
        material: Material,
        shape: tuple[int, ...],
        patch_size: int | None,
        wraps: Axes,
        even_light: float = 0,
        skip_landmarks: bool = False,
    ) -> PreparedSample:
        """Of no more of the material than patches of this size can make use of."""
        factor = reduction(material.shape) if self.refine else 1
        if patch_size:
            patch_size = max(patch_size, _LEAST_ONE_WAY) if sum(wraps) == 1 else patch_size
            side = max(_MOST_PATCHES_ACROSS * patch_size, min(_LEAST_SIDE, _MOST_TINY_ACROSS * patch_size))
            box = middle_of(material.sample(), side)
            if wraps == (False, True):  # All the strata are needed.
                box = Box(box.x, 0, box.width, material.shape[0])
            elif wraps == (True, False):
                box = Box(0, box.y, material.shape[1], box.height)
            material = material.cropped(box)
            factor = min(reduction(material.shape), factor)
        return PreparedSample(
            material,
            shape,
            patch_size,
            factor=factor,
            wraps=wraps,
            refine=self.refine,
            even_light=even_light,
            skip_landmarks=skip_landmarks,
        )

    def quilt(
        self, source: PreparedSample, shape: tuple[int, ...], wraps: Axes, progress: Progress
    ) -> list[Map]:
        """Tiny patches make a swatch first, and large patches of that make the result."""
        step = source.patch_size * (1 - self.overlap)
        area = source.shape[0] * source.shape[1]
        least = _LEAST_STEP / 3 if sum(wraps) == 1 else _LEAST_STEP
        if step >= least or area <= 2 * _SWATCH_PATCHES * step**2:
            return self._quilt_once(source, shape, wraps, progress)
        side = round(_SWATCH_PATCHES**0.5 * step * source.factor)
        swatch = self._quilt_once(
            source.reshaped((side, side)), (side, side), (False, False), stage(progress, 0, 0.6)
        )
        larger = self.prepared(
            Material(swatch, np.ones((side, side), bool)), shape, max(side // 2, _LEAST_SWATCH_PATCH), wraps
        )
        return self._quilt_once(larger, shape, wraps, stage(progress, 0.6, 1))

    def _quilt_once(
        self, source: PreparedSample, shape: tuple[int, ...], wraps: Axes, progress: Progress
    ) -> list[Map]:
        if any(wraps):
            layout = Layout.fitted(source.shape, source.patch_size, self.overlap, wraps)
        else:
            layout = Layout.flat(source.shape, source.patch_size, self.overlap)
        work = QuiltCanvas(source, layout)
        work.place(np.ones(layout.cells, bool), self.tolerance, _TRIES, self.rng, stage(progress, 0, 0.8))
        return assemble(work, source, shape, stage(progress, 0.8, 1))
