"""Make Seamless Tile, by either of two methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.catalogue.filters.texture import MAKE_TILE
from exemplar.compositing.sampling import Source
from exemplar.compositing.textures import render_texture
from exemplar.errors import InputError, check_size
from exemplar.filters.signatures import Coordinates, TileMethod, TileOptions, TileWrap
from exemplar.imaging.checks import check_image
from exemplar.imaging.kinds import Pixels
from exemplar.imaging.maps import check_maps
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.cooccurrence.quantisation import QuantisedSample
from exemplar.methods.cooccurrence.synthesis import synthesise
from exemplar.methods.quilting.material import Map, Material
from exemplar.methods.quilting.patch_grid import Axes
from exemplar.methods.quilting.preparation import PreparedSample, reduction
from exemplar.methods.quilting.rectification import rectify
from exemplar.methods.quilting.tile import quilt_anew, quilt_tile, wraps_already
from exemplar.published import cooccurrence as as_published

if TYPE_CHECKING:
    from typing_extensions import Unpack

_READING = 0.1  # Of the progress bar.
# Of a sample in other proportions, so many times the tile's side is used, and at least so many pixels.
_MOST_SPARE, _LEAST_SIDE = 2, 256


@overload
def make_tile(sample: Pixels, *, maps: None = None, **options: "Unpack[TileOptions]") -> Pixels: ...
@overload
def make_tile(
    sample: Pixels, *, maps: Sequence[Pixels], **options: "Unpack[TileOptions]"
) -> list[Pixels]: ...
@MAKE_TILE.checks
def make_tile(
    sample: Pixels,
    *,
    maps: Sequence[Pixels] | None = None,
    corners: Coordinates | None = None,
    method: TileMethod = "quilting",
    patch_size: int | None = None,
    seed: int = 0,
    wrap: TileWrap = "both",
    width: int | None = None,
    height: int | None = None,
    even_light: float = 1.0,
    skip_landmarks: bool = False,
    see_through: bool = False,
    published: bool = False,
    progress: Progress | None = None,
) -> Pixels | list[Pixels]:
    """Turn `sample` into a tile that repeats without a seam.

    Method "quilting" [1]_ keeps the middle of the sample and quilts patches across its edges.
    "cooccurrence" ([2]_, section 2) grows a new texture on a torus, where patches break the ties of its
    statistics. `published` grows one from the statistics alone.

    Returns
    -------
    ndarray, or list of ndarray
        Of the sample's type and channels, and by default of its shape. Given `maps`, a list: the tile, and
        then each map.

    References
    ----------
    .. [1] Efros and Freeman, "Image quilting for texture synthesis and transfer", SIGGRAPH 2001.
    .. [2] Endo, Yamada and Tokunaga, "A reconstruction method of defect part in texture image using
       E-TFMCM" (in Japanese).

    Examples
    --------
    >>> stripes = np.tile(np.uint8([0] * 5 + [200] * 5), (48, 5))[:, :48]
    >>> tile = make_tile(stripes)
    >>> tile.shape, int(np.count_nonzero(np.diff(tile[0] > 100, append=tile[0, 0] > 100)))
    ((48, 48), 10)
    """
    image, rng = check_image(sample, "sample"), np.random.default_rng(seed)
    material = Material.of(
        [image, *check_maps(maps, image.shape)],
        see_through=see_through,
        progress=stage(progress, 0, _READING / 2),
    )
    if corners is not None:
        material = rectify(material, corners, stage(progress, _READING / 2, _READING))
    material, shape = _sized(material, width, height)
    report_automatic("width", shape[1])
    report_automatic("height", shape[0])
    wraps, progress = wrapped_axes(wrap), stage(progress, _READING)
    progress(0)
    if published:
        material = _middle(material, shape)
        made = material.taken(as_published.make_tile(material.colour.pixels, material.usable, progress))
    elif method == "quilting":
        source = PreparedSample(
            material,
            shape,
            patch_size,
            factor=reduction(material.shape),
            wraps=wraps,
            even_light=even_light,
            skip_landmarks=skip_landmarks,
        )
        report_automatic("patch_size", source.patch_size * source.factor)
        unasked = not seed and patch_size is None and shape == material.shape
        if unasked and source.is_flawless and wraps_already(material.colour.pixels, wraps):
            made = [each.holding(each.pixels.copy()) for each in material.maps]
            progress(1)
        else:
            made = quilt_tile(source, shape, wraps, rng, progress, vary=patch_size is None)
    else:
        made = _grown(_middle(material, shape), wraps, even_light, rng, progress)
    tiles = [each.delivered() for each in made]
    return tiles[0] if maps is None else tiles


def _sized(material: Material, width: int | None, height: int | None) -> tuple[Material, tuple[int, int]]:
    """The material, scaled in its own proportions until it just covers the tile, and the tile's shape."""
    scale = max((height or 0) / material.shape[0], (width or 0) / material.shape[1]) or 1
    rows, columns = (
        int(asked or max(round(side * scale), 1))
        for asked, side in zip((height, width), material.shape, strict=True)
    )
    check_size(columns, rows, "tile")
    wanted = np.ceil(np.maximum(np.multiply((rows, columns), _MOST_SPARE), _LEAST_SIDE) / scale).astype(int)
    material = material.centred(np.minimum(material.shape, wanted).tolist())
    scaled = tuple(max(round(side * scale), 1) for side in material.shape)
    check_size(scaled[1], scaled[0], "scaled sample")
    return material.resized(scaled), (rows, columns)


def _middle(material: Material, shape: tuple[int, int]) -> Material:
    material = material.centred(shape)
    if min(shape) < 4 or not material.usable.any():
        raise InputError("The sample is transparent, or under 4 x 4 pixels. Pick a larger piece of texture.")
    return material


def _grown(
    material: Material, wraps: Axes, even_light: float, rng: np.random.Generator, progress: Progress
) -> list[Map]:
    """By co-occurrence. The guide that breaks its ties is a quilt, none of whose patches stays in place."""
    shape = material.shape
    source = PreparedSample(material, shape, factor=reduction(shape), wraps=wraps, even_light=even_light)
    texture, material = quilt_anew(source, shape, wraps, rng, stage(progress, 0, 0.4))
    colour = material.colour
    guide = render_texture(
        texture, Source(colour.pixels, material.usable, colour.flat), stage(progress, 0.4, 0.5)
    )
    matches = texture.origins(Box.of(texture.shape), material.shape[1])
    sample, everywhere = QuantisedSample(colour.pixels, material.usable, None), np.ones(matches.shape, bool)
    origins = synthesise(guide, everywhere, matches.ravel(), sample, stage(progress, 0.5))
    return material.taken(origins.reshape(matches.shape))
