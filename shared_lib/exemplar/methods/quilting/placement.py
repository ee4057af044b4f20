"""Lay patches on a canvas, a wavefront at a time (section 3.2)."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.progress import Progress
from exemplar.methods.quilting.boundary_cut import cut, cut_costs
from exemplar.methods.quilting.patch_grid import PatchGrid, PatchStack, Places, Window
from exemplar.methods.quilting.patch_search import PatchSearch
from exemplar.methods.quilting.patchwork import Patchwork
from exemplar.methods.quilting.preparation import PreparedSample

_SPARSE_OVERLAP = 8  # Cuts are tried on a grid on which the overlap is about so many cells wide.


class QuiltCanvas:
    """The flat index in the source of the `origins` of each pixel, -1 while bare, and the pieces laid."""

    def __init__(self, source: PreparedSample, grid: PatchGrid) -> None:
        self._source, self.grid, self._refine = source, grid, source.refine
        self._search, self._width = PatchSearch(source, grid), source.sample.usable.shape[1]
        self._features = source.features.reshape(source.sample.usable.size, -1)
        patch = *grid.patch, source.features.shape[2]
        self._patches = sliding_window_view(source.features, patch)[:, :, 0]
        rows, columns = np.indices(grid.patch, np.int32)
        self._within = rows * self._width + columns
        self.cut_errors: list[float] = []
        self.origins = np.full(grid.canvas, -1, np.int32)
        self._owners = np.zeros(grid.canvas, np.int32)
        self._corners, self._sources = [(0, 0)], [(0, 0)]  # Piece 0 is what is kept.

    def keep(self, cells: Mask, start: tuple[int, int]) -> None:
        """Begin with the source's own pixels under the true `cells`, with its pixel `start` in the corner."""
        self._sources[0] = start
        for row, column in np.argwhere(cells):
            box = self.grid.box(row, column)
            self.origins[box.slices] = (box.y + start[0]) * self._width + box.x + start[1] + self._within

    def patchwork(self, shape: tuple[int, ...]) -> Patchwork:
        """Of the canvas, cut down to `shape`."""
        grid, usable = self.grid, self._source.sample.usable
        return Patchwork(
            owners=self._owners[: shape[0], : shape[1]],
            corners=np.array(self._corners),
            sources=np.array(self._sources),
            sizes=np.array([shape, *[grid.patch] * (len(self._corners) - 1)]),
            wraps=grid.wraps,
            shape=shape,
            sample_shape=usable.shape,
        )

    def place(
        self, cells: Mask, tolerance: float, tries: int, rng: np.random.Generator, progress: Progress
    ) -> None:
        """Lay a patch at each true cell of the grid: of `tries` that fit, the one with the cleanest cut."""
        done, total = 0, np.count_nonzero(cells)
        for wave in self.grid.wavefronts(cells):
            windows = [self.grid.window(*cell) for cell in wave.tolist()]
            origins = np.stack([self.origins[window] for window in windows])
            laid, old = origins >= 0, self._features.take(origins, axis=0)
            errors = self._search.errors(old, laid)
            if self._refine:
                offers, good = self._search.shortlist(errors, wave, tolerance, tries, rng)
                positions = self._cleanest(offers, good, old, laid)
            else:
                positions = np.concatenate([self._search.any_within(e, tolerance, rng) for e in errors])
            positions = self._search.at_full_size(positions, old, laid)
            error = _squared_error(self._patches[positions[:, 0], positions[:, 1]], old, laid)
            taken, costs = cut(error, laid, self.grid.overlap)
            self.cut_errors += costs.tolist()
            for cell, window, position, own in zip(wave, windows, positions.tolist(), taken, strict=True):
                self._lay(cell, window, position, own)
            self._search.record(wave, positions)
            done += len(wave)
            progress(done / total)

    def _lay(self, cell: Places, window: Window, position: list[int], taken: Mask) -> None:
        origins = self._within + (position[0] * self._width + position[1])
        for canvas, values in (self.origins, origins), (self._owners, len(self._corners)):
            part = canvas[window]
            np.copyto(part, values, "unsafe", taken)
            canvas[window] = part  # It is a copy if the patch lies across an edge.
        self._corners.append((self.grid.rows[cell[0]], self.grid.columns[cell[1]]))
        self._sources.append((position[0], position[1]))

    def _cleanest(self, offers: Places, good: Array, old: PatchStack, laid: PatchStack) -> Places:
        """Of each patch's `good` `offers` (n, k, 2), the one whose cut costs least on a sparse grid."""
        patches, tried = np.nonzero(good & good[:, 1:].any(axis=1, keepdims=True))
        costs = np.full(good.shape, np.inf)
        if len(patches):
            stride = max(self.grid.overlap // _SPARSE_OVERLAP, 1)
            starts = offers[patches, tried] @ (self._width, 1)
            new = self._features.take(starts[:, None, None] + self._within[::stride, ::stride], axis=0)
            old, laid = (each[:, ::stride, ::stride].take(patches, axis=0) for each in (old, laid))
            error = _squared_error(new, old, laid)
            costs[patches, tried] = cut_costs(error, laid, self.grid.overlap // stride)
        return offers[np.arange(len(offers)), costs.argmin(axis=1)]


def _squared_error(new: PatchStack, old: PatchStack, laid: PatchStack) -> PatchStack:
    """Eq. 1, for patches (n, height, width, C). `new` is overwritten."""
    new -= old
    squares = np.square(new, out=new).reshape(1, -1, new.shape[-1])
    return cv2.transform(squares, np.ones((1, new.shape[-1]), np.float32)).reshape(laid.shape) * laid
