"""A field as large as the canvas, which takes memory only where a stroke has been."""

from collections.abc import Iterator

import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Field


class SparseField:
    """Float32 with this many channels, 0 until it is written, without bounds."""

    def __init__(self, channels: int, tile: int) -> None:
        self._channels, self._tile = channels, tile
        self._tiles: dict[Box, Field] = {}

    @property
    def boxes(self) -> list[Box]:
        return list(self._tiles)

    def read(self, box: Box) -> Field:
        values = np.zeros((box.height, box.width, self._channels), np.float32)
        for tile, both in self._overlaps(box):
            if tile in self._tiles:
                values[both.inside(box).slices] = self._tiles[tile][both.inside(tile).slices]
        return values

    def write(self, box: Box, values: Field) -> None:
        for tile, both in self._overlaps(box):
            part = values[both.inside(box).slices]
            if tile not in self._tiles and part.any():
                self._tiles[tile] = np.zeros((self._tile, self._tile, self._channels), np.float32)
            if tile in self._tiles:
                self._tiles[tile][both.inside(tile).slices] = part

    def _overlaps(self, box: Box) -> Iterator[tuple[Box, Box]]:
        side = self._tile
        for top in range(box.y // side * side, box.bottom, side):
            for left in range(box.x // side * side, box.right, side):
                yield (tile := Box(left, top, side, side)), tile & box
