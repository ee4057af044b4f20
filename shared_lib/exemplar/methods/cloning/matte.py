"""Tell the subject of a loosely selected piece from the margin round it."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import linear_step
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.domain_transform import smooth_keeping_edges
from exemplar.imaging.kinds import Field, Image, Mask, Weights
from exemplar.imaging.pixels import with_channels
from exemplar.imaging.pyramid import blur, push_pull_fill, resize

_WORKING_AREA, _LEAST_AREA = 30_000, 200  # Pixels of the piece.
_MARGIN = 2.5  # At the working size, all within this distance of the rim is margin.
_ROUNDS = 3
_LEAST_SHARE = 0.03  # Of the piece.
# Along this share of a subject's outline is a step of this much, and of so many times the margin's usual.
_OUTLINED, _CLEAR_EDGE, _ABOVE_TEXTURE = 0.7, 0.16, 1.8
_PAPER_SIGMA = 8.0
_PLAIN, _UNLIKE_PAPER = 0.06, (0.06, 0.15)  # Distances in RGB.
_PLAIN_PERCENTILE = 80  # So much of a margin must be plain.
_SQUARE = np.ones((3, 3), np.uint8)
_FEATHER, _FEATHER_PHI = 0.04, 0.08  # Where it has none, the matte fades over this share of the piece's side.
_GUIDE_SIGMA = 0.7  # At the working size.
_FIRM = 0.15, 0.75  # Between these, the feathered matte rises from 0 to 1.


class Subject(NamedTuple):
    """The `matte` of what a piece shows, if anything stands out. A cut-out is all subject."""

    matte: Weights | None
    is_cut_out: bool


def subject_matte(source: Image, region: Mask) -> Weights | None:
    """By GrabCut, with the rim as background. None if nothing stands out, as in a face cut from its head."""
    box = bounding_box(region).slices
    inside = region[box]
    colour = push_pull_fill(source[box], inside)
    scale = min((_WORKING_AREA / inside.sum()) ** 0.5, 1)
    shape = tuple(max(round(side * scale), 1) for side in inside.shape)
    small = resize(with_channels(colour, 3), shape)
    within = resize(inside.astype(np.float32), shape) > 0.999
    found = _grab_cut(small, within)
    if found is None or not _is_outlined(small, found, within & ~found):
        return None
    rough, sigma = resize(found.astype(np.float32), inside.shape)[..., None], _FEATHER * inside.sum() ** 0.5
    guide = blur(colour, _GUIDE_SIGMA / scale)
    feathered = smooth_keeping_edges(rough, sigma, _FEATHER_PHI, guide=guide)[..., 0]
    firm = linear_step(feathered, *_FIRM)
    if (paper := _plain_margin(small, within & ~found)) is not None:
        firm *= _unmixed(np.linalg.norm(with_channels(colour, 3) - resize(paper, inside.shape), axis=2))
    depth = cv2.distanceTransform(region.view(np.uint8), cv2.DIST_L2, 3)[box]
    matte = np.zeros(region.shape, np.float32)
    matte[box] = np.minimum(firm, depth * (scale / (2 * _MARGIN)))
    return matte


def _grab_cut(colour: Image, inside: Mask) -> Mask | None:
    depth = cv2.distanceTransform(np.pad(inside, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    core = depth > _MARGIN
    if core.sum() < _LEAST_AREA:
        return None
    picture = np.pad(colour, ((1, 1), (1, 1), (0, 0)), "edge")
    picture = cv2.convertScaleAbs(picture.clip(0), alpha=255 / max(float(picture.max()), 1))
    if not np.ptp(picture, axis=(0, 1)).any():
        return None
    labels = np.pad(np.where(core, cv2.GC_PR_FGD, cv2.GC_BGD).astype(np.uint8), 1)
    cv2.setRNGSeed(0)
    cv2.grabCut(picture, labels, None, None, None, _ROUNDS, cv2.GC_INIT_WITH_MASK)
    found = labels[1:-1, 1:-1] == cv2.GC_PR_FGD
    return found if found.sum() > _LEAST_SHARE * inside.sum() else None


def _is_outlined(colour: Image, subject: Mask, margin: Mask) -> bool:
    steps = np.linalg.norm(cv2.morphologyEx(colour, cv2.MORPH_GRADIENT, _SQUARE), axis=2)
    outline = cv2.morphologyEx(subject.view(np.uint8), cv2.MORPH_GRADIENT, _SQUARE) > 0
    return bool(
        np.mean(steps[outline] > max(_CLEAR_EDGE, _ABOVE_TEXTURE * np.median(steps[margin]))) > _OUTLINED
    )


def _plain_margin(colour: Image, margin: Mask) -> Image | None:
    """The margin's colour, carried on beneath the subject, if it is as even as paper."""
    sure = cv2.erode(margin.view(np.uint8), _SQUARE).view(bool)
    paper = blur(push_pull_fill(colour, sure if sure.any() else margin), _PAPER_SIGMA)
    unevenness = np.percentile(np.linalg.norm((colour - paper)[margin], axis=1), _PLAIN_PERCENTILE)
    return paper if unevenness < _PLAIN else None


def _unmixed(distance: Field) -> Weights:
    """By each pixel's `distance` from the paper's colour: none of the paper, and part of its edge."""
    unlike = linear_step(distance, *_UNLIKE_PAPER)
    beside = cv2.erode(unlike, _SQUARE, iterations=2) < 1
    return np.where(beside, unlike * distance / (cv2.dilate(distance, _SQUARE, iterations=2) + 1e-6), unlike)
