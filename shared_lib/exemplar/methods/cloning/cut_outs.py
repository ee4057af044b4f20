"""Recognise a piece that is cut along its own outline. With no margin, Poisson's equation fades it."""

import cv2
import numpy as np

from exemplar.imaging.bands import tent_blur
from exemplar.imaging.kinds import Array, Image, Mask, Weights
from exemplar.methods.cloning.tuning import SUBJECT

_INKS, _INKED = 6, 0.8  # In flat art, so many colours cover this share.
# A rim of so little chroma is paper, unless this share of the piece is like it.
_NEUTRAL, _BLANK = 0.08, 0.95
_BESIDE = np.ones((7, 7), np.uint8)  # Transparency within this window of the rim is what made it.
_SAMPLES = 4000


def is_cut_out(source: Image, weights: Weights, shown: Mask, clear: Mask) -> bool:
    """Whether `weights` follow the outline of a thing in `source`, which is known only where `shown`.

    Where it is `clear`, it was transparent.
    """
    region = weights >= weights.max() / 2
    rim = region & (cv2.erode(region.view(np.uint8), None) == 0)
    if not rim.any():
        return False
    if cv2.dilate(clear.view(np.uint8), _BESIDE)[rim].mean() > 0.5 and _is_flat_art(source, region, rim):
        return True
    excess_length = max(_intricacy(region) - SUBJECT.lasso_length, 0)
    evidence = _share_on_edges(source, region, rim, shown) + SUBJECT.length_weight * excess_length
    return bool(evidence > SUBJECT.cut_out_evidence + SUBJECT.chance_evidence / rim.sum() ** 0.5)


def _share_on_edges(source: Image, region: Mask, rim: Mask, shown: Mask) -> float:
    rows, columns = _some(np.argwhere(rim)).T
    step = max(region.sum() ** 0.5 / SUBJECT.edge_steps, 1)
    slope = tent_blur(region.astype(np.float32), 2 * step)
    inward = (cv2.Sobel(slope, -1, 1, 0) + 1j * cv2.Sobel(slope, -1, 0, 1))[rows, columns]
    inward *= step / (abs(inward) + 1e-9)

    def at(offset: complex) -> Array:
        """So many steps inward and along the rim. What is hidden reads as the rim."""
        places = columns + 1j * rows + inward * offset
        there = tuple(
            np.rint(each).astype(int).clip(0, side - 1)
            for each, side in zip((places.imag, places.real), region.shape, strict=True)
        )
        return np.where(shown[there][:, None], source[there], source[rows, columns])

    # Each step is a mean along the rim, or grain alone would pass for an edge a third of the time.
    across, along = (
        np.mean(
            [np.linalg.norm(at(one + shift) - at(other + shift), axis=1) for shift in (-3j, 0, 3j)], axis=0
        )
        for one, other in ((-1, 2), (0.5 - 1.5j, 0.5 + 1.5j))
    )
    return float(np.mean(across > SUBJECT.edge_ratio * along + SUBJECT.faintest_edge))


def _intricacy(region: Mask) -> float:
    """The outline's length, as a multiple of what is left of it after smoothing."""
    smoothed = tent_blur(region.astype(np.float32), SUBJECT.outline_sigma * region.sum() ** 0.5) > 0.5
    own, left = (
        sum(
            cv2.arcLength(line, True)
            for line in cv2.findContours(each.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
        )
        for each in (region, smoothed)
    )
    return (own + 1) / (left + 1)


def _is_flat_art(source: Image, region: Mask, rim: Mask) -> bool:
    """A logo, say. But not a drawing on a margin of white, grey or black paper."""
    colours = _some(source[region])
    counts = np.sort(np.unique(colours, axis=0, return_counts=True)[1])
    paper = np.median(source[rim], axis=0)
    on_paper = np.ptp(paper) < _NEUTRAL and np.mean(abs(colours - paper).max(axis=1) < _NEUTRAL) < _BLANK
    return bool(counts[-_INKS:].sum() > _INKED * len(colours) and not on_paper)


def _some(values: Array) -> Array:
    return values[:: len(values) // _SAMPLES + 1]
