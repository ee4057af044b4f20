"""A field of matches between an image and an example, and the picture that it makes."""

import cv2
import numpy as np

from exemplar.core.kinds import Array, Field, Mask
from exemplar.core.search import MatchField


def padded(values: Array, radius: int) -> Array:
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
        rows, columns = (np.arange(side) for side in self.shape)
        own = (rows[:, None] + self.radius) * self.width + (columns + self.radius)
        flat, channels = values.reshape(-1, values.shape[2]), values.shape[2]
        painted = np.zeros((len(rows), len(columns) * channels), np.float32)
        for below, row_shares in self._nearest(rows):
            some = np.flatnonzero(row_shares)
            band = np.zeros((len(some), painted.shape[1]), np.float32)
            for beside, column_shares in self._nearest(columns):
                origins = shifts[below[some]].take(beside, axis=1) + own[some]
                band += flat.take(origins, axis=0, mode="clip").reshape(band.shape) * column_shares.repeat(
                    channels
                )
            painted[some] += band * row_shares[some, None]
        return painted.reshape(*self.shape, channels)

    def _nearest(self, places: Array) -> list[tuple[Array, Array]]:
        """Along one axis: the centre before each of `places` and the one after, with their shares."""
        cells, rest = np.divmod(places, self.stride)
        share = (rest / self.stride).astype(np.float32)
        share = share * share * (3 - 2 * share)
        return [(cells, 1 - share), (cells + 1, share)][: self.stride]
