"""A linear-time solver for Laplace-like systems on any set of pixels.

Conjugate gradients, preconditioned by a multigrid V-cycle. Coarse grids merge 2 x 2 cells and add up
the links between them, so holes, islands and one-pixel lines keep their connections at every level.

Grids are stored flat with an odd row length. A cell's colour on the checkerboard is then the parity
of its index, and each colour is one contiguous array whose neighbours are four shifts of the other.
An empty pair of rows at each end keeps the shifts within the array.
"""

import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias, TypeVar

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array

Cells: TypeAlias = Array  # (C, n) float32: a value for each channel and each cell of one colour.
Result = TypeVar("Result")

_RED, _BLACK = 0, 1
_BAND = 1 << 19  # So many cells of a colour stay in the cache. With fewer, threads wait for Python's lock.
_FEWEST_SPREAD = 4  # Fewer bands are done before a second thread has started.
_BUFFER = 128  # With its usual buffer, numpy copies the rows of a view before it works on them.
_DIRECT_CELLS = 90  # Inverting a larger matrix starts threads, which then spin on a core that we need.
_MAX_ITERATIONS = 200
_PRECISION = 1e-6  # Float32 reaches this share of the greatest load.
# Merging doubles the links' strength, so they are halved. The rim, half a cell away, weakens less.
_LINK_SCALE, _RIM_SCALE = 0.5, 0.7


class _Band(NamedTuple):
    """Some `rows` of 2 x 2 blocks, and their `cells` of either colour."""

    rows: slice
    cells: slice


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
        self._width = width = 2 * self._half + 1
        self._length = (self._rows + 2) * width
        self._bands = [
            _Band(each.slices[0], slice((each.y + 1) * width, (each.bottom + 1) * width))
            for each in parallel.strips((self._rows, width), _BAND)
        ]
        diagonal = rim + tie + east + south  # In bytes, if they all are.
        diagonal[:, 1:] += east[:, :-1]
        diagonal[1:] += south[:-1]
        self._inverse = self._split(diagonal)
        self._diagonal = self._inverse[_RED].copy()
        self._live = (self._diagonal > 0).astype(np.float32)
        np.divide(1, self._inverse, out=self._inverse, where=self._inverse > 0)
        del diagonal
        self._links = None if unit_links else (*self._split(east), *self._split(south))
        self._scratch = threading.local()
        coarse = self._merge(east, south, rim, tie)
        self._coarse = _Direct(*coarse) if coarse[0].size <= _DIRECT_CELLS else Grid(*coarse)

    def add_solution(self, load: Array, tolerance: float, into: Array) -> None:
        """Add the solution for `load` (C, H, W), good to about `tolerance`, `into` an array of that shape.

        Black cells follow from red ones, so the iteration runs on the red half alone. Threads may share
        a grid.
        """
        with np.errstate():
            np.setbufsize(_BUFFER)
            residual, black_load = self._split(load)
            black = self._spare("black", residual.shape)
            del load

            def start_black(band: _Band) -> None:
                cells = band.cells
                np.multiply(black_load[:, cells], self._inverse[_BLACK, cells], out=black[:, cells])

            def eliminate_black(band: _Band) -> float:
                own = residual[:, band.cells]
                own += self._neighbours(band, _RED, black)
                own *= self._live[band.cells]
                return _peak(own)

            def deliver(band: _Band) -> None:
                self._relax(band, _BLACK, red, black_load, black)
                for pixels, cells in self._quarters(band, into, (red, black)):
                    pixels += cells

            self._each(start_black)
            red = self._conjugate_gradients(residual, max(*self._each(eliminate_black), 1), tolerance)
            self._each(deliver)

    def _conjugate_gradients(self, residual: Cells, peak: float, tolerance: float) -> Cells:
        """The red cells. The `residual` is used up, and is scaled by its `peak` lest its squares overflow."""
        residual /= peak
        red, direction = np.zeros((2, *residual.shape), np.float32)
        error, black = self._spare("red", red.shape), self._spare("black", red.shape)
        response, energy = error, np.ones(len(red), np.float32)

        def measure(band: _Band) -> tuple[float, Array]:
            return _peak(error[:, band.cells]), np.vecdot(residual[:, band.cells], error[:, band.cells])

        def turn(band: _Band) -> None:
            own = direction[:, band.cells]
            _add_scaled(own, momentum, error[:, band.cells], own)

        def respond(band: _Band) -> Array:
            own, pulled = direction[:, band.cells], self._neighbours(band, _RED, black)
            pulled *= self._live[band.cells]
            answer = np.multiply(own, self._diagonal[band.cells], out=response[:, band.cells])
            answer -= pulled
            return np.vecdot(own, answer)

        def advance(band: _Band) -> None:
            cells = np.s_[:, band.cells]
            _add_scaled(direction[cells], step, red[cells], red[cells])
            _add_scaled(response[cells], -step, residual[cells], residual[cells])

        def finish(band: _Band) -> None:
            own = red[:, band.cells]
            own += error[:, band.cells]
            own *= peak

        for remaining in reversed(range(_MAX_ITERATIONS)):
            self._cycle(residual, None, error, black)
            errors, energies = zip(*self._each(measure), strict=True)
            if max(errors) <= max(tolerance / peak, _PRECISION) or not remaining:
                break
            previous, energy = energy, np.asarray(sum(energies))
            momentum = _ratio(energy, previous)
            self._each(turn)
            self._each(lambda band: self._relax(band, _BLACK, direction, None, black))
            step = _ratio(energy, np.asarray(sum(self._each(respond))))
            self._each(advance)
        self._each(finish)
        return red

    def approximate(self, load: Array) -> Array:
        """One V-cycle for `load` (C, H, W), whose place the answer takes."""
        shape = len(load), self._length
        red, black = self._spare("red", shape), self._spare("black", shape)
        red_load, black_load = self._split(load, self._spare("loads", (2, *shape)))
        self._cycle(red_load, black_load, red, black)

        def join(band: _Band) -> None:
            for pixels, cells in self._quarters(band, load, (red, black)):
                pixels[:] = cells

        self._each(join)
        return load

    def _cycle(self, red_load: Cells, black_load: Cells | None, red: Cells, black: Cells) -> None:
        """One V-cycle from zero, into `red` and `black`."""
        coarse_load = self._spare("coarse", (len(red), self._rows, self._half))

        def start_red(band: _Band) -> None:
            np.multiply(red_load[:, band.cells], self._inverse[_RED, band.cells], out=red[:, band.cells])

        def relax_black(band: _Band) -> None:
            self._relax(band, _BLACK, red, black_load, black)

        def restrict(band: _Band) -> None:
            residual = self._neighbours(band, _RED, black)
            residual *= self._live[band.cells]
            np.add(*self._blocks(residual), out=coarse_load[:, band.rows])

        def prolong(band: _Band) -> None:
            own = red[:, band.cells]
            for cells in self._blocks(own):
                cells += correction[:, band.rows]
            own *= self._live[band.cells]

        for step in start_red, relax_black, restrict:
            self._each(step)
        correction = self._coarse.approximate(coarse_load)
        for step in prolong, relax_black:
            self._each(step)
        self._each(lambda band: self._relax(band, _RED, black, red_load, red))

    def _relax(self, band: _Band, colour: int, others: Cells, load: Cells | None, out: Cells) -> None:
        """Gauss-Seidel: solve for the cells of one colour, given the `others`."""
        total = self._neighbours(band, colour, others, out[:, band.cells])
        if load is not None:
            total += load[:, band.cells]
        total *= self._inverse[colour, band.cells]

    def _neighbours(self, band: _Band, colour: int, others: Cells, out: Cells | None = None) -> Cells:
        """For the band's cells of `colour`, the sum of link * neighbour."""
        start, stop, half = band.cells.start, band.cells.stop, self._half
        if self._links is None:  # Each diagonal pair of neighbours serves two cells.
            near = others[:, start + colour - half - 1 : stop + colour + half]
            pairs = near[:, :-half] + near[:, half:]
            return np.add(pairs[:, : -half - 1], pairs[:, half + 1 :], out=out)
        total = np.multiply(others[:, band.cells], self._links[0][band.cells], out=out)
        shifts = (-1, half, -half - 1) if colour == _RED else (1, -half, half + 1)
        for shift, links in zip(shifts, self._links[1:], strict=True):
            there = slice(start + shift, stop + shift)
            strength = links[there if shift < 0 else band.cells]  # A link belongs to its earlier cell.
            if len(total) == 1:
                cv2.accumulateProduct(others[:, there], strength[None], total)
            else:
                total += others[:, there] * strength
        return total

    def _each(self, step: Callable[[_Band], Result]) -> list[Result]:
        checkpoint()
        few = len(self._bands) < _FEWEST_SPREAD
        return list(map(step, self._bands) if few else parallel.thread_map(step, self._bands))

    def _spare(self, name: str, shape: tuple[int, ...]) -> Array:
        """An array that is kept between cycles: fresh memory costs more than the arithmetic done in it."""
        spares = vars(self._scratch)
        if name not in spares or spares[name].shape != shape:
            spares[name] = np.zeros(shape, np.float32)
        return spares[name]

    def _blocks(self, red: Cells) -> tuple[Array, Array]:
        """Views of the two red cells in each 2 x 2 block of a band."""
        pairs = red.reshape(len(red), -1, self._width)
        return pairs[..., : self._half], pairs[..., self._half + 1 :]

    def _split(self, grid: Array, halves: Array | None = None) -> Array:
        """`grid` (..., H, W) as its red cells and its black ones, (2, ..., n)."""
        colours = np.zeros((2, *grid.shape[:-2], self._length), np.float32) if halves is None else halves

        def split(band: _Band) -> None:
            for pixels, cells in self._quarters(band, grid, (colours[_RED], colours[_BLACK])):
                cells[:] = pixels

        self._each(split)
        return colours

    def _quarters(
        self, band: _Band, grid: Array, colours: tuple[Cells, Cells]
    ) -> Iterator[tuple[Array, Array]]:
        """For each place in a 2 x 2 block: a view of the band's pixels there, and one of the same cells."""
        top, bottom = 2 * band.rows.start, 2 * band.rows.stop
        for colour, cells in enumerate(colours):
            pairs = cells[..., band.cells].reshape(*cells.shape[:-1], -1, self._width)
            for row, column, start in (0, colour, 0), (1, 1 - colour, self._half + 1 - colour):
                pixels = grid[..., top + row : bottom : 2, column::2]
                yield pixels, pairs[..., : pixels.shape[-2], start : start + pixels.shape[-1]]

    def _merge(self, east: Array, south: Array, rim: Array, tie: Array) -> Array:
        """The same four for the next coarser grid."""
        merged = np.zeros((4, self._rows, self._half), np.float32)
        block = [(0, 0), (0, 1), (1, 0), (1, 1)]
        sums = (
            (east, block[1::2], _LINK_SCALE),
            (south, block[2:], _LINK_SCALE),
            (rim, block, _RIM_SCALE),
            (tie, block, 1),
        )

        def merge(band: _Band) -> None:
            for into, (grid, places, scale) in zip(merged[:, band.rows], sums, strict=True):
                total = np.zeros(into.shape, grid.dtype)
                for row, column in places:
                    quarter = grid[2 * band.rows.start + row : 2 * band.rows.stop : 2, column::2]
                    total[: quarter.shape[0], : quarter.shape[1]] += quarter
                np.multiply(total, np.float32(scale), out=into)

        self._each(merge)
        return merged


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


def _add_scaled(values: Cells, factors: Array, others: Cells, out: Cells) -> None:
    """`out` = `values` * `factors` (C,) + `others`, in one sweep."""
    for row, factor in enumerate(factors.tolist()):
        cv2.scaleAdd(values[row : row + 1], factor, others[row : row + 1], out[row : row + 1])


def _peak(values: Cells) -> float:
    return cv2.norm(values, cv2.NORM_INF)


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-30)
