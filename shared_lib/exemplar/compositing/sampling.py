"""Read the pixels that a correspondence field points at."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.compositing.field import CorrespondenceField, Warp
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.maps import Normals
from exemplar.imaging.pixels import has_alpha, premultiply, to_float, unpremultiply, with_channel_axis

LANCZOS_REACH = 4  # Resampling reads so many pixels around a place.
_STRIP = 1 << 17  # Pixels.


@dataclass(frozen=True)
class Source:
    """A picture to copy from. Only its `usable` pixels are ever read; None stands for all.

    `flat` art is neither resampled nor blended, so that it keeps its palette. The vectors of a map with
    `normals` are turned as their pieces are.
    """

    pixels: Pixels
    usable: Mask | None = None
    flat: bool = False
    normals: Normals | None = None

    def read(self, rows: Array, columns: Array) -> tuple[Image, Mask]:
        """The working values (n, C) at whole-pixel places (n,), and which of those places are usable."""
        pixels, (height, width) = with_channel_axis(self.pixels), self.pixels.shape[:2]
        places = rows.clip(0, height - 1), columns.clip(0, width - 1)
        usable = (places[0] == rows) & (places[1] == columns)
        if self.usable is not None:
            usable &= self.usable[places]
        if pixels.flags.c_contiguous:
            found = pixels.reshape(height * width, -1).take(places[0] * width + places[1], axis=0)
        else:
            found = pixels[places]
        return to_float(found[None])[0], usable

    def resample(self, warp: Warp, pixels: Mask) -> Image:
        """The working values in a warp's box. They are right at its `pixels`, and beside those."""
        checkpoint()
        mask = pixels.view(np.uint8)
        (left, right), (top, bottom) = (cv2.minMaxLoc(each, mask)[:2] for each in (warp.xs, warp.ys))
        box = Box.between(int(left), int(top), int(right) + 1, int(bottom) + 1).grown(2 * LANCZOS_REACH)
        box &= Box.of(self.pixels.shape)
        values = premultiply(to_float(self.pixels[box.slices]))
        if self.usable is not None:
            values[~self.usable[box.slices]] = 0
        xs, ys = warp.xs - box.x, warp.ys - box.y

        def remapped(method: int) -> Image:
            return cv2.remap(values, xs, ys, method, borderMode=cv2.BORDER_REPLICATE).reshape(*xs.shape, -1)

        # Lanczos's kernel keeps the grain, but it would ring at an edge of transparency.
        piece = remapped(cv2.INTER_NEAREST if self.flat else cv2.INTER_LANCZOS4)
        if has_alpha(values) and not self.flat:
            opaque = remapped(cv2.INTER_LINEAR)[..., -1:] > 1 - 1e-4
            piece = np.divide(piece, piece[..., -1:], out=remapped(cv2.INTER_NEAREST), where=opaque)
        piece = unpremultiply(piece)
        if self.normals and min(xs.shape) > 1:
            jacobian = np.array([np.gradient(each)[::-1] for each in (xs, ys)])
            piece = self.normals.turned(piece, jacobian.transpose(2, 3, 0, 1))
        return piece


def room_to_resample(usable: Mask, factor: int = 1) -> Array:
    """1 in uint8 where resampling reads only `usable` pixels, in a picture `factor` times reduced."""
    side = 2 * -(-LANCZOS_REACH // factor) + 1
    inner = cv2.erode(usable.view(np.uint8), np.ones((side, side), np.uint8))
    inner[[0, -1]] = inner[:, [0, -1]] = 0
    return inner


class PieceReader:
    """Reads any piece of a `field` at any pixel in or beside it."""

    def __init__(self, field: CorrespondenceField, source: Source) -> None:
        self._field, self._source = field, source
        self._down, self._across = np.ascontiguousarray(field.offsets.T)
        self._warped = {
            label: source.resample(warp, own)
            for label, warp in field.warps.items()
            if (own := field.labels[warp.box.slices] == label).any()
        }

    def read(self, labels: Array, rows: Array, columns: Array) -> tuple[Image, Mask]:
        """The values (n, C) of the pieces `labels` (n,) at these pixels, and which of them are usable."""
        values, usable = self._source.read(
            rows + self._down.take(labels), columns + self._across.take(labels)
        )
        for label, piece in self._warped.items():
            box, some = self._field.warps[label].box, np.flatnonzero(labels == label)
            down, across = rows[some] - box.y, columns[some] - box.x
            places = down.clip(0, box.height - 1), across.clip(0, box.width - 1)
            values[some], usable[some] = piece[places], (places[0] == down) & (places[1] == across)
        return values, usable

    def paste_into(self, mosaic: Image) -> None:
        """Give each copied pixel of `mosaic` (H, W, C) the value of its piece."""
        shifted = self._field.copied
        for label, piece in self._warped.items():
            place = self._field.warps[label].box.slices
            own = self._field.labels[place] == label
            cv2.copyTo(piece, own.view(np.uint8), mosaic[place])
            shifted[place] &= ~own
        rows, columns = np.nonzero(shifted)
        labels = self._field.labels[shifted]
        mosaic[shifted] = self._source.read(rows + self._down[labels], columns + self._across[labels])[0]


def cross_fade(field: CorrespondenceField, values: Image) -> Image:
    """`values` (h, w, C) as a field of cells copies them. Each pixel blends the four nearest cells."""
    cell, (_, width, channels) = field.cell, values.shape
    shape = field.labels.shape[0] * cell, field.labels.shape[1] * cell
    shifts = (field.offsets @ (width, 1)).take(field.labels, mode="clip")
    flat, result = values.reshape(-1, channels), np.zeros((shape[0], shape[1] * channels), np.float32)
    columns = np.arange(shape[1])

    def nearest_cells(places: Array, count: int) -> list[tuple[Array, Array]]:
        """Along one axis: the cell before each of `places` and the cell after, with their shares."""
        cells, share = np.divmod((places + 0.5) / cell - 0.5, 1)
        cells, share = cells.astype(np.intp), (share * share * (3 - 2 * share)).astype(np.float32)
        return [(cells.clip(0), 1 - share), (np.minimum(cells + 1, count - 1), share)][:cell]

    across = [(beside, shares.repeat(channels)) for beside, shares in nearest_cells(columns, shifts.shape[1])]

    def blend(strip: Box) -> None:
        rows, into = np.arange(strip.y, strip.bottom), result[strip.y : strip.bottom]
        own = rows[:, None] * width + columns
        for below, row_shares in nearest_cells(rows, len(shifts)):
            band = np.zeros_like(into)
            for beside, column_shares in across:
                origins = shifts[below].take(beside, axis=1) + own
                band += flat.take(origins, axis=0, mode="clip").reshape(band.shape) * column_shares
            band *= row_shares[:, None]
            into += band

    parallel.for_each(blend, parallel.strips(shape, _STRIP))
    return result.reshape(*shape, channels)
