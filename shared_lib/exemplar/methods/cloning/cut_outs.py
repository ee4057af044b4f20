"""Recognise a piece that is cut along its own outline. With no margin, Poisson's equation fades it."""

import cv2
import numpy as np

from exemplar.imaging.bands import tent_blur
from exemplar.imaging.kinds import Array, Image, Mask, Weights
from exemplar.imaging.pyramid import blur

_PIXELS_PER_STEP = 400  # Edges are read in steps of a pixel for every so many in the piece's side.
_SHARPER, _FAINTEST_EDGE = 1.5, 0.02  # An edge changes this much more across the rim than along it.
_SMOOTHING = 1 / 25  # Of the piece's side. It takes little off a lasso, and legs and wisps off a silhouette.
_LASSO = 1.1  # So much longer than its smoothed self can a hand-drawn outline be.
_CONVINCING = 0.48  # The share of the rim that lies on an edge, plus the outline's excess length.
_INKS, _INKED = 6, 0.8  # In flat art, so many colours cover this share.
# A rim of so little chroma is paper, unless this share of the piece is like it.
_NEUTRAL, _BLANK = 0.08, 0.95
_BESIDE = np.ones((7, 7), np.uint8)  # Transparency within this window of the rim is what made it.
_SAMPLES = 4000
# The target's darkest and lightest colours count as its black and white, within these limits.
_PERCENTILES, _LIGHTEST_BLACK, _DARKEST_WHITE, _RELIGHTING = (1, 99), 0.15, 0.72, 0.6
_FRINGE_SIGMA, _FRINGE_WEIGHT = 1.0, 0.02


def is_cut_out(source: Image, weights: Weights, shown: Mask, clear: Mask) -> bool:
    """Whether `weights` follow the outline of a thing in `source`, which is known only where `shown`.

    Where it is `clear`, it was transparent.
    """
    region = weights >= weights.max() / 2
    rim = region & (cv2.erode(region.view(np.uint8), None) == 0)
    if not rim.any():
        return False
    evidence = _share_on_edges(source, region, rim, shown)
    if (cv2.dilate(clear.view(np.uint8), _BESIDE)[rim]).mean() > 0.5:
        if _is_flat_art(source, region, rim):
            return True
        evidence += max(_intricacy(region) - _LASSO, 0)
    return evidence > _CONVINCING


def relit(source: Image, region: Mask, target: Image, around: Mask, amount: float) -> Image:
    """A cut-out without its fringe, and moved by `amount` towards the target's black and white."""
    inner = cv2.erode(region.view(np.uint8), None).view(bool)[..., None]
    weights = np.where(inner, np.float32(1), region[..., None] * np.float32(_FRINGE_WEIGHT))
    clean = np.where(
        inner, source, blur(source * weights, _FRINGE_SIGMA) / (blur(weights, _FRINGE_SIGMA) + 1e-9)
    )
    black, white = np.percentile(_some(target[around]), _PERCENTILES, axis=0).astype(np.float32)
    black = (black * _LIGHTEST_BLACK / max(black.max(), _LIGHTEST_BLACK)).clip(0)
    white = (white + max(_DARKEST_WHITE - white.min(), 0)).clip(max=1)
    return clean + _RELIGHTING * amount * (black + clean * (white - black) - clean)


def _share_on_edges(source: Image, region: Mask, rim: Mask, shown: Mask) -> float:
    rows, columns = _some(np.argwhere(rim)).T
    step = max(region.sum() ** 0.5 / _PIXELS_PER_STEP, 1)
    slope = blur(region.astype(np.float32), 2 * step)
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

    across, along = (
        np.linalg.norm(at(one) - at(other), axis=1) for one, other in ((-1, 2), (0.5 - 1.5j, 0.5 + 1.5j))
    )
    return float(np.mean(across > _SHARPER * along + _FAINTEST_EDGE))


def _intricacy(region: Mask) -> float:
    """The outline's length, as a multiple of what is left of it after smoothing."""
    smoothed = tent_blur(region.astype(np.float32), _SMOOTHING * region.sum() ** 0.5) > 0.5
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
