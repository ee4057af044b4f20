"""Repair Texture."""

from typing import Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.texture import REPAIR, statistics_reach
from exemplar.errors import InputError
from exemplar.filters.heal import heal
from exemplar.imaging.checks import bounding_box, check_image, check_mask
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.regions import feather
from exemplar.imaging.reports import report_automatic, report_sampled, reported
from exemplar.methods.cooccurrence.defects import Defect, find_defects
from exemplar.methods.cooccurrence.quantisation import QuantisedSample
from exemplar.methods.cooccurrence.synthesis import synthesise
from exemplar.published import cooccurrence as as_published

_GUIDE_SHARE = 0.6  # Of the progress bar.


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

    The method is E-TFMCM ([1]_, section 3). By default a fill by PatchMatch [2]_, as `heal` makes it, breaks
    its many ties, and so decides most of the result. `published` uses the statistics alone.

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
    hole = check_mask(mask, image.shape, may_be_full=False)
    usable = ~hole.region
    if source_mask is not None:
        usable &= check_mask(source_mask, image.shape, "source mask").region
        if not usable.any():
            raise InputError("The source mask selects only defects. Select some sound texture in it.")
    guided = not published and method == "matched"
    share = _GUIDE_SHARE * guided
    result = (
        _guide(image, hole.region, None if source_mask is None else usable, seed, stage(progress, 0, share))
        if guided
        else image.copy()
    )
    bounds, missing, progress = bounding_box(usable), hole.region.copy(), stage(progress, share)
    defects, done, total = list(find_defects(hole)), 0, np.count_nonzero(missing)
    for defect in defects:
        area, window = int(np.count_nonzero(defect.wanted)), _statistics_region(defect, usable, bounds)
        site, sample, sound = defect.site(result, missing), image[window.slices], usable[window.slices]
        report_sampled(window, sound)
        report = stage(progress, done / total, (done + area) / total)
        if guided:
            source = QuantisedSample(sample, sound, grey_levels)
            report_automatic("grey_levels", source.count)
            origins = synthesise(site.pixels, site.wanted, None, source, report)
        else:
            origins = as_published.repair(site, sample, sound, report)
        fill = sample[np.divmod(origins, window.width)]
        result[defect.box.slices][defect.wanted] = np.nan_to_num(fill, False, 0, 1, 0)
        missing[defect.box.slices] &= ~defect.wanted
        done += area

    for defect in defects:
        feather(result, image, hole, defect.box, defect.wanted)
    return result


def _guide(image: Pixels, hole: Mask, source_mask: Mask | None, seed: int, progress: Progress) -> Pixels:
    """A copy of `image` in which PatchMatch has filled the `hole`."""
    with reported():  # What the dialog shows is where the pixels come from, and not the guide.
        return heal(
            image, hole, source_mask=source_mask, fringe=False, structure=False, seed=seed, progress=progress
        )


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
