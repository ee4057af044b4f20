"""Lay patches on a canvas, a wavefront at a time (section 3.2)."""

import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.progress import Progress
from exemplar.quilting.choosing import Chooser
from exemplar.quilting.cloth import Cloth
from exemplar.quilting.cutting import Leveller, cut
from exemplar.quilting.layout import Layout


class Quilt:
    """A canvas of `pixels`, and the flat index in the sample of the `origins` of each: -1 while bare."""

    def __init__(self, cloth: Cloth, layout: Layout) -> None:
        sample, features = cloth.sample, cloth.features
        self._layout, self._refine, self._width = layout, cloth.refine, sample.usable.shape[1]
        self._chooser, self._leveller = Chooser(cloth, layout), Leveller(layout.overlap)
        self._features = features.reshape(sample.usable.size, -1)
        self._source = sample.pixels.reshape(sample.usable.size, -1)
        self._within = np.arange(layout.patch[0])[:, None] * self._width + np.arange(layout.patch[1])
        self.cut_errors: list[float] = []
        self.origins = np.full(layout.canvas, -1, np.int32)
        self.pixels = np.zeros((*layout.canvas, self._source.shape[1]), self._source.dtype)

    def keep(self, cells: Array) -> None:
        """Start with the sample's own pixels, in their own places, under the true `cells`."""
        for row, column in np.argwhere(cells):
            box = self._layout.box(row, column)
            self.origins[box.slices] = box.y * self._width + box.x + self._within
            self.pixels[box.slices] = self._source.take(self.origins[box.slices], axis=0)

    def sew(
        self, cells: Array, tolerance: float, tries: int, rng: np.random.Generator, progress: Progress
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
            positions = self._cleanest(offers, old, laid)
            sources = (positions @ (self._width, 1))[:, None, None] + self._within
            taken, costs = cut(
                self._error(sources, old, laid), laid, self._layout.overlap, refine=self._refine
            )
            self.cut_errors += costs.tolist()
            self._paste(places, sources, laid, taken)
            self.origins.put(places, np.where(taken, sources, origins))
            self._chooser.record(wave, positions)
            done += len(wave)
            progress(done / total)

    def _offers(
        self, cell: Array, old: Array, laid: Array, tolerance: float, tries: int, rng: np.random.Generator
    ) -> Array:
        errors = self._chooser.errors(old, laid)
        if self._refine:
            positions = self._chooser.shortlist(errors, cell, tolerance, tries, rng)
        else:
            positions = self._chooser.any_within(errors, tolerance, rng)
        return np.resize(self._chooser.sharpen(positions, old, laid), (tries if self._refine else 1, 2))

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

    def _paste(self, places: Array, sources: Array, laid: Array, taken: Array) -> None:
        canvas = self.pixels.reshape(self.origins.size, -1)
        old, new = canvas.take(places, axis=0), self._source.take(sources, axis=0)
        if self._refine:
            joined = np.array(
                [self._leveller.join(*each) for each in zip(old, new, laid, taken, strict=True)]
            )
        else:
            joined = np.where(taken[..., None], new, old)
        whole_pixel = f"V{canvas[0].nbytes}"
        canvas.view(whole_pixel).put(places, joined.view(whole_pixel))
