"""A linear-time solver for Laplace-like systems on any set of pixels.

Conjugate gradients, preconditioned by a multigrid V-cycle. Coarse grids merge 2 x 2 cells and add up
the links between them, so holes, islands and one-pixel lines keep their connections at every level.

Grids are stored flat with an odd row length. A cell's colour on the checkerboard is then the parity
of its index, and each colour is one contiguous array whose neighbours are four shifts of the other.
"""

import threading

import cv2
import numpy as np

from exemplar.core.kinds import Array

_Link = tuple[slice, slice, Array | None]
_RUN = 1 << 18  # So many cells of a colour stay in the cache.
_BUFFER = 128  # With its usual buffer, numpy copies the rows of a view before it works on them.
_DIRECT_CELLS = 90  # Inverting a larger matrix starts threads, which then spin on a core that we need.
_MAX_ITERATIONS = 200
# Merging doubles the links' strength, so they are halved. The rim, half a cell away, weakens less.
_LINK_SCALE, _RIM_SCALE = 0.5, 0.7


class Grid:
    """The system (rim + tie + sum of links) u - sum of link * neighbour = load, for every cell.

    All arrays are (H, W), of float32 or uint8. `east` and `south` link a cell to its neighbours, `rim` to
    fixed pixels beside it and `tie` to its own first value. A cell with none of them is not solved for.
    """

    def __init__(
        self, east: Array, south: Array, rim: Array, tie: Array, *, unit_links: bool = False
    ) -> None:
        self.shape = east.shape
        self._rows, self._half = (east.shape[0] + 1) // 2, (east.shape[1] + 1) // 2
        diagonal = rim + tie + east + south  # In bytes, if they all are.
        diagonal[:, 1:] += east[:, :-1]
        diagonal[1:] += south[:-1]
        halves = self._split(diagonal)
        self._inverse = [np.divide(1, half, out=np.zeros_like(half), where=half > 0) for half in halves]
        self._diagonal, self._live = halves[0], (halves[0] > 0).astype(np.float32)
        del diagonal, halves

        # For each red cell, the black ones to its right, left, below and above: how far on, and how strong.
        shifts = 0, -1, self._half, -self._half - 1
        strengths: list[Array | None] = [None] * 4
        if not unit_links:
            (red_east, black_east), (red_south, black_south) = self._split(east), self._split(south)
            strengths = [red_east, black_east, red_south, black_south]
        cells = len(self._live)
        self._runs = [_runs(cells, [sign * shift for shift in shifts], strengths) for sign in (1, -1)]
        self._scratch = threading.local()
        coarse = self._merge(east, south, rim, tie)
        self._coarse = _Direct(*coarse) if coarse[0].size <= _DIRECT_CELLS else Grid(*coarse)

    def solve(self, load: Array, tolerance: float) -> Array:
        """The solution (C, H, W) for `load` (C, H, W), to within about `tolerance`. Threads may share a grid.

        Black cells follow from red ones, so the iteration runs on the red half alone. The thread's next call
        overwrites the answer.
        """
        with np.errstate():
            np.setbufsize(_BUFFER)
            return self._conjugate_gradients(*self._split(load), tolerance)

    def _conjugate_gradients(self, red_load: Array, black_load: Array, tolerance: float) -> Array:
        residual = self._gather(black_load * self._inverse[1], 0, red_load, self._live, red_load)
        red, direction, energy = np.zeros_like(residual), np.zeros_like(residual), np.ones((len(residual), 1))
        black = self._spare("black", red.shape)
        for _ in range(_MAX_ITERATIONS):
            error = self._cycle(residual, None)
            if max(error.max(), -error.min()) <= tolerance:
                red += error
                break
            previous, energy = energy, _dot(residual, error)
            _add_scaled(direction, _ratio(energy, previous), error, direction)
            self._gather(direction, 1, None, self._inverse[1], black)
            pulled = self._gather(black, 0, None, self._live, error)
            response = np.subtract(np.multiply(self._diagonal, direction, out=black), pulled, out=pulled)
            step = _ratio(energy, _dot(direction, response))
            _add_scaled(direction, step, red, red)
            _add_scaled(response, -step, residual, residual)
        return self._join(red, self._gather(red, 1, black_load, self._inverse[1], black))

    def approximate(self, load: Array) -> Array:
        red = self._cycle(
            *self._split(load, self._spare("loads", (2, len(load), self._rows, 2 * self._half + 1)))
        )
        return self._join(red, self._spare("black", red.shape))

    def _cycle(self, red_load: Array, black_load: Array | None) -> Array:
        """One V-cycle from zero. Returns the red cells, and leaves the black ones in their spare array."""
        red, black = self._spare("red", red_load.shape), self._spare("black", red_load.shape)
        np.multiply(red_load, self._inverse[0], out=red)
        self._gather(red, 1, black_load, self._inverse[1], black)
        upper, lower = self._blocks(self._gather(black, 0, None, self._live, red))
        correction = self._coarse.approximate(np.add(upper, lower, out=self._spare("merged", upper.shape)))
        np.multiply(red_load, self._inverse[0], out=red)
        for cells in self._blocks(red):
            cells += correction
        red *= self._live
        self._gather(red, 1, black_load, self._inverse[1], black)
        return self._gather(black, 0, red_load, self._inverse[0], red)

    def _gather(self, others: Array, colour: int, load: Array | None, factor: Array, out: Array) -> Array:
        """`factor` * (`load` + linked neighbours) for the cells of `colour` (0 is red), into `out`."""
        for run, links in self._runs[colour]:
            total, rest = out[:, run], links[1:]
            if links[0][2] is not None:
                np.multiply(others[:, run], links[0][2], out=total)
                if load is not None:
                    total += load[:, run]
            elif load is not None:
                np.add(others[:, run], load[:, run], out=total)
            else:  # The first two links in one sweep. The second may miss one cell at either end.
                (here, there, _), *rest = rest
                total[:, 0], total[:, -1] = others[:, run][:, 0], others[:, run][:, -1]
                np.add(others[:, here], others[:, there], out=out[:, here])
            for here, there, strength in rest:
                cells = out[:, here]
                if strength is None:
                    cells += others[:, there]
                elif cells.size and len(out) == 1:
                    cv2.accumulateProduct(others[:, there], strength[None], cells)
                else:
                    cells += others[:, there] * strength
            total *= factor[run]
        return out

    def _spare(self, name: str, shape: tuple[int, ...]) -> Array:
        """An array that is kept between cycles: fresh memory costs more than the arithmetic done in it."""
        spares = vars(self._scratch)
        if name not in spares or spares[name].shape != shape:
            spares[name] = np.zeros(shape, np.float32)
        return spares[name]

    def _blocks(self, red: Array) -> tuple[Array, Array]:
        """Views of the two red cells in each 2 x 2 block."""
        pairs = red.reshape(len(red), self._rows, -1)
        return pairs[..., : self._half], pairs[..., self._half + 1 :]

    def _split(self, grid: Array, halves: Array | None = None) -> tuple[Array, Array]:
        """The red cells and the black ones, each flat."""
        if halves is None:
            halves = np.zeros((2, *grid.shape[:-2], self._rows, 2 * self._half + 1), np.float32)
        for colour, row, column, start in self._quarters():
            quarter = grid[..., row::2, column::2]
            halves[colour, ..., : quarter.shape[-2], start : start + quarter.shape[-1]] = quarter
        red, black = halves.reshape(2, *grid.shape[:-2], -1)
        return red, black

    def _quarters(self) -> list[tuple[int, int, int, int]]:
        """For each cell of a 2 x 2 block: its colour, row and column, and its start in a pair of rows."""
        return [(0, 0, 0, 0), (1, 0, 1, 0), (1, 1, 0, self._half), (0, 1, 1, self._half + 1)]

    def _join(self, red: Array, black: Array) -> Array:
        grid = self._spare("joined", (len(red), *self.shape))
        for colour, row, column, start in self._quarters():
            quarter, pairs = (
                grid[:, row::2, column::2],
                (red, black)[colour].reshape(len(red), self._rows, -1),
            )
            quarter[:] = pairs[:, : quarter.shape[1], start : start + quarter.shape[2]]
        return grid

    def _merge(self, east: Array, south: Array, rim: Array, tie: Array) -> tuple[Array, Array, Array, Array]:
        def summed(grid: Array, places: list[tuple[int, int]], scale: float) -> Array:
            total = np.zeros((self._rows, self._half), np.float32)
            for row, column in places:
                quarter = grid[row::2, column::2]
                total[: quarter.shape[0], : quarter.shape[1]] += quarter
            total *= scale
            return total

        block = [(0, 0), (0, 1), (1, 0), (1, 1)]
        return (
            summed(east, block[1::2], _LINK_SCALE),
            summed(south, block[2:], _LINK_SCALE),
            summed(rim, block, _RIM_SCALE),
            summed(tie, block, 1),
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


def _runs(cells: int, shifts: list[int], strengths: list[Array | None]) -> list[tuple[slice, list[_Link]]]:
    """Stretches of cells that fit the cache, each with its links. A strength belongs to its earlier cell."""
    runs = []
    for start in range(0, cells, _RUN):
        links: list[_Link] = []
        for shift, strength in zip(shifts, strengths, strict=True):
            first = max(start, -shift)
            last = max(min(start + _RUN, cells, cells - shift), first)
            owners = slice(first + min(shift, 0), last + min(shift, 0))
            links.append(
                (
                    slice(first, last),
                    slice(first + shift, last + shift),
                    None if strength is None else strength[owners],
                )
            )
        runs.append((slice(start, start + _RUN), links))
    return runs


def _add_scaled(values: Array, factors: Array, others: Array, out: Array) -> None:
    """`out` = `values` * `factors` (C, 1) + `others`, in one sweep."""
    for row in range(len(out)):
        cv2.scaleAdd(values[row : row + 1], float(factors[row, 0]), others[row : row + 1], out[row : row + 1])


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("cn,cn->c", first, second)[:, None]


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-30)
