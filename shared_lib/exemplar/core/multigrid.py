"""A linear-time solver for Laplace-like systems on any set of pixels.

Conjugate gradients, preconditioned by a multigrid V-cycle. Coarse grids merge 2 x 2 cells and add up
the links between them, so holes, islands and one-pixel lines keep their connections at every level.

Grids are stored flat with an odd row length. A cell's colour on the checkerboard is then the parity
of its index, and each colour is one contiguous array whose neighbours are four shifts of the other.
"""

import numpy as np

from exemplar.core.pixels import Array

_DIRECT_CELLS = 150
_MAX_ITERATIONS = 200
# Merging doubles the links' strength, so they are halved. The rim, half a cell away, weakens less.
_LINK_SCALE, _RIM_SCALE = 0.5, 0.7


class Grid:
    """The system (rim + tie + sum of links) u - sum of link * neighbour = load, for every cell.

    All arrays are (H, W) float32. `east` and `south` link a cell to its neighbours, `rim` to fixed
    pixels beside it and `tie` to its own first value. A cell with none of them is not solved for.
    """

    def __init__(
        self, east: Array, south: Array, rim: Array, tie: Array, *, unit_links: bool = False
    ) -> None:
        self.shape = east.shape
        self._rows, self._half = (east.shape[0] + 1) // 2, (east.shape[1] + 1) // 2
        diagonal = rim + tie + east + south
        diagonal[:, 1:] += east[:, :-1]
        diagonal[1:] += south[:-1]
        self._diagonal = self._split(diagonal)
        self._inverse = [np.divide(1, d, out=np.zeros_like(d), where=d > 0) for d in self._diagonal]
        self._live = (self._diagonal[0] > 0).astype(np.float32)

        (red_east, black_east), (red_south, black_south) = self._split(east), self._split(south)
        near, far = self._half, self._half + 1
        # (red cells, their black neighbours, strengths), to the right, left, below and above.
        self._links = [
            (np.s_[:], np.s_[:], red_east),
            (np.s_[1:], np.s_[:-1], black_east[:-1]),
            (np.s_[:-near], np.s_[near:], red_south[:-near]),
            (np.s_[far:], np.s_[:-far], black_south[:-far]),
        ]
        self._unit_links = unit_links
        coarse = self._merge(east, south, rim, tie)
        self._coarse = _Direct(*coarse) if coarse[0].size <= _DIRECT_CELLS else Grid(*coarse)

    def solve(self, load: Array, tolerance: float) -> Array:
        """The solution (C, H, W) for `load` (C, H, W), to within about `tolerance`.

        Black cells follow from red ones, so the iteration runs on the red half alone.
        """
        red_load, black_load = self._split(load)
        residual = (red_load + self._neighbours(black_load * self._inverse[1], 0)) * self._live
        red, direction, energy = np.zeros_like(residual), np.zeros_like(residual), np.ones((len(load), 1))
        for _ in range(_MAX_ITERATIONS):
            error = self._cycle(residual, None)[0]
            if max(error.max(), -error.min()) <= tolerance:
                red += error
                break
            previous, energy = energy, _dot(residual, error)
            direction *= _ratio(energy, previous)
            direction += error
            response = self._diagonal[0] * direction
            response -= self._neighbours(self._relax(direction, None, 1), 0) * self._live
            step = _ratio(energy, _dot(direction, response))
            red += step * direction
            residual -= step * response
        return self._join(red, self._relax(red, black_load, 1))

    def approximate(self, load: Array) -> Array:
        return self._join(*self._cycle(*self._split(load)))

    def _cycle(self, red_load: Array, black_load: Array | None) -> tuple[Array, Array]:
        red = red_load * self._inverse[0]
        residual = self._neighbours(self._relax(red, black_load, 1), 0)
        residual *= self._live
        upper, lower = self._blocks(residual)
        correction = self._coarse.approximate(upper + lower)
        for cells in self._blocks(red):
            cells += correction
        red *= self._live
        black = self._relax(red, black_load, 1)
        return self._relax(black, red_load, 0), black

    def _relax(self, others: Array, load: Array | None, colour: int) -> Array:
        """The cells of `colour` (0 is red) that satisfy their equations, given the other colour's."""
        cells = self._neighbours(others, colour)
        if load is not None:
            cells += load
        cells *= self._inverse[colour]
        return cells

    def _neighbours(self, others: Array, colour: int) -> Array:
        total = others.copy() if self._unit_links else others * self._links[0][2]
        for red, black, strength in self._links[1:]:
            here, there = (black, red) if colour else (red, black)
            total[:, here] += others[:, there] if self._unit_links else others[:, there] * strength
        return total

    def _blocks(self, red: Array) -> tuple[Array, Array]:
        """Views of the two red cells in each 2 x 2 block."""
        pairs = red.reshape(len(red), self._rows, -1)
        return pairs[..., : self._half], pairs[..., self._half + 1 :]

    def _padded(self, grid: Array) -> Array:
        padded = np.zeros((*grid.shape[:-2], 2 * self._rows, 2 * self._half + 1), np.float32)
        padded[..., : self.shape[0], : self.shape[1]] = grid
        return padded

    def _split(self, grid: Array) -> tuple[Array, Array]:
        flat = self._padded(grid).reshape(*grid.shape[:-2], -1)
        return flat[..., 0::2].copy(), flat[..., 1::2].copy()

    def _join(self, red: Array, black: Array) -> Array:
        flat = np.empty((len(red), 2 * red.shape[1]), np.float32)
        flat[:, 0::2], flat[:, 1::2] = red, black
        return flat.reshape(len(red), 2 * self._rows, -1)[:, : self.shape[0], : self.shape[1]]

    def _merge(self, east: Array, south: Array, rim: Array, tie: Array) -> tuple[Array, Array, Array, Array]:
        east, south, rim, tie = (self._padded(grid)[:, :-1] for grid in (east, south, rim, tie))
        rim, tie = (grid[0::2] + grid[1::2] for grid in (rim, tie))
        return (
            (east[0::2, 1::2] + east[1::2, 1::2]) * _LINK_SCALE,
            (south[1::2, 0::2] + south[1::2, 1::2]) * _LINK_SCALE,
            (rim[:, 0::2] + rim[:, 1::2]) * _RIM_SCALE,
            tie[:, 0::2] + tie[:, 1::2],
        )


class _Direct:
    """The coarsest grid, solved by its inverse matrix."""

    def __init__(self, east: Array, south: Array, rim: Array, tie: Array) -> None:
        index = np.arange(east.size).reshape(east.shape)
        links = np.zeros((east.size, east.size))
        links[index[:, :-1], index[:, 1:]] = east[:, :-1]
        links[index[:-1], index[1:]] = south[:-1]
        links += links.T
        diagonal = links.sum(axis=1) + (rim + tie).ravel()
        self._inverse = np.linalg.inv(np.diag(diagonal * (1 + 1e-9) + (diagonal == 0)) - links).astype(
            np.float32
        )

    def approximate(self, load: Array) -> Array:
        return (load.reshape(len(load), -1) @ self._inverse).reshape(load.shape)


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("cn,cn->c", first, second)[:, None]


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-30)
