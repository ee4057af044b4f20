"""Edge-preserving smoothing by the domain transform: Yoshizawa and Yokota, section 4."""

import cv2
import numpy as np

from exemplar.cloning.gauss import gauss_sums
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress, stage

_PASSES = 3
_LINES_AT_ONCE = 1536
_LIFT = np.float32(1e-6)  # Sums over pure black would decay through slow subnormal numbers.


def contrast(colour: Array, counted: Array) -> float:
    """The paper's alpha: the mean of the channels' standard deviations, over the `counted` pixels."""
    return float(cv2.meanStdDev(colour, mask=counted.astype(np.uint8))[1].mean())


def smooth_keeping_edges(
    colour: Array, sigma: float, phi: float, *, alpha: Array | None = None, progress: Progress | None = None
) -> Array:
    """`colour` (H, W, C) blurred by `sigma` pixels, where a step of `phi` counts as that far too.

    Pixels weigh as much as their `alpha` (H, W).
    """
    report = stage(progress)
    planes = [*cv2.split(colour), *([] if alpha is None else [alpha])]
    turned = [cv2.transpose(plane) for plane in planes]
    count, stretch = colour.shape[2], sigma / max(phi, 1e-6)
    lines = np.stack(planes[:count], axis=1)
    axes = []
    for each in turned, planes:
        weights = None if alpha is None else np.where(each[-1] > 0, each[-1], 1e-12).astype(np.float32)
        axes.append((_lengths(each[:count], None if alpha is None else each[-1], stretch), weights))
    del planes, turned
    for step in range(2 * _PASSES):
        width = sigma * 3**0.5 * 2 ** (_PASSES - 1 - step // 2) / (4**_PASSES - 1) ** 0.5
        lengths, weights = axes[step % 2]
        lines = _turned(lines)
        for start in range(0, lines.shape[2], _LINES_AT_ONCE):
            some = np.s_[..., start : start + _LINES_AT_ONCE]
            _average(lines[some], lengths[some] / width, None if weights is None else weights[some])
            report((step + min(start + _LINES_AT_ONCE, lines.shape[2]) / lines.shape[2]) / (2 * _PASSES))
    return cv2.merge(list(lines.transpose(1, 0, 2))).reshape(colour.shape)


def _lengths(planes: list[Array], alpha: Array | None, stretch: float) -> Array:
    """Equation 3: the distance from each row to the next, along the image's surface."""
    squares = np.zeros_like(planes[0][1:])
    for plane in planes:
        squares += np.square(plane[1:] - plane[:-1])
    if alpha is not None:
        squares *= (alpha[1:] > 0) & (alpha[:-1] > 0)
    return np.hypot(np.sqrt(squares) * np.float32(stretch), 1)


def _average(lines: Array, gaps: Array, weights: Array | None) -> None:
    """Equation 4, in place, along the first axis of `lines` (N, C, M)."""
    weighted = np.ones((len(lines), lines.shape[1] + 1, lines.shape[2]), np.float32)
    np.add(lines, _LIFT, out=weighted[:, :-1])
    if weights is not None:
        weighted *= weights[:, None]
    sums = gauss_sums(weighted, gaps)
    if weights is None:
        np.divide(sums[:, :-1], sums[:, -1:], out=lines)
    else:
        np.divide(sums[:, :-1], sums[:, -1:], out=lines, where=sums[:, -1:] > 1e-3)
    lines -= _LIFT


def _turned(lines: Array) -> Array:
    """(N, C, M) as (M, C, N)."""
    turned = np.empty(lines.shape[::-1], np.float32)
    for channel in range(lines.shape[1]):
        turned[:, channel] = cv2.transpose(lines[:, channel])
    return turned
