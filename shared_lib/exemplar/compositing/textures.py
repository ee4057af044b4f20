"""Render a field whose pieces cover the whole result, as those of a quilt or a tile do.

Nothing is kept, so there is no Dirichlet boundary, and the screened Poisson equation of `blending` is solved
by Fourier transform. Its answer fades with distance, so a result of any size is rendered a tile at a time,
and in the source's own pixel type.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.blending import LogScale, find_seams
from exemplar.compositing.field import CorrespondenceField
from exemplar.compositing.fourier import fourier_solver
from exemplar.compositing.sampling import PieceReader, Source
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Image, Mask, Pixels, Weights
from exemplar.imaging.pixels import add_saturating, has_alpha, to_float, white_of
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.structure_tensor import elongation

_ALONG_GRAIN = 1.5  # The power of a grain's elongation by which a gain is stretched along it.
_LEAST_WEIGHT = 0.5  # Links across the grain keep this weight, or a step would stay as a steep ramp.
_FADE = 0.35  # Of the reach: the distance over which a gain falls to 1 / e.
_MARGIN = 4  # A tile sees the seams within so many fades. Those beyond would add under 1% of their step.
_TILE, _TILE_MARGINS = 512, 8  # A tile's side is up to so many cells, or margins if that is more.
_LARGEST_TILE = 1536  # A larger one would take over a second.
_QUICK = 32  # OpenCV transforms multiples of this twice as fast as other sizes that it calls optimal.
_PROBES = 4  # A cell's tone is the mean of at most so many pixels each way.
_STRIP, _BYTES_PER_CELL = 1 << 18, 100  # Pixels, and what a tile in hand takes.


@dataclass(frozen=True)
class Texture:
    """A `field` whose labels are stretched over a result of `shape`, so that each covers a cell of pixels.

    It `wraps` down, across, both or neither. A step in tone at a seam is spread over `reach` cells, beyond
    which pixels keep their bits. At a reach of 0 they all do.
    """

    field: CorrespondenceField
    shape: tuple[int, ...]
    wraps: tuple[bool, bool]
    reach: float

    @property
    def cell(self) -> Array:
        """The height and width of a cell, in pixels."""
        return np.divide(self.shape, self.field.labels.shape)

    def origins(self, box: Box, source_width: int) -> Array:
        """For each pixel in `box`, the flat index of the source pixel that it copies."""
        rows, columns = np.arange(box.y, box.bottom), np.arange(box.x, box.right)
        shifts = self.field.offsets @ (source_width, 1)
        if self.shape == self.field.labels.shape:
            origins = shifts.take(self.field.labels[box.slices])
            origins += columns
        else:
            down, across = (
                (each + 0.5) // side for each, side in zip((rows, columns), self.cell, strict=True)
            )
            labels = self.field.labels[int(down[0]) : int(down[-1]) + 1]
            lines = shifts.take(labels).take(across.astype(np.intp), axis=1) + columns
            origins = lines.take((down - down[0]).astype(np.intp), axis=0)
        origins += rows[:, None] * source_width
        return origins


def render_texture(texture: Texture, source: Source, progress: Progress) -> Pixels:
    """The pixels (H, W, C) that `texture` copies from `source`, whose own are contiguous and (h, w, C)."""
    pixels, cells = source.pixels, texture.field.labels.shape
    result = np.empty((*texture.shape, pixels.shape[2]), pixels.dtype)
    gains = _Gains(texture, source, stage(progress, 0, 0.1)) if texture.reach and not source.flat else None
    tiles = gains.tiles if gains else parallel.tiles(cells, _TILE, _TILE)

    def copy(box: Box, excess: Image | None) -> None:
        origins = texture.origins(box, pixels.shape[1])
        copied = pixels.reshape(-1, pixels.shape[2]).take(origins, axis=0, mode="clip")
        result[box.slices] = copied if gains is None or excess is None else gains.applied(copied, excess)

    budget = _BYTES_PER_CELL * tiles[0].area
    if texture.shape == cells:
        parallel.for_each(
            lambda tile: copy(tile, gains.at(tile) if gains else None),
            tiles,
            bytes_each=budget,
            progress=stage(progress, 0.1),
        )
        return result

    excess = np.zeros((*cells, pixels.shape[2]), np.float32)
    if gains:
        parts = parallel.thread_map(gains.at, tiles, bytes_each=budget, progress=stage(progress, 0.1, 0.3))
        for tile, part in zip(tiles, parts, strict=True):
            excess[tile.slices] = 0 if part is None else part
    (above, below, down), (left, right, across) = map(_nearest_cells, texture.shape, cells)
    labels = np.pad(texture.field.labels, ((0, 1), (0, 1)), "edge")
    corner = labels[:-1, :-1]
    mixed = (corner != labels[1:, :-1]) | (corner != labels[:-1, 1:]) | (corner != labels[1:, 1:])
    reader, white = PieceReader(texture.field, source), np.float32(white_of(pixels.dtype))

    def enlarge(strip: Box) -> None:
        rows = strip.slices[0]
        near = np.arange(above[rows][0], below[rows][-1] + 1)
        widened = cv2.resize(excess[near], (strip.width, len(near))).reshape(len(near), -1)
        mix = np.maximum(1 - abs((above + down)[rows, None] - near), 0).astype(np.float32)
        copy(strip, (mix @ widened).reshape(strip.height, strip.width, -1) if widened.any() else None)
        if source.flat:
            return
        # Between cells of different pieces, the four nearest are cross-faded, each under its own gain.
        y, x = np.divmod(np.flatnonzero(mixed[above[rows]].take(left, axis=1)), strip.width)
        y, total = y + strip.y, np.zeros((1, len(x), pixels.shape[2]), np.float32)
        for cell_rows, row_shares in (above[y], 1 - down[y]), (below[y], down[y]):
            for cell_columns, shares in (left[x], 1 - across[x]), (right[x], across[x]):
                values = reader.read(labels[cell_rows, cell_columns], y, x)[0][None] * white
                values = gains.applied(values, excess[cell_rows, cell_columns][None]) if gains else values
                total += values * (row_shares * shares)[:, None]
        result[y, x] = total[0] if pixels.dtype.kind == "f" else np.rint(total[0]).clip(0, white)

    parallel.for_each(enlarge, parallel.strips(texture.shape, _STRIP), progress=stage(progress, 0.3))
    return result


def _nearest_cells(pixels: int, cells: int) -> tuple[Array, Array, Array]:
    """Along one axis: the cell before each pixel, the cell after, and the latter's share."""
    before, shares = np.divmod(((np.arange(pixels) + 0.5) * cells / pixels - 0.5).clip(0, cells - 1), 1)
    return (
        before.astype(np.intp),
        np.minimum(before + 1, cells - 1).astype(np.intp),
        shares.astype(np.float32),
    )


class _CellReader(PieceReader):
    """Reads the mean of a piece over a `cell`, by that cell's column and its row below `top`."""

    def __init__(self, field: CorrespondenceField, source: Source, cell: Array, top: int) -> None:
        super().__init__(field, source)
        count, self._top = min(int(cell.max()), _PROBES), top
        self._cell, self._spots = cell, (np.indices((count, count)).reshape(2, -1, 1) + 0.5) / count

    def read(self, labels: Array, rows: Array, columns: Array) -> tuple[Image, Mask]:
        places = np.floor(
            (np.array([rows + self._top, columns])[:, None] + self._spots) * self._cell[:, None, None]
        )
        count = places.shape[1]
        values, usable = super().read(np.tile(labels, count), *places.astype(np.intp).reshape(2, -1))
        return values.reshape(count, -1, values.shape[1]).mean(axis=0), np.logical_and.reduce(
            usable.reshape(count, -1)
        )


class _Gains:
    """The gains that take the steps out of a texture's seams, which are solved for in `tiles` of cells."""

    def __init__(self, texture: Texture, source: Source, progress: Progress) -> None:
        self._texture, self._fade = texture, _FADE * texture.reach
        pixels = source.pixels.reshape(-1, source.pixels.shape[2])
        log = LogScale.of(to_float(pixels[None, :: len(pixels) // 4096 + 1])[0])
        self._white = np.float32(white_of(pixels.dtype))
        self._shift = (log.shift * self._white).astype(np.float32)
        # Diffusion is anisotropic: a gain spreads further along a grain, so a cut streak fades along itself.
        grain = elongation(source.pixels, 2 * int(texture.cell.max())) ** _ALONG_GRAIN
        scale = max(_LEAST_WEIGHT * grain, _LEAST_WEIGHT / grain, 1)
        self._weights = scale * grain, scale / grain
        self._margins = [math.ceil(_MARGIN * self._fade * max(each, 1) ** 0.5) for each in self._weights]
        height, width = (min(max(_TILE, _TILE_MARGINS * margin), _LARGEST_TILE) for margin in self._margins)
        self.tiles = parallel.tiles(texture.field.labels.shape, height, width)
        self._slots, self._steps = self._seam_steps(source, log, progress)

    def at(self, tile: Box) -> Image | None:
        """The gain less 1 of each cell in `tile`; None if the seams near it are exact."""
        (rows, down), (columns, across) = (self._lines(axis, span) for axis, span in enumerate(tile.slices))
        slots = self._slots.take(rows, 0).take(columns, 1)
        if not len(first := np.flatnonzero(slots != 0)):
            return None
        (y, x), seamless = np.divmod(first, len(columns)), slots == 0
        seconds = self._next(0, rows)[y] * len(columns) + x, y * len(columns) + self._next(1, columns)[x]
        taper, solve = (
            self._taper(seamless, (down, across)),
            fourier_solver(slots.shape, self._weights, self._fade),
        )

        def plane(steps: Array) -> Array:
            if not steps.any():
                return np.zeros_like(taper)
            divergence = np.zeros(slots.size, np.float32)
            divergence[first] = steps[0] + steps[1]
            for second, each in zip(seconds, steps, strict=True):
                np.subtract.at(divergence, second, each)
            return cv2.exp(solve(divergence.reshape(slots.shape))[down, across] * taper) - 1

        planes = parallel.thread_map(plane, list(self._steps.take(slots.take(first), axis=2)))
        return cv2.merge(list(planes)).reshape(*taper.shape, -1)

    def applied(self, pixels: Pixels, excess: Image) -> Pixels:
        """`pixels` (H, W, C) on the source's own scale, under gains of 1 + `excess`."""
        change: Array = pixels.astype(np.float32).reshape(len(pixels), -1)
        change += np.tile(self._shift, pixels.shape[1])
        change = change.reshape(pixels.shape)
        change *= excess
        if has_alpha(pixels):  # What was copied clear stays clear, and what was opaque stays opaque.
            change[..., -1] *= (pixels[..., -1] > 0) & (pixels[..., -1] < self._white)
        return add_saturating(pixels, change)

    def _seam_steps(self, source: Source, log: LogScale, progress: Progress) -> tuple[Array, Array]:
        """A slot (h, w) for each cell, and each slot's steps (C, 2, n) to the cell below and to the right.

        Slot 0 is for the cells without a step.
        """
        texture, shape = self._texture, self._texture.field.labels.shape
        field = _with_first_lines_repeated(texture)

        def seams_in(strip: Box) -> list[tuple[Array, Array]]:
            band = replace(field, labels=field.labels[strip.y : strip.bottom + 1])
            found = []
            for places, steps in find_seams(
                band, _CellReader(band, source, texture.cell, strip.y), None, log
            )[::-1]:
                counted = (places[0] < strip.height) & (places[1] < shape[1]) & steps.any(axis=1)
                found.append(((places[0, counted] + strip.y) * shape[1] + places[1, counted], steps[counted]))
            return found

        strips = list(parallel.thread_map(seams_in, parallel.strips(shape, _STRIP), progress=progress))
        cells, links = (
            [np.concatenate([strip[axis][part] for strip in strips]) for axis in (0, 1)] for part in (0, 1)
        )
        slots, every = np.zeros(shape, np.int32), np.concatenate(cells)
        slots.ravel()[every] = np.arange(1, len(every) + 1)
        table = np.zeros((source.pixels.shape[2], 2, len(every) + 1), np.float32)
        for axis in 0, 1:
            table[:, axis, slots.take(cells[axis])] = links[axis].T * self._weights[axis]
        return slots, table

    def _next(self, axis: int, lines: Array) -> Array:
        """Where the line after each of `lines` lies among them: beside it, or if it is left out, on it."""
        side, own = self._slots.shape[axis], np.arange(len(lines))
        wanted = (lines + 1) % side if self._texture.wraps[axis] else lines + 1
        after, before = (own + 1) % len(lines), (own - 1).clip(0)
        return np.where(lines[after] == wanted, after, np.where(lines[before] == wanted, before, own))

    def _lines(self, axis: int, span: slice) -> tuple[Array, slice]:
        """The rows or columns that are solved for `span`, and where it lies among them.

        A free edge is a mirror, which is a Neumann boundary. A whole axis that wraps is periodic as it is.
        """
        side, wraps = self._slots.shape[axis], self._texture.wraps[axis]
        length = span.stop - span.start
        if wraps and length == side:
            return np.arange(side), slice(0, side)
        margin = min(self._margins[axis], side // 2 + 1)
        count = _QUICK * cv2.getOptimalDFTSize(-(-(length + 2 * margin) // _QUICK))
        lines = np.arange(count) + span.start - margin
        mirrored = np.minimum(lines % (2 * side), (-1 - lines) % (2 * side))
        return lines % side if wraps else mirrored, slice(margin, margin + length)

    def _taper(self, seamless: Mask, inner: tuple[slice, slice]) -> Weights:
        """1 at a seam, and 0 beyond the reach of all."""
        reach = self._texture.reach
        # Only a whole axis that wraps is solved without a margin.
        down, across = (0 if span.start else int(reach) + 1 for span in inner)
        padded = cv2.copyMakeBorder(seamless.view(np.uint8), down, down, across, across, cv2.BORDER_WRAP)
        distances = cv2.distanceTransform(padded, cv2.DIST_L2, 3)[down:, across:][inner]
        near = np.square(np.minimum(distances * np.float32(1 / reach), 1))
        return np.square(1 - near)


def _with_first_lines_repeated(texture: Texture) -> CorrespondenceField:
    """The field, with its first row or column again after the last if it wraps that way."""
    labels, offsets = texture.field.labels, texture.field.offsets
    for axis in np.flatnonzero(texture.wraps):
        labels = np.concatenate([labels, labels.take([0], axis) + len(offsets)], axis)
        offsets = np.vstack([offsets, offsets - np.eye(2, dtype=int)[axis] * texture.shape])
    return CorrespondenceField(labels, offsets)
