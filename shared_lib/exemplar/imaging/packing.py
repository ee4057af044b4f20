"""Lay many small rectangles out on one sheet."""

import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array


def pack(sizes: list[Box], unit: int) -> tuple[list[Box], tuple[int, int]]:
    """A place for each size, on shelves, with corners at multiples of `unit`; and the sheet's shape."""
    rounded = [(-(-box.width // unit) * unit, -(-box.height // unit) * unit) for box in sizes]
    limit = max(max(width for width, _ in rounded), int(sum(w * h for w, h in rounded) ** 0.5))
    places, x, y, right, bottom = list(sizes), 0, 0, 0, 0
    for index in sorted(range(len(sizes)), key=lambda index: -rounded[index][1]):
        width, height = rounded[index]
        if x + width > limit:
            x, y = 0, bottom
        places[index] = Box(x, y, sizes[index].width, sizes[index].height)
        x += width
        right, bottom = max(right, x), max(bottom, y + height)
    return places, (bottom, right)


class Sheet:
    """Some boxes of a large picture, side by side, for steps whose cost follows the picture's size."""

    def __init__(self, boxes: list[Box]) -> None:
        self._boxes = boxes
        self.places, self.shape = pack(boxes, 1)

    def gather(self, picture: Array) -> Array:
        sheet = np.zeros(self.shape + picture.shape[2:], picture.dtype)
        for box, place in zip(self._boxes, self.places, strict=True):
            sheet[place.slices] = picture[box.slices]
        return sheet

    def scatter(self, sheet: Array, picture: Array) -> None:
        for box, place in zip(self._boxes, self.places, strict=True):
            picture[box.slices] = sheet[place.slices]
