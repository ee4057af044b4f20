"""Cut every map of a material as the patchwork says."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import resize
from exemplar.methods.quilting.joining import Joiner
from exemplar.methods.quilting.material import Map, shifted
from exemplar.methods.quilting.patchwork import Patchwork

_TILE = 512  # Where nothing is joined, pixels are copied in tiles of this side.
_BYTES_PER_CELL, _BYTES_PER_SAMPLE = 100, 16  # For a tile in hand, and for an enlarged piece.


def assemble(
    patchwork: Patchwork, maps: Sequence[Map], progress: Progress, *, join: bool = True
) -> list[Map]:
    made = []
    cutter = (_WholePixels if patchwork.shape == patchwork.owners.shape else _Enlarged)(patchwork)
    for each in maps:
        joiner = Joiner(patchwork, each.pixels) if join and not each.flat else None
        made.append(each.holding(cutter.cut(each, joiner)))
        progress(len(made) / len(maps))
    return made


class _WholePixels:
    """For a patchwork whose cells are pixels."""

    def __init__(self, patchwork: Patchwork) -> None:
        self._patchwork = patchwork

    def cut(self, source: Map, joiner: Joiner | None) -> Pixels:
        patchwork, (_, width, channels) = self._patchwork, source.pixels.shape
        result = np.empty((*patchwork.shape, channels), source.pixels.dtype)

        def fill(tile: Box) -> None:
            pieces = patchwork.owners[tile.slices].astype(np.intp)
            rows, columns = (
                patchwork.in_sample(axis, pieces, places.astype(np.int32))
                for axis, places in enumerate(np.ogrid[tile.slices])
            )
            pixels = source.pixels.reshape(-1, channels).take(rows * width + columns, axis=0)
            correction = joiner.correction(tile) if joiner else None
            result[tile.slices] = pixels if correction is None else shifted(pixels, correction)

        tiles = joiner.tiles if joiner else parallel.tiles(patchwork.shape, _TILE, _TILE)
        parallel.for_each(fill, tiles, bytes_each=_BYTES_PER_CELL * tiles[0].area)
        return result


@dataclass(frozen=True)
class _Stencil:
    """A part of one piece: `cells` of the patchwork, its `box` in the result, and its `source` in the sample.

    `own` marks its cells. `first` marks its pixels that no earlier piece reaches; the pixels at `shared`
    (rows, columns) are mixed in by `shares` (n, 1).
    """

    cells: Box
    box: Box
    source: Box
    own: Mask
    first: Mask
    shared: tuple[Array, ...]
    shares: Array


class _Enlarged:
    """For a patchwork of larger cells. Cuts are feathered by one cell, which hides its steps."""

    def __init__(self, patchwork: Patchwork) -> None:
        self._shape, self._cells = patchwork.shape, patchwork.owners.shape
        covered = np.zeros(patchwork.shape, np.uint8)
        self._stencils = [
            self._stencil(patchwork, piece, cells, covered)
            for piece in np.flatnonzero(np.bincount(patchwork.owners.ravel())).tolist()
            for cells in self._parts(patchwork, piece)
        ]

    def cut(self, source: Map, joiner: Joiner | None) -> Pixels:
        correction = self._correction(joiner, source.pixels.shape[2]) if joiner else None
        result = np.zeros((*self._shape, source.pixels.shape[2]), source.pixels.dtype)

        def joined(stencil: _Stencil) -> Pixels:
            piece = _window(source.pixels, stencil.source)
            if correction is None:
                return piece
            return shifted(
                piece, resize(_continued(correction[stencil.cells.slices], stencil.own), piece.shape)
            )

        largest = max(stencil.box.area for stencil in self._stencils) * result.shape[2]
        pieces = parallel.thread_map(joined, self._stencils, bytes_each=_BYTES_PER_SAMPLE * largest)
        for stencil, piece in zip(self._stencils, pieces, strict=True):
            under = result[stencil.box.slices]
            old, new = under[stencil.shared], piece[stencil.shared]
            whole_pixel = f"V{under[0, 0].nbytes}"
            np.copyto(under.view(whole_pixel), piece.view(whole_pixel), where=stencil.first[..., None])
            if source.flat:
                under[stencil.shared] = np.where(stencil.shares > 0.5, new, old)
            else:
                mixed = old + (new.astype(np.promote_types(new.dtype, np.float32)) - old) * stencil.shares
                under[stencil.shared] = mixed if result.dtype.kind == "f" else np.rint(mixed)
        return result

    def _correction(self, joiner: Joiner, channels: int) -> Image | None:
        whole = np.zeros((*self._cells, channels), np.float32)
        parts = parallel.thread_map(
            joiner.correction, joiner.tiles, bytes_each=_BYTES_PER_CELL * joiner.tiles[0].area
        )
        for tile, part in zip(joiner.tiles, parts, strict=True):
            if part is not None:
                whole[tile.slices] = part
        return whole if whole.any() else None

    @staticmethod
    def _parts(patchwork: Patchwork, piece: int) -> Iterator[Box]:
        """The cells around a piece: in several boxes, if it lies across an edge of the tile."""
        whole, spans = Box.of(patchwork.owners.shape), []
        for axis, side in enumerate(patchwork.owners.shape):
            start, length = (
                each[piece, axis] / patchwork.cell[axis] for each in (patchwork.corners, patchwork.sizes)
            )
            low, high, shifts = int(start) - 2, int(start + length) + 2, [0]
            if patchwork.wraps[axis]:
                opposite = round(start + (length + side) / 2)
                low, high, shifts = max(low, opposite - side), min(high, opposite), [-side, 0, side]
            spans.append([(low + shift, high + shift) for shift in shifts])
        for (top, bottom), (left, right) in itertools.product(*spans):
            box = Box.between(left, top, right, bottom) & whole
            if box.area and (own := patchwork.owners[box.slices] == piece).any():
                yield bounding_box(own).moved(box.x, box.y).grown(1) & whole

    @staticmethod
    def _stencil(patchwork: Patchwork, piece: int, cells: Box, covered: Array) -> _Stencil:
        """`covered` sums the weights laid so far, and gains this part's."""
        ends = np.array([(cells.y, cells.x), (cells.bottom, cells.right)]) * patchwork.cell
        (top, left), (bottom, right) = np.rint(ends).astype(int).tolist()
        box, own = Box.between(left, top, right, bottom), patchwork.owners[cells.slices] == piece
        weights, before = resize(own * np.uint8(255), (box.height, box.width)), covered[box.slices]
        reached, earlier = weights > 0, before > 0
        shared = np.divmod(np.flatnonzero(reached & earlier), box.width)
        shares = weights[shared] / (weights[shared] + before[shared].astype(np.float32))
        before[:] = cv2.add(before, weights)
        offset = ends.mean(axis=0) - patchwork.corners[piece] - patchwork.sizes[piece] / 2
        turns = np.rint(offset / patchwork.shape).astype(int) * patchwork.wraps
        down, across = (
            patchwork.sources[piece] - patchwork.corners[piece] - turns * patchwork.shape
        ).tolist()
        return _Stencil(cells, box, box.moved(across, down), own, reached & ~earlier, shared, shares[:, None])


def _window(pixels: Pixels, box: Box) -> Pixels:
    """The `box` of `pixels`, whose edges repeat where a feather reaches past them."""
    if box & Box.of(pixels.shape) == box:
        return pixels[box.slices]
    rows, columns = np.arange(box.y, box.bottom), np.arange(box.x, box.right)
    inner = box & Box.of(pixels.shape)
    if not inner.area:
        return pixels.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
    margins = (inner.y - box.y, box.bottom - inner.bottom), (inner.x - box.x, box.right - inner.right), (0, 0)
    return np.pad(pixels[inner.slices], margins, "edge")


def _continued(correction: Image, own: Mask) -> Image:
    """A piece's own `correction`, carried one cell past its cuts, where its neighbour's is another."""
    weights = own.astype(np.float32)[..., None]
    sums, counts = (cv2.blur(each, (3, 3)).reshape(each.shape) for each in (correction * weights, weights))
    return np.where(own[..., None], correction, sums / np.maximum(counts, 0.01))
