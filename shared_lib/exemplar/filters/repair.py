"""Repair Texture (section 3)."""

from typing import Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.texture import REPAIR, statistics_reach
from exemplar.errors import InputError
from exemplar.imaging import ghosts
from exemplar.imaging.checks import bounding_box, check_image, check_mask
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.regions import feather
from exemplar.imaging.reports import report_automatic, report_sampled
from exemplar.methods.cooccurrence.colourisation import colour
from exemplar.methods.cooccurrence.defects import Defect, Site, find_defects
from exemplar.methods.cooccurrence.growth import Growth
from exemplar.methods.cooccurrence.kriging import expected_colours
from exemplar.methods.cooccurrence.quantisation import QuantisedSample, appearance
from exemplar.methods.cooccurrence.shifts import likely_shifts
from exemplar.published import cooccurrence as as_published

_ENOUGH_ALIKE = 400  # With so many pixels like its rim, a defect takes none that are unlike it.


@REPAIR.checks
def repair(
    image: Pixels,
    mask: Mask,
    *,
    source_mask: Array | None = None,
    grey_levels: int | None = None,
    seed: int = 0,
    method: Literal["matched", "published"] = "matched",
    published: bool = False,
    progress: Progress | None = None,
) -> Pixels:
    """Replace the defects that `mask` selects with real pixels, chosen by co-occurrence statistics.

    The method is E-TFMCM ([1]_, section 3). By default a PatchMatch search [2]_ breaks its many ties, and
    so decides most of the fill.

    Parameters
    ----------
    seed
        0 follows the best matches, and any other picks among those that are nearly as good.

    Returns
    -------
    ndarray
        Of the image's shape and type.

    References
    ----------
    .. [1] Endo, Yamada and Tokunaga, "A reconstruction method of defect part in texture image using
       E-TFMCM" (in Japanese).
    .. [2] Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch: a randomized correspondence algorithm
       for structural image editing", ACM Transactions on Graphics 28(3), 2009.

    Examples
    --------
    >>> image = np.tile(np.uint8([0, 0, 200, 200]), (40, 10))
    >>> mask = np.zeros((40, 40), bool)
    >>> mask[15:25, 15:25] = True
    >>> np.array_equal(repair(image * ~mask, mask), image)
    True
    """
    image = check_image(image)
    method = "published" if published else method
    hole = check_mask(mask, image.shape, may_be_full=False)
    usable = ~hole.region
    if source_mask is not None:
        usable &= check_mask(source_mask, image.shape, "source mask").region
        if not usable.any():
            raise InputError("The source mask selects only defects. Select some sound texture in it.")
    bounds, rng = bounding_box(usable), np.random.default_rng(seed)
    result, missing = image.copy(), hole.region.copy()
    defects, done, total = list(find_defects(hole)), 0, np.count_nonzero(missing)
    for defect in defects:
        area, window = np.count_nonzero(defect.wanted), _statistics_region(defect, usable, bounds)
        sound = usable[window.slices]
        if method == "matched" and source_mask is None:
            sound = _like_the_rim(image, hole.region, defect, window)
        report_sampled(window, sound)
        site, sample = defect.site(result, missing), image[window.slices]
        report = stage(progress, done / total, (done + area) / total)
        if method == "published":
            origins = np.divmod(as_published.repair(site, sample, sound, report), window.width)
            fill = np.nan_to_num(sample[origins], False, 0, 1, 0)
        else:
            source = QuantisedSample(sample, sound, grey_levels)
            report_automatic("grey_levels", source.count)
            fill = _fill_by_matching(site, defect.depth, source, rng, report, varied=seed != 0)
        result[defect.box.slices][defect.wanted] = fill
        missing[defect.box.slices] &= ~defect.wanted
        done += int(area)

    for defect in defects:
        feather(result, image, hole, defect.box, defect.wanted)
    return result


def _statistics_region(defect: Defect, usable: Mask, bounds: Box) -> Box:
    """The defect's surroundings, widened until they hold enough usable pixels (section 3.5)."""
    box = defect.box
    reach = statistics_reach(*(min(side, round(4 * defect.depth)) for side in (box.width, box.height)))
    enough = (box.grown(reach).area - box.area) // 4
    while (window := box.grown(reach) & bounds) != bounds and np.count_nonzero(
        usable[window.slices]
    ) < enough:
        reach += reach // 2
    return bounding_box(usable[window.slices]).moved(window.x, window.y)


def _like_the_rim(image: Pixels, holes: Mask, defect: Defect, window: Box) -> Mask:
    """The sound pixels in `window`, without those that would be ghosts in a deep defect."""
    sound = ~holes[window.slices]
    if defect.depth < ghosts.SHALLOWEST:
        return sound
    alike = sound & ~ghosts.foreign(image, holes, window, defect.box, defect.wanted, defect.depth)
    return alike if np.count_nonzero(alike) >= _ENOUGH_ALIKE else sound


def _fill_by_matching(
    site: Site,
    depth: float,
    source: QuantisedSample,
    rng: np.random.Generator,
    progress: Progress,
    *,
    varied: bool,
) -> Array:
    """New values for the site's wanted pixels, with J3's ties broken by a patch match."""
    colours = source.packed_colours(appearance(site.pixels))
    levels = source.levels_of(colours)
    levels[~site.known], colours[~site.known] = source.count, 0

    growth = Growth(source, levels, colours, wraps=(False, False))
    if (expected := expected_colours(source, colours, site.known, site.wanted, depth)) is not None:
        growth.expect(site.wanted, expected)
    shifts = likely_shifts(source, colours, site.known, site.wanted, depth, rng if varied else None)
    growth.grow(site.wanted, site.origin, site.first_step, shifts, rng, progress)
    return source.pixels_at(colour(growth, site.wanted))
