"""Many holes and their sources laid side by side in one picture, so that one vectorised run heals all."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.pixels import Array, channel_count, premultiply, to_float, with_channels
from exemplar.inpainting.packing import pack
from exemplar.inpainting.pieces import Task


class Atlas:
    """`values` is premultiplied and 0 where not `known`. `owner` numbers the task of each tile's pixels.

    For each task, `holes` has its piece's box in the atlas, `sources` its source's, and `homes` the
    (row, column) step from a place in the hole to the same place of the picture in the source's tile.
    That has a meaning only if the sources are `local`, in the holes' own picture.
    """

    def __init__(self, tasks: list[Task], image: Array, missing: Array) -> None:
        self.tasks = tasks
        self.levels, self.patch_size = tasks[0].source.levels, tasks[0].source.patch_size
        self.local = tasks[0].source.in_image
        # Room for the patches that hang over the rim of the hole at the coarsest level.
        margin = (self.patch_size + 1) << self.levels
        windows = [task.piece.box.grown(margin) for task in tasks]
        windows = [
            box | task.source.box if task.source.beside else box
            for box, task in zip(windows, tasks, strict=True)
        ]
        apart = {task.source.box: task.source for task in tasks if not task.source.beside}
        places, shape = pack([*windows, *apart], 1 << self.levels)

        self.values = np.zeros((*shape, channel_count(image)), np.float32)
        self.known, self.usable, self.wanted = np.zeros((3, *shape), bool)
        self.owner = np.zeros(shape, np.uint16)
        source_places = dict(zip(apart, places[len(tasks) :], strict=True))
        for box, place in source_places.items():
            self._lay(place, apart[box].pixels[box.slices], apart[box].usable)
            self.usable[place.slices] = apart[box].usable

        self.holes: list[Box] = []
        self.sources: list[Box] = []
        homes = []
        for number, (task, window, place) in enumerate(zip(tasks, windows, places, strict=False)):
            dx, dy = place.x - window.x, place.y - window.y
            seen, hole = window & Box.of(image.shape), task.piece.box.moved(dx, dy)
            self._lay(seen.moved(dx, dy), image[seen.slices], ~missing[seen.slices])
            self.owner[place.slices] = number
            self.wanted[hole.slices] = task.piece.wanted & missing[task.piece.box.slices]
            source = task.source.box.moved(dx, dy) if task.source.beside else source_places[task.source.box]
            if task.source.beside:
                self.usable[source.slices] = task.source.usable
            self.holes.append(hole)
            self.sources.append(source)
            homes.append((source.y - task.source.box.y - dy, source.x - task.source.box.x - dx))
        self.homes = np.array(homes).T

    def _lay(self, place: Box, pixels: Array, known: Array) -> None:
        values = premultiply(with_channels(to_float(pixels), self.values.shape[2]))
        self.values[place.slices] = cv2.copyTo(values, known.view(np.uint8)).reshape(values.shape)
        self.known[place.slices] = known
