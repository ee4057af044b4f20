"""A field of matches between an image and an example, and the picture that it makes."""

from typing import TypeAlias

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.matching.match_field import MatchField

Origins: TypeAlias = Array  # (n,): flat indices into an example that is `padded`.

_STRIP = 1 << 17  # Pixels.


def padded(values: Field, radius: int) -> Field:
    """With room for a window round every centre, whose corner then has the centre's own coordinates."""
    wider = cv2.copyMakeBorder(values, radius, 2 * radius, radius, 2 * radius, cv2.BORDER_REFLECT)
    return wider.reshape(wider.shape[:2] + values.shape[2:])


class Copies:
    """Centres `stride` apart that cover `area`, each with the place in the example that it copies.

    `origins` (n,) are flat indices into the example once it is `padded` by `radius`, to `width`.
    """

    def __init__(self, area: Mask, radius: int, stride: int, width: int) -> None:
        self.shape, self.radius, self.stride, self.width = area.shape, radius, stride, width
        near = cv2.dilate(padded(area.view(np.uint8), radius), np.ones((2 * stride - 1,) * 2, np.uint8))
        rows, columns = (-(-(side - 1) // stride) + 1 for side in area.shape)
        self.grid = MatchField(near[radius::stride, radius::stride][:rows, :columns] > 0, stride)
        self.places = self.grid.corners[0] * width + self.grid.corners[1]
        self.origins = np.zeros_like(self.places)

    def paint(self, values: Field) -> Field:
        """`values` (h, w, C), which are `padded`, as copied. A pixel blends its four nearest centres."""
        shifts = np.zeros(np.add(self.grid.number.shape, 1), np.intp)
        shifts[:-1, :-1][self.grid.number >= 0] = self.origins - self.places
        flat, channels = values.reshape(-1, values.shape[2]), values.shape[2]
        painted = np.zeros((self.shape[0], self.shape[1] * channels), np.float32)
        columns = np.arange(self.shape[1])
        across = [(beside, shares.repeat(channels)) for beside, shares in self._nearest(columns)]

        def paint(strip: Box) -> None:
            rows, into = np.arange(strip.y, strip.bottom), painted[strip.y : strip.bottom]
            own = (rows[:, None] + self.radius) * self.width + (columns + self.radius)
            for below, row_shares in self._nearest(rows):
                band = np.zeros_like(into)
                for beside, column_shares in across:
                    origins = shifts[below].take(beside, axis=1) + own
                    band += flat.take(origins, axis=0, mode="clip").reshape(band.shape) * column_shares
                band *= row_shares[:, None]
                into += band

        parallel.for_each(paint, parallel.strips(self.shape, _STRIP))
        return painted.reshape(*self.shape, channels)

    def _nearest(self, places: Array) -> list[tuple[Array, Array]]:
        """Along one axis: the centre before each of `places` and the one after, with their shares."""
        cells, rest = np.divmod(places, self.stride)
        share = (rest / self.stride).astype(np.float32)
        share = share * share * (3 - 2 * share)
        return [(cells, 1 - share), (cells + 1, share)][: self.stride]
