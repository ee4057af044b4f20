"""Find Dust and Scratches, which can heal what it finds and so sits above the methods."""

import math
from typing import Any, Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.dust import FIND_DUST
from exemplar.errors import InputError
from exemplar.filters.signatures import Coordinates
from exemplar.imaging.checks import check_image, check_lines, check_mask
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic, report_found
from exemplar.methods.dust.clicks import apply_clicks
from exemplar.methods.dust.detection import find_visible
from exemplar.methods.dust.infrared import find_in_infrared
from exemplar.methods.dust.scan import Scan

_SIGNS = {"both": (1, -1), "light": (1,), "dark": (-1,)}
_LEAST_EVIDENCE = ((0, 0.5, 1), (2, 0, -3))  # What a mark needs, at these sensitivities.
_LARGEST, _LARGEST_SHARE = 14, 1 / 200  # The automatic size: at least this, or this share of the diagonal.
_CLICK_COST = 250_000  # A click takes as long as searching so many pixels.
_CONTEXT = 256  # So much is looked at around a selection.


@FIND_DUST.checks
def find_dust(
    image: Pixels,
    mask: Array | None = None,
    *,
    infrared: Pixels | None = None,
    clicks: Coordinates | None = None,
    sensitivity: float = 0.5,
    largest: int | None = None,
    marks: Literal["both", "light", "dark"] = "both",
    mend: bool = False,
    progress: Progress | None = None,
) -> Array:
    """Find the specks, hairs, scratches and cracks in `image`.

    Blobs and ridges are detected in scale space [1]_, and each is scored by a logistic regression on how it
    differs from the grain, the edges and the colours around it.

    Parameters
    ----------
    infrared
        It decides alone if it shows dust.
    clicks
        Each takes away the mark that was found there, or adds one. A third column lets it only add (1) or
        only take away (0).

    Returns
    -------
    ndarray
        An (H, W) bool mask of the marks. With `mend`, the image with the marks healed.

    References
    ----------
    .. [1] Lindeberg, "Feature detection with automatic scale selection", IJCV 30(2), 1998.

    Examples
    --------
    >>> scan = np.full((400, 400), 90, np.uint8)
    >>> scan[200:203, 100:103] = 250
    >>> found = find_dust(scan)
    >>> bool(found[200:203, 100:103].all()), int(found.sum())
    (True, 25)
    >>> int(find_dust(scan, mend=True).max())
    90
    """
    image = check_image(image)
    selection = None if mask is None else check_mask(mask, image.shape)
    infrared = None if infrared is None else _check_infrared(infrared, image.shape)
    points = check_lines(None if clicks is None else [clicks], "click", (2, 3))
    if largest is None:
        report_automatic(
            "largest", largest := max(_LARGEST, round(_LARGEST_SHARE * math.hypot(*image.shape[:2])))
        )
    least, finding = float(np.interp(sensitivity, *_LEAST_EVIDENCE)), stage(progress, 0, 0.6 if mend else 1)

    searching = 1 / (1 + _CLICK_COST * sum(map(len, points)) / (image.shape[0] * image.shape[1]))
    finding(0)
    found = None if infrared is None else find_in_infrared(infrared, image, largest, least)
    scan = Scan.of(image) if found is None or points else None
    if found is None:
        assert scan
        finding(0.1 * searching)
        found = np.zeros(image.shape[:2], bool)
        box = Box.of(image.shape) & (selection.box.grown(_CONTEXT) if selection else Box.of(image.shape))
        found[box.slices] = find_visible(
            scan.within(box), _SIGNS[marks], largest, least, stage(finding, 0.1 * searching, searching)
        )
    if selection:
        found &= selection.region
    if scan and points:
        apply_clicks(found, points[0], scan, largest, stage(finding, searching))
        found &= selection.region if selection else True
    del scan
    finding(1)
    report_found(found)
    if not mend:
        return found
    return _mended(image, found if selection is None else found * selection.weights(), stage(progress, 0.6))


def _check_infrared(value: Any, shape: tuple[int, ...]) -> Pixels:
    infrared = check_image(value, "infrared channel")
    if infrared.shape[:2] != shape[:2]:
        raise InputError(
            f"The infrared channel is {infrared.shape[1]} x {infrared.shape[0]} pixels, but its image is "
            f"{shape[1]} x {shape[0]}. Scan them at one size."
        )
    return infrared


def _mended(image: Pixels, marks: Mask, progress: Progress) -> Pixels:
    from exemplar.filters.heal import heal

    if marks.any():
        return heal(image, marks, structure=False, progress=progress)
    progress(1)
    return image.copy()
