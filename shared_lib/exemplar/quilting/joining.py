"""Join the pieces by their gradients, so that no step in tone shows at a cut.

Across a cut, the result should change as the two pieces themselves do there. The correction that brings
this about solves a screened Poisson equation on the whole result, which a Fourier transform does at once.
"""

from collections.abc import Callable

import cv2
import numpy as np

from exemplar.core.kinds import Array, Pixels
from exemplar.core.pixels import has_alpha, to_float
from exemplar.quilting.patchwork import Patchwork
from exemplar.quilting.sample import elongation

_FADE = 0.35  # Of the reach: the distance over which a correction falls to 1 / e.
_ALONG_GRAIN = 1.5  # The power of a grain's elongation by which a correction is stretched along it.
_LEAST_WEIGHT = 0.5  # Across the grain it keeps this weight, or a step would stay as a steep ramp.
_PROBES = 4  # A cell's tone is taken from at most so many pixels each way.
_HIGHLIGHT = 2.0  # A step well above this many whites is an HDR highlight's, and would spread as a halo.


class Joiner:
    """Holds what all the maps of a `patchwork` share."""

    def __init__(self, patchwork: Patchwork) -> None:
        self._patchwork = patchwork
        self._probes = [self._probes_at(*cells) for cells in patchwork.cuts]
        whole = np.ones(patchwork.owners.shape, np.uint8)
        for cells in (each for pair in patchwork.cuts for each in pair):
            whole[tuple(cells.T)] = 0
        margin = int(patchwork.reach) + 1
        # A free edge is a mirror. An axis that wraps is periodic as it is.
        lines, inner = [], []
        for side, wraps in zip(patchwork.owners.shape, patchwork.wraps, strict=True):
            before = 0 if wraps else margin
            after = 0 if wraps else cv2.getOptimalDFTSize(side + 2 * margin) - side - margin
            lines.append(np.pad(np.arange(side), (before, after), "symmetric"))
            inner.append(slice(before, before + side))
        self._padded_shape, self._inner = [len(each) for each in lines], tuple(inner)
        self._links = [self._links_along(axis, lines) for axis in (0, 1)]
        distances = cv2.distanceTransform(self._padded(whole, margin), cv2.DIST_L2, 3)
        near = np.minimum(distances[margin:-margin, margin:-margin] / np.float32(patchwork.reach), 1)
        self._taper = np.square(1 - np.square(near))  # Far from every cut, pixels keep their bits.

    def correction(self, pixels: Pixels) -> Array | None:
        """What to add to each cell of this map (h, w, C), in working values; None if the cuts are exact."""
        steps = [self._steps(pixels, *probes) for probes in self._probes]
        if not any(each.any() for each in steps):
            return None
        patchwork = self._patchwork
        # A correction spreads farther along a grain, so a streak that is cut fades along itself.
        grain = elongation(pixels, 2 * int(patchwork.cell.max())) ** _ALONG_GRAIN
        scale = max(_LEAST_WEIGHT * grain, _LEAST_WEIGHT / grain, 1)
        weights = scale * grain, scale / grain
        solve = _solver(self._padded_shape, weights, _FADE * patchwork.reach)
        correction = np.zeros((*patchwork.owners.shape, pixels.shape[2]), np.float32)
        for channel in np.flatnonzero(np.concatenate(steps).any(axis=0)):
            load = np.zeros(self._padded_shape, np.float32)
            for (first, second, cuts, signs), step, weight in zip(self._links, steps, weights, strict=True):
                flux = weight * signs * step[cuts, channel]
                load.ravel()[first] += flux
                load.ravel()[second] -= flux
            correction[..., channel] = solve(load)[self._inner] * self._taper
        return correction

    def _links_along(self, axis: int, lines: list[Array]) -> tuple[Array, Array, Array, Array]:
        """The cuts among the padded `lines`: flat places before and after, which cut, and -1 if mirrored."""
        patchwork, following = self._patchwork, np.roll(lines[axis], -1)
        numbers: Array = np.full(patchwork.owners.shape, -1, np.int32)
        numbers[tuple(patchwork.cuts[axis][0].T)] = np.arange(len(patchwork.cuts[axis][0]))
        signs = np.ones_like(following) if patchwork.wraps[axis] else np.append(np.diff(lines[axis]), 0)
        befores = np.where(signs < 0, following, lines[axis])
        numbers = numbers.take(befores, axis).take(lines[1 - axis], 1 - axis)
        first = np.flatnonzero(numbers >= 0)
        place = list(np.divmod(first, numbers.shape[1]))
        signs, place[axis] = signs[place[axis]], (place[axis] + 1) % len(following)
        return first, place[0] * numbers.shape[1] + place[1], numbers.take(first), signs.astype(np.float32)

    def _probes_at(self, first: Array, second: Array) -> tuple[Array, Array, Array]:
        """Where the pieces on both sides of each cut hold the same k spots (n, k), and which count."""
        patchwork = self._patchwork
        count = min(int(patchwork.cell.max()), _PROBES)
        spots = (np.indices((count, count)).reshape(2, -1).T + 0.5) / count
        cells = np.stack([first, second], axis=1)[:, :, None] + spots
        places = (cells * patchwork.cell).astype(int).reshape(len(first), 2 * count**2, 2)
        (one, one_valid), (other, other_valid) = (
            patchwork.origins(patchwork.owners[tuple(side.T)][:, None], places) for side in (first, second)
        )
        return one, other, (one_valid & other_valid).astype(np.float32)

    @staticmethod
    def _steps(pixels: Pixels, one: Array, other: Array, valid: Array) -> Array:
        """(n, C): by how much the second piece is lighter than the first, at each cut."""
        before, after = (
            to_float(pixels.reshape(-1, pixels.shape[2]).take(at, axis=0)) for at in (one, other)
        )
        gaps = after - before
        if has_alpha(pixels):
            alphas = np.stack([before[..., -1], after[..., -1]])
            valid = valid * (alphas.min(axis=0) > 0)
            if not ((alphas > 0) & (alphas < 1)).all():  # A cut-out's outline must not spread as a haze.
                gaps[..., -1] = 0
        steps = np.einsum("nk,nkc->nc", valid, gaps) / np.maximum(valid.sum(axis=1, keepdims=True), 1)
        white = max(float(np.median(before[:, 0])), 1) if len(before) else 1
        size = np.minimum(abs(steps).max(axis=1, keepdims=True) / (_HIGHLIGHT * white), 1e3)
        return steps / (1 + size**4)

    def _padded(self, cells: Array, margin: int) -> Array:
        for axis, wraps in enumerate(self._patchwork.wraps):
            lines = np.arange(-margin, cells.shape[axis] + margin)
            cells = cells.take(lines, axis, mode="wrap" if wraps else "clip")
        return cells


def _solver(shape: list[int], weights: tuple[float, float], fade: float) -> Callable[[Array], Array]:
    """Solves (1 / `fade` squared - the weighted Laplacian) x = load, on a torus of this `shape`."""

    def response(rows: Array, columns: Array) -> Array:
        down, across = (
            (4 * weight * np.sin(np.pi * waves / side) ** 2).astype(np.float32)
            for weight, waves, side in zip(weights, (rows, columns), shape, strict=True)
        )
        return 1 / (down[:, None] + across + np.float32(fade**-2))

    rows, columns = (np.arange(side) for side in shape)
    if any(side != cv2.getOptimalDFTSize(side) for side in shape):  # OpenCV is quicker, but only at these.
        half = response(rows, columns[: shape[1] // 2 + 1])
        return lambda load: np.fft.irfft2(np.fft.rfft2(load) * half, shape)
    # OpenCV packs real and imaginary parts side by side, but in these columns one above the other.
    packed, real = response(rows, (columns + 1) // 2), [0] if shape[1] % 2 else [0, -1]
    packed[:, real] = response((rows + 1) // 2, (columns[real] + 1) // 2)
    return lambda load: cv2.idft(cv2.dft(load) * packed, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
