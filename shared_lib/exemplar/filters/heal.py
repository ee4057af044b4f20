"""Heal Selection."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

import numpy as np

from exemplar.catalogue.filters.healing import HEAL
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar.errors import InputError
from exemplar.filters.signatures import Coordinates, Direction, HealOptions, Quality, Wrap
from exemplar.imaging.checks import Selection, check_image, check_lines, check_mask
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.maps import Normals, check_maps
from exemplar.imaging.pixels import channel_count, from_float, has_alpha, to_float, with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.regions import clusters, feather
from exemplar.imaging.reports import report_added
from exemplar.methods.inpainting.growing import grown
from exemplar.methods.inpainting.inpaint import Method, inpaint, restore
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.wrapping import Roll, fill_around

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def heal(image: Pixels, mask: Mask, *, maps: None = None, **options: "Unpack[HealOptions]") -> Pixels: ...
@overload
def heal(
    image: Pixels, mask: Mask, *, maps: Sequence[Pixels], **options: "Unpack[HealOptions]"
) -> list[Pixels]: ...
@HEAL.checks
def heal(
    image: Pixels,
    mask: Mask,
    *,
    source: Pixels | None = None,
    source_mask: Array | None = None,
    lines: Sequence[Coordinates] | None = None,
    maps: Sequence[Pixels] | None = None,
    direction: Direction = "around",
    distance: int | None = None,
    grow: int = 0,
    fringe: bool = False,
    structure: bool = True,
    keep_layout: bool = False,
    wrap: Wrap = "none",
    quality: Quality = "balanced",
    seed: int = 0,
    progress: Progress | None = None,
) -> Pixels | list[Pixels]:
    """Replace what `mask` selects with texture from around it (exemplar-based inpainting).

    Large pieces are copied from where the picture repeats itself. For the rest, a layout of colour and grain
    is carried across the hole, and steers multi-scale PatchMatch [1]_ as it minimises a patch energy [2]_.
    The copies are joined by Poisson blending [3]_.

    Returns
    -------
    ndarray, or list of ndarray
        Of the image's shape and type. Given `maps`, a list: the image, and then each map.

    References
    ----------
    .. [1] Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch: a randomized correspondence algorithm
       for structural image editing", ACM Transactions on Graphics 28(3), 2009.
    .. [2] Wexler, Shechtman and Irani, "Space-time completion of video", IEEE PAMI 29(3), 2007.
    .. [3] Pérez, Gangnet and Blake, "Poisson image editing", ACM Transactions on Graphics 22(3), 2003.

    Examples
    --------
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
    if other is not None:
        other, allowed = _like(image, other, allowed)
    pictures, guides = [image, *check_maps(maps, image.shape)], check_lines(lines, "guide line")
    if other is not None and (guides or len(pictures) > 1):
        raise InputError("Guide lines and maps need a fill from the picture itself. Leave out the source.")

    def filled(pictures: list[Pixels], region: Mask, roll: Roll, is_seam: bool) -> list[Pixels]:
        """The pictures and the hole have been rolled, if they wrap."""
        place = allowed
        if allowed and any(roll) and other is None:
            place = check_mask(np.roll(allowed.region, roll, (0, 1)), image.shape)
        sampler = Sampler(pictures[0], region, other, place, direction, distance, keep_layout)
        takes_more, rolled = fringe and not is_seam, [] if is_seam else _rolled(guides, roll, image.shape)
        method = Method(quality, seed, structure, rolled, leftovers=takes_more and not keep_layout)
        report = None if is_seam else stage(progress, 0, 1 if wrap == "none" else 0.9)
        results, added = inpaint(region, sampler, method, pictures[1:], report)
        if not takes_more:
            restore(results, pictures, added)
        elif added.any():
            report_added(np.roll(added, np.negative(roll), (0, 1)))
        return results

    results = fill_around(pictures, hole.region, wrapped_axes(wrap), filled)
    for number, (result, picture) in enumerate(zip(results, pictures, strict=True)):
        _blend(result, picture, hole, Normals.of(picture) if number else None)
    stage(progress)(1)
    return results[0] if maps is None else results


def _like(image: Pixels, source: Pixels, allowed: Selection | None) -> tuple[Pixels, Selection | None]:
    """Another picture to copy from, with the image's channels, and the part of it that may be copied."""
    if channel_count(source) == channel_count(image):
        return source, allowed
    if has_alpha(source) and not has_alpha(image):
        visible = source[..., -1] > 0
        if not (visible := visible & allowed.region if allowed else visible).any():
            raise InputError(
                "There is nothing to copy from: the source is transparent. Choose another source."
            )
        allowed = check_mask(visible, source.shape)
    return with_channels(to_float(source), channel_count(image)), allowed


def _rolled(lines: list[Array], roll: Roll, shape: tuple[int, ...]) -> list[Array]:
    """The lines in a picture that is rolled up and to the left, where they come round again."""
    if not any(roll):
        return lines
    return [
        line + roll[::-1] + np.multiply(turn, shape[1::-1]) for line in lines for turn in np.ndindex(2, 2)
    ]


def _blend(result: Pixels, picture: Pixels, hole: Selection, normals: Normals | None) -> None:
    if hole.values.dtype == bool:
        return
    for box, pixels in clusters(hole.region, hole.box):
        feather(result, picture, hole, box, pixels)
        if normals:
            part = result[box.slices]
            part[pixels] = from_float(normals.renormalised(to_float(part)[pixels]), part)
