"""Lay patches on a canvas, a wavefront at a time (section 3.2)."""

import numpy as np

from exemplar.core.kinds import Array, Mask
from exemplar.core.progress import Progress
from exemplar.quilting.choosing import Chooser
from exemplar.quilting.cutting import cut
from exemplar.quilting.layout import Layout
from exemplar.quilting.patchwork import Patchwork
from exemplar.quilting.source import Source

_JOIN_REACH = 0.5  # Of a patch.


class Quilt:
    """The flat index in the source of the `origins` of each pixel, -1 while bare, and the pieces laid."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout, self._refine = source, layout, source.refine
        self._chooser, self._width = Chooser(source, layout), source.sample.usable.shape[1]
        self._features = source.features.reshape(source.sample.usable.size, -1)
        self._within = np.arange(layout.patch[0])[:, None] * self._width + np.arange(layout.patch[1])
        self.cut_errors: list[float] = []
        self.origins = np.full(layout.canvas, -1, np.int32)
        self._owners = np.zeros(layout.canvas, np.int32)
        self._corners, self._sources = [(0, 0)], [(0, 0)]  # Piece 0 is what is kept.

    def keep(self, cells: Mask, start: tuple[int, int]) -> None:
        """Begin with the source's own pixels under the true `cells`, with its pixel `start` in the corner."""
        self._sources[0] = start
        for row, column in np.argwhere(cells):
            box = self._layout.box(row, column)
            self.origins[box.slices] = (box.y + start[0]) * self._width + box.x + start[1] + self._within

    def patchwork(self, shape: tuple[int, ...]) -> Patchwork:
        """Of the canvas, cut down to `shape`."""
        layout, usable = self._layout, self._source.sample.usable
        return Patchwork(
            owners=self._owners[: shape[0], : shape[1]],
            corners=np.array(self._corners),
            sources=np.array(self._sources),
            sizes=np.array([shape, *[layout.patch] * (len(self._corners) - 1)]),
            usable=usable,
            wraps=layout.wraps,
            reach=max(_JOIN_REACH * max(layout.patch), 2),
            shape=shape,
            sample_shape=usable.shape,
        )

    def place(
        self, cells: Mask, tolerance: float, tries: int, rng: np.random.Generator, progress: Progress
    ) -> None:
        """Lay a patch at each true cell of the layout: of `tries` that fit, the one with the cleanest cut."""
        done, total = 0, np.count_nonzero(cells)
        for wave in self._layout.waves(cells):
            places = self._layout.pixels(wave)
            origins = self.origins.take(places)
            laid, old = origins >= 0, self._features.take(origins, axis=0)
            offers = np.array(
                [self._offers(*each, tolerance, tries, rng) for each in zip(wave, old, laid, strict=True)]
            )
            positions = self._chooser.sharpen(self._cleanest(offers, old, laid), old, laid)
            sources = (positions @ (self._width, 1))[:, None, None] + self._within
            taken, costs = cut(
                self._error(sources, old, laid), laid, self._layout.overlap, refine=self._refine
            )
            self.cut_errors += costs.tolist()
            pieces = len(self._corners) + np.arange(len(wave))[:, None, None]
            self._owners.put(places, np.where(taken, pieces, self._owners.take(places)))
            self._corners += zip(self._layout.rows[wave[:, 0]], self._layout.columns[wave[:, 1]], strict=True)
            self._sources += positions.tolist()
            self.origins.put(places, np.where(taken, sources, origins))
            self._chooser.record(wave, positions)
            done += len(wave)
            progress(done / total)

    def _offers(
        self, cell: Array, old: Array, laid: Mask, tolerance: float, tries: int, rng: np.random.Generator
    ) -> Array:
        errors = self._chooser.errors(old, laid)
        if self._refine:
            positions = self._chooser.shortlist(errors, cell, tolerance, tries, rng)
        else:
            positions = self._chooser.any_within(errors, tolerance, rng)
        return np.resize(positions, (tries if self._refine else 1, 2))

    def _cleanest(self, offers: Array, old: Array, laid: Array) -> Array:
        """Of each patch's `offers` (n, k, 2), the one whose cut costs least, judged on a sparse grid."""
        count, tries, _ = offers.shape
        if (offers == offers[:, :1]).all():
            return offers[:, 0]
        stride = max(self._layout.overlap // 8, 1)
        sparse = np.s_[..., ::stride, ::stride]
        sources = (offers @ (self._width, 1))[..., None, None] + self._within[sparse]
        error = self._error(sources, old[:, None, ::stride, ::stride], laid[sparse][:, None])
        _, costs = cut(
            error.reshape(-1, *error.shape[2:]),
            laid[sparse].repeat(tries, axis=0),
            self._layout.overlap // stride,
            refine=True,
        )
        return offers[np.arange(count), costs.reshape(count, tries).argmin(axis=1)]

    def _error(self, sources: Array, old: Array, laid: Array) -> Array:
        """Eq. 1."""
        gaps = self._features.take(sources, axis=0)
        gaps -= old
        return (np.square(gaps, out=gaps) @ np.ones(gaps.shape[-1], np.float32)) * laid
