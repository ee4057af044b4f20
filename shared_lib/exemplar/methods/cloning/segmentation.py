"""Tell the subject of a loosely selected piece from the margin round it, by GrabCut (Rother et al. 2004)."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Image, Mask, Weights
from exemplar.imaging.pixels import with_channels
from exemplar.imaging.pyramid import blur, push_pull_fill, resize
from exemplar.methods.cloning.tuning import SUBJECT

_BINS = 16  # For each channel of a colour histogram.
_SQUARE = np.ones((3, 3), np.uint8)


class Segmentation(NamedTuple):
    """Both maps are of a reduced size. `doubt` is 1 where the margin may hold more of the `subject`."""

    subject: Weights
    doubt: Weights


def segment(source: Image, region: Mask) -> Segmentation | None:
    """None if nothing stands out, as in a patch of texture or a face that is cut from its head."""
    scale = min((SUBJECT.grab_cut_area / np.count_nonzero(region)) ** 0.5, 1)
    shape = tuple(max(round(side * scale), 1) for side in region.shape)
    inside = resize(region.astype(np.float32), shape) > 0.999
    if inside.sum() < SUBJECT.least_area or inside.all():
        return None
    colour = push_pull_fill(with_channels(resize(source, shape), 3), inside)
    picture = cv2.convertScaleAbs(colour.clip(0), alpha=255 / max(float(colour.max()), 1))
    found = _grab_cut(picture, inside)
    if (
        cv2.distanceTransform(found.view(np.uint8), cv2.DIST_L2, 3).max()
        < SUBJECT.ink_depth * inside.sum() ** 0.5
    ):
        # GrabCut fills small holes. That saves eyes and teeth, but in writing it would keep specks of paper.
        found &= _colour_density(picture, inside & ~found) < SUBJECT.paper_density
    areas = cv2.connectedComponentsWithStats(found.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
    if areas.max(initial=0) < SUBJECT.least_share * inside.sum() or found[inside].all():
        return None
    own, margin = (_colour_density(picture, part)[found] for part in (found, inside & ~found))
    if np.mean(own / (own + margin)) < SUBJECT.distinct_odds + SUBJECT.chance_odds / inside.sum() ** 0.5:
        return None
    steps = np.linalg.norm(cv2.morphologyEx(colour, cv2.MORPH_GRADIENT, _SQUARE), axis=2)
    outline = cv2.morphologyEx(found.view(np.uint8), cv2.MORPH_GRADIENT, _SQUARE) > 0
    clear = np.clip(SUBJECT.above_texture * np.median(steps[inside & ~found]), *SUBJECT.clear_edge)
    unclear = outline & (steps < clear)
    if unclear.sum() >= (1 - SUBJECT.outlined_share) * outline.sum():
        return None
    # A straight outline that is two pixels wide peaks at 0.8 / sigma under the blur, so this peaks at 2.
    sigma = SUBJECT.doubt_sigma * inside.sum() ** 0.5
    doubt = 2.5 * sigma * blur(unclear.astype(np.float32), sigma)
    return Segmentation(found.astype(np.float32), doubt.clip(0, 1))


def _grab_cut(whole: Array, inside: Mask) -> Mask:
    """The foreground, with the rim as known background."""
    box, found = (bounding_box(inside).grown(1) & Box.of(inside.shape)).slices, np.zeros_like(inside)
    picture = whole[box].copy()
    labels = _trimap(picture, inside[box].copy())
    if (
        np.count_nonzero(labels % 2) >= SUBJECT.least_area
        and not (labels % 2).all()
        and np.ptp(picture, axis=(0, 1)).any()
    ):
        cv2.setRNGSeed(0)
        mixtures = np.zeros((2, 1, 65))  # OpenCV keeps its two Gaussian mixtures here between rounds.
        for step in cv2.GC_INIT_WITH_MASK, *[cv2.GC_EVAL] * (SUBJECT.grab_cut_rounds - 1):
            checkpoint()
            cv2.grabCut(picture, labels, None, mixtures[0], mixtures[1], 1, step)
        found[box] = inside[box] & (labels % 2 > 0)  # OpenCV's two labels of the foreground are odd.
    return found


def _trimap(picture: Array, inside: Mask) -> Array:
    """GrabCut's first labels. Foreground seeds stop its bias for short cuts from severing heads and legs.

    A seed lies deep in the selection, and its colour is commoner there than along the rim. Where the rim
    itself has such a colour, the subject crosses it, as a neck does, and it is no sample of the background.
    The colour of a plain margin starts as background everywhere, as inside a letter.
    """
    depth = cv2.distanceTransform(inside.view(np.uint8), cv2.DIST_L2, 3)
    sure, likely = (each * inside.sum() ** 0.5 for each in SUBJECT.background_depths)
    labels = np.select([depth <= max(sure, 1), depth <= likely], [cv2.GC_BGD, cv2.GC_PR_BGD], cv2.GC_PR_FGD)
    deep, rim = depth > SUBJECT.seed_depth * depth.max(), inside & (depth <= max(likely / 2, 1))
    within, along = _colour_density(picture, deep), _colour_density(picture, rim)
    odds = cv2.blur(within / (within + along + 1e-9), (5, 5))
    plain = (along > SUBJECT.plain_density) & (odds < SUBJECT.crossing_odds)
    labels[plain & (labels == cv2.GC_PR_FGD)] = cv2.GC_PR_BGD
    labels[odds > SUBJECT.crossing_odds] = cv2.GC_PR_FGD
    labels[cv2.erode((deep & ~plain & (odds > SUBJECT.seed_odds)).view(np.uint8), _SQUARE) > 0] = cv2.GC_FGD
    return labels.astype(np.uint8)


def _colour_density(picture: Array, part: Mask) -> Weights:
    """For each 8-bit colour, the share of `part` that is like it: a kernel density estimate."""
    bins = (picture // (256 // _BINS)) @ (_BINS**2, _BINS, 1)
    levels = np.arange(_BINS) / _BINS
    kernel = np.exp(-np.square((levels - levels[:, None]) / SUBJECT.colour_sigma) / 2)
    density = np.bincount(bins[part], minlength=_BINS**3).reshape((_BINS,) * 3) / part.sum()
    for _ in range(3):
        density = np.einsum("ijk,il->jkl", density, kernel)
    return density.ravel()[bins]
