"""Many holes and their sources laid side by side in one picture, so that one vectorised run heals all."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.pixels import channel_count, premultiply, to_float, with_channels
from exemplar.methods.inpainting.packing import pack
from exemplar.methods.inpainting.pieces import Task


class Atlas:
    """`values` is premultiplied and 0 where not `known`. `owner` numbers the task of each tile's pixels.

    For each task, `holes` has its piece's box in the atlas, `sources` its source's, and `homes` the
    (row, column) step from a place in the hole to the same place of the picture in the source's tile.
    That has a meaning only if the sources are `local`, in the holes' own picture.
    `layout`, if there is one to keep, is like `values` but for showing the holes too, where it is `drawn`.
    """

    def __init__(self, tasks: list[Task], image: Pixels, missing: Mask, layout: Pixels | None) -> None:
        self.tasks = tasks
        self.levels, self.patch_size = tasks[0].source.levels, tasks[0].source.patch_size
        self.local, self.flat = tasks[0].source.in_image, tasks[0].source.flat
        # Room for the patches that hang over the rim of the hole at the coarsest level.
        margin = (self.patch_size + 1) << self.levels
        windows = [task.piece.box.grown(margin) for task in tasks]
        windows = [
            box | task.source.box if task.source.beside else box
            for box, task in zip(windows, tasks, strict=True)
        ]
        apart = {task.source.box: task.source for task in tasks if not task.source.beside}
        places, shape = pack([*windows, *apart], 1 << self.levels)

        self._tiles: list[tuple[Box, Box, Array | None]] = []  # Its place, its box, and another picture.
        self.known, self.usable, self.wanted = np.zeros((3, *shape), bool)
        self.owner = np.zeros(shape, np.uint16)
        source_places = dict(zip(apart, places[len(tasks) :], strict=True))
        for box, place in source_places.items():
            self._tiles.append((place, box, None if self.local else apart[box].pixels))
            self.known[place.slices] = self.usable[place.slices] = apart[box].usable

        self.holes: list[Box] = []
        self.sources: list[Box] = []
        homes = []
        for number, (task, window, place) in enumerate(zip(tasks, windows, places, strict=False)):
            dx, dy = place.x - window.x, place.y - window.y
            seen, hole = window & Box.of(image.shape), task.piece.box.moved(dx, dy)
            self._tiles.append((seen.moved(dx, dy), seen, None))
            self.known[seen.moved(dx, dy).slices] = ~missing[seen.slices]
            self.owner[place.slices] = number
            self.wanted[hole.slices] = task.piece.wanted & missing[task.piece.box.slices]
            source = task.source.box.moved(dx, dy) if task.source.beside else source_places[task.source.box]
            if task.source.beside:
                self.usable[source.slices] = task.source.usable
            self.holes.append(hole)
            self.sources.append(source)
            homes.append((source.y - task.source.box.y - dy, source.x - task.source.box.x - dx))
        self.homes = np.array(homes).T
        self.values = self.values_of(image)
        self.layout = None if layout is None else self._gather(layout)
        self.drawn = self.known | self.wanted

    def values_of(self, picture: Pixels) -> Image:
        """The atlas of any picture of the image's size."""
        values = self._gather(picture)
        return cv2.copyTo(values, self.known.view(np.uint8)).reshape(values.shape)

    def _gather(self, picture: Pixels) -> Array:
        values = np.zeros((*self.known.shape, channel_count(picture)), np.float32)
        for place, box, other in self._tiles:
            pixels = (picture if other is None else other)[box.slices]
            values[place.slices] = premultiply(with_channels(to_float(pixels), values.shape[2]))
        return values
