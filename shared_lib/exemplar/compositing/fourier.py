"""The screened Poisson equation on a whole rectangle, by Fourier transform. `poisson` takes any region."""

from collections.abc import Callable

import cv2
import numpy as np

from exemplar.imaging.kinds import Array


def fourier_solver(
    shape: tuple[int, ...], weights: tuple[float, float], fade: float
) -> Callable[[Array], Array]:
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
