"""Join the pieces by their gradients, so that no step in tone shows at a cut.

Across a cut, the result should change as the two pieces themselves do there. The correction that brings
this about solves a screened Poisson equation by Fourier transform. It fades with distance, so a large
result is solved a tile at a time.
"""

import math
from collections.abc import Callable

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Image, Mask, Pixels, Weights
from exemplar.imaging.pixels import has_alpha, to_float, white_of
from exemplar.methods.quilting.patchwork import Patchwork
from exemplar.methods.quilting.sample import elongation

_FADE = 0.35  # Of the reach: the distance over which a correction falls to 1 / e.
_ALONG_GRAIN = 1.5  # The power of a grain's elongation by which a correction is stretched along it.
_LEAST_WEIGHT = 0.5  # Across the grain it keeps this weight, or a step would stay as a steep ramp.
_PROBES = 4  # A cell's tone is taken from at most so many pixels each way.
_HIGHLIGHT = 2.0  # A step well above this many whites is an HDR highlight's, and would spread as a halo.
_SPARSE = 8  # White is measured on pixels so far apart.
_MARGIN = 4  # A tile sees the cuts within so many fades. Those beyond would add under 1% of their step.
_TILE, _TILE_MARGINS = 512, 8  # A tile's side is up to so many cells, or margins if that is more.
_QUICK = 32  # OpenCV transforms multiples of this twice as fast as other sizes that it calls optimal.


class Joiner:
    """Finds what to add to one map of a `patchwork`, whose sample is `pixels`, in each of its `tiles`."""

    def __init__(self, patchwork: Patchwork, pixels: Pixels) -> None:
        self._patchwork, self._pixels = patchwork, pixels
        # A correction spreads farther along a grain, so a streak that is cut fades along itself.
        grain = elongation(pixels, 2 * int(patchwork.cell.max())) ** _ALONG_GRAIN
        scale = max(_LEAST_WEIGHT * grain, _LEAST_WEIGHT / grain, 1)
        self._weights, self._fade = (scale * grain, scale / grain), _FADE * patchwork.reach
        self._margins = [math.ceil(_MARGIN * self._fade * max(each, 1) ** 0.5) for each in self._weights]
        height, width = (max(_TILE, _TILE_MARGINS * margin) for margin in self._margins)
        self.tiles = parallel.tiles(patchwork.owners.shape, height, width)
        self._white = max(float(np.median(to_float(pixels[::_SPARSE, ::_SPARSE, :1]))), 1)
        # Alpha is joined only if it is partial throughout: a cut-out's outline must not spread as a haze.
        alphas = pixels[..., -1]
        self._joins_alpha = has_alpha(pixels) and 0 < alphas.min() <= alphas.max() < white_of(pixels.dtype)

    def correction(self, tile: Box) -> Image | None:
        """What to add to each cell of `tile`, on the pixels' own scale; None if the cuts are exact."""
        (rows, down), (columns, across) = (self._lines(axis, span) for axis, span in enumerate(tile.slices))
        owners = self._patchwork.owners.take(rows, 0).take(columns, 1)
        links = [self._links(owners, (rows, columns), axis) for axis in (0, 1)]
        first, second, steps = (np.concatenate(each) for each in zip(*links, strict=True))
        if not steps.any():
            return None
        uncut = np.ones(owners.shape, bool)
        uncut.ravel()[first] = uncut.ravel()[second] = False
        taper = self._taper(uncut, (down, across))
        solve = _solver(owners.shape, self._weights, self._fade)

        def plane(fluxes: Array) -> Array:
            if not fluxes.any():
                return np.zeros_like(taper)
            load = np.zeros(owners.shape, np.float32)
            np.add.at(load.ravel(), first, fluxes)
            np.subtract.at(load.ravel(), second, fluxes)
            return solve(load)[down, across] * taper

        steps *= np.float32(white_of(self._pixels.dtype))
        return cv2.merge(list(parallel.thread_map(plane, list(steps.T.copy())))).reshape(*taper.shape, -1)

    def _lines(self, axis: int, span: slice) -> tuple[Array, slice]:
        """The rows or columns that are solved for `span`, and where it lies among them.

        A free edge is a mirror. A whole axis that wraps is periodic as it is.
        """
        side, wraps = self._patchwork.owners.shape[axis], self._patchwork.wraps[axis]
        length = span.stop - span.start
        if wraps and length == side:
            return np.arange(side), slice(0, side)
        margin = min(self._margins[axis], side // 2 + 1)
        count = _QUICK * cv2.getOptimalDFTSize(-(-(length + 2 * margin) // _QUICK))
        lines = np.arange(count) + span.start - margin
        mirrored = np.minimum(lines % (2 * side), (-1 - lines) % (2 * side))
        return lines % side if wraps else mirrored, slice(margin, margin + length)

    def _links(self, owners: Array, lines: tuple[Array, Array], axis: int) -> tuple[Array, Array, Array]:
        """Flat places in `owners` before and after each cut along `axis`, and its weighted step (n, C)."""
        differs, count = owners != np.roll(owners, -1, axis), len(lines[axis])
        periodic = self._patchwork.wraps[axis] and count == self._patchwork.owners.shape[axis]
        differs.swapaxes(0, axis)[-1] &= periodic
        first = np.flatnonzero(differs)
        before = list(np.divmod(first, owners.shape[1]))
        after = before.copy()
        after[axis] = (before[axis] + 1) % count
        second = after[0] * owners.shape[1] + after[1]
        rows, columns = (lines[each].take([before[each], after[each]]) for each in (0, 1))
        steps = self._steps(owners.take(first), owners.take(second), rows, columns)
        return first, second, steps * np.float32(self._weights[axis])

    def _steps(self, one: Array, other: Array, rows: Array, columns: Array) -> Array:
        """(n, C): by how much piece `other` is lighter than `one`, in the cells (2, n) beside each cut."""
        patchwork, pixels = self._patchwork, self._pixels
        count = min(int(patchwork.cell.max()), _PROBES)
        spots = (np.indices((count, count)).reshape(2, -1, 1, 1) + 0.5) / count
        places = [
            ((cells + within) * size).astype(np.int32).reshape(2 * count**2, -1)
            for cells, within, size in zip((rows, columns), spots, patchwork.cell, strict=True)
        ]
        (at_one, in_one), (at_other, in_other) = (patchwork.origins(each, *places) for each in (one, other))
        before, after = (
            to_float(pixels.reshape(-1, pixels.shape[2]).take(at, axis=0)) for at in (at_one, at_other)
        )
        gaps, valid = after - before, in_one & in_other
        if has_alpha(pixels):
            valid &= np.minimum(before[..., -1], after[..., -1]) > 0
            gaps[..., -1] *= self._joins_alpha
        gaps[~valid] = 0
        steps = gaps.sum(axis=0) / np.maximum(valid.sum(axis=0, dtype=np.float32), 1)[:, None]
        largest = abs(steps.T.copy()).max(axis=0)
        size = np.minimum(largest / np.float32(_HIGHLIGHT * self._white), 1e3)
        return steps / (1 + np.square(np.square(size)))[:, None]

    def _taper(self, uncut: Mask, inner: tuple[slice, slice]) -> Weights:
        """1 at a cut, and 0 beyond the reach of all: there pixels keep their bits."""
        reach = self._patchwork.reach
        # Only a whole axis that wraps is solved without a margin.
        down, across = (0 if span.start else int(reach) + 1 for span in inner)
        padded = cv2.copyMakeBorder(uncut.view(np.uint8), down, down, across, across, cv2.BORDER_WRAP)
        distances = cv2.distanceTransform(padded, cv2.DIST_L2, 3)[down:, across:][inner]
        near = np.square(np.minimum(distances * np.float32(1 / reach), 1))
        return np.square(1 - near)


def _solver(shape: tuple[int, ...], weights: tuple[float, float], fade: float) -> Callable[[Array], Array]:
    """Solves (1 / `fade` squared - the weighted Laplacian) x = load, on a torus of this `shape`."""

    def response(rows: Array, columns: Array) -> Array:
        down, across = (
            (4 * weight * np.sin(np.pi * waves / side) ** 2).astype(np.float32)
            for weight, waves, side in zip(weights, (rows, columns), shape, strict=True)
        )
        return 1 / ((down + np.float32(fade**-2))[:, None] + across)

    rows, columns = (np.arange(side) for side in shape)
    if any(side != cv2.getOptimalDFTSize(side) for side in shape):  # OpenCV is quicker, but only at these.
        half = response(rows, columns[: shape[1] // 2 + 1])
        return lambda load: np.fft.irfft2(np.fft.rfft2(load) * half, shape).astype(np.float32, copy=False)
    # OpenCV packs real and imaginary parts side by side, but in these columns one above the other.
    packed, real = response(rows, (columns + 1) // 2), [0] if shape[1] % 2 else [0, -1]
    packed[:, real] = response((rows + 1) // 2, (columns[real] + 1) // 2)

    def solve(load: Array) -> Array:
        spectrum = cv2.dft(load, load)
        spectrum *= packed
        return cv2.idft(spectrum, spectrum, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)

    return solve
