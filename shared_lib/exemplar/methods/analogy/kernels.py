"""Learn a convolution by least squares."""

import functools

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image
from exemplar.matching.patches import Patches
from exemplar.methods.analogy.colour_maps import EXACT, Change, Colours, error_of, halves, hats
from exemplar.methods.analogy.tuning import EFFECT

REACH = 24  # No kernel reads further than this many pixels.
_RADII = 1, 2, 4, 7  # A kernel has a weight of its own for each pixel within one of these,
_WIDE_SIGMAS = 3.0, 4.2, 5.9, 8.0  # and beyond the last it is a sum of these Gaussians.
_ROUNDING = 1e-14  # A ridge must be at least this share of a matrix's trace to have any effect.
_STEPS = np.indices((2 * _RADII[-1] + 1,) * 2).reshape(2, -1) - _RADII[-1]
_TAPS = np.argsort(abs(_STEPS).max(axis=0), kind="stable")[1:]  # Nearest first, without the centre.
_SIZES = [(2 * radius + 1) ** 2 - 1 for radius in _RADII] + [len(_TAPS) + len(_WIDE_SIGMAS)]
_LINES = [cv2.getGaussianKernel(2 * REACH + 1, sigma) for sigma in _WIDE_SIGMAS]


class Responses:
    """What each tap and each wide Gaussian reads in `picture` at the flat `places` (n,), less the centre."""

    def __init__(self, picture: Image, places: Array) -> None:
        radius = _RADII[-1]
        wider = cv2.copyMakeBorder(picture, *[radius] * 4, cv2.BORDER_REPLICATE)
        rows, columns = np.divmod(places, picture.shape[1])
        near = (
            Patches(wider, 2 * radius + 1).take(rows * wider.shape[1] + columns).reshape(len(places), -1, 3)
        )
        wide = [
            cv2.sepFilter2D(picture, -1, line, line, borderType=cv2.BORDER_REPLICATE)[rows, columns, None]
            for line in _LINES
        ]
        self._centres = picture[rows, columns].astype(float)
        self._details = (
            np.concatenate([near[:, _TAPS], *wide], axis=1).swapaxes(1, 2) - self._centres[..., None]
        )

    def fit(self, wanted: Colours) -> Change:
        """`wanted` (n, 1, 3) = N centre + M (kernel * picture) + offset. Kernel and matrices alternate."""
        own, wanted = np.column_stack([self._centres, np.ones(len(wanted))]), wanted[:, 0]
        details, rest = _unexplained(own, self._details, wanted)
        ridge, mixing = np.diag([EXACT] * 3 + [1e-3] * 3 + [0]), np.eye(3)
        for _ in range(2):
            weights = _fewest_weights(mixing.T @ details, rest)
            design = np.column_stack([self._details[..., : len(weights)] @ weights, own])
            # The ridge is stacked under the design: the normal equations of large values would lose it.
            solution = np.linalg.lstsq(np.vstack([design, ridge]), np.vstack([wanted, ridge @ np.eye(7, 3)]))[
                0
            ]
            mixing = solution[:3]
        detail = _convolution(weights)
        return lambda colour: cv2.transform(colour, solution[3:].T) + cv2.transform(detail(colour), mixing.T)

    def fit_before_curve(self, wanted: Colours) -> Change:
        """Some curve of `wanted` = centre + kernel * picture, in every channel. The curve is left out."""
        curves = hats(wanted.ravel()).astype(float)
        details, rest = _unexplained(curves, self._details.reshape(len(curves), -1), -self._centres.ravel())
        detail = _convolution(_fewest_weights(details.reshape(self._details.shape), rest.reshape(-1, 3)))
        return lambda colour: colour + detail(colour)


def _unexplained(known: Array, *values: Array) -> list[Array]:
    """Each of `values` (n, ...) less its best fit by the columns of `known` (n, k)."""
    solver = np.linalg.pinv(known, 1e-6)
    return [each - (known @ (solver @ each.reshape(len(each), -1))).reshape(each.shape) for each in values]


def _fewest_weights(details: Array, wanted: Array) -> Array:
    """For the first so many of `details` (n, 3, k): the smallest kernel that does well on `wanted` (n, 3)."""
    (fitted, unseen), (aims, checks) = (
        [half.reshape(len(half) * 3, -1) for half in halves(each)] for each in (details, wanted)
    )
    scatter, shared = fitted.T @ fitted, fitted.T @ aims
    scatter += (EXACT**2 + _ROUNDING * scatter.trace()) * np.eye(len(scatter))
    best, least = np.zeros(_SIZES[0]), np.inf
    for size in _SIZES:
        if size * EFFECT.samples_per_weight < len(fitted):
            weights = np.linalg.solve(scatter[:size, :size], shared[:size])
            if (error := error_of(unseen[:, :size] @ weights, checks)) < EFFECT.larger_kernel * least:
                best, least = weights[:, 0], error
    return best


def _convolution(weights: Array) -> Change:
    taps, wide = weights[: len(_TAPS)], weights[len(_TAPS) :]
    steps = _STEPS[:, _TAPS[: len(taps)]]
    reach = REACH if len(wide) else steps.max()
    kernel = np.zeros((2 * reach + 1,) * 2, np.float32)
    kernel[tuple(steps + reach)] = taps
    for weight, line in zip(wide, _LINES, strict=False):
        kernel += weight * line * line.T
    kernel[reach, reach] -= weights.sum()
    return functools.partial(cv2.filter2D, ddepth=-1, kernel=kernel, borderType=cv2.BORDER_REPLICATE)
