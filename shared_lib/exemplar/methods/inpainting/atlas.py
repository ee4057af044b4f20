"""Many holes and their search areas side by side in one picture, so that one PatchMatch serves them all."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.field import EMPTY, CorrespondenceField
from exemplar.imaging.kinds import Array, Image, Mask, Pixels
from exemplar.imaging.packing import pack
from exemplar.imaging.pixels import channel_count
from exemplar.imaging.pyramid import reduced_values
from exemplar.imaging.regions import any_in_blocks
from exemplar.methods.inpainting.canvas import Fill
from exemplar.methods.inpainting.regions import Task


class Atlas:
    """The tiles of some tasks, each `kind.reduction` times smaller than its picture.

    `owner` numbers the task of each tile's pixels. For each task, `holes` has its region's box in the atlas
    and `areas` its search area's. `homes` (2, n) is the step from a place in the hole to the same place of
    the picture in the search area's tile. That has a meaning only if the search areas are in the holes' own
    picture.
    """

    def __init__(self, tasks: list[Task], missing: Mask) -> None:
        self.tasks, self._picture = tasks, Box.of(missing.shape)
        self.kind = kind = tasks[0].area.kind
        # Patches hang over the rim of the hole by this much at the coarsest level.
        windows = [
            self._covering(task.region.box).grown((kind.patch_size + 1) << kind.levels) for task in tasks
        ]
        if kind.beside:
            windows = [
                each | self._covering(task.area.box) for each, task in zip(windows, tasks, strict=True)
            ]
        apart = {} if kind.beside else {self._covering(area.box): area for _, area in tasks}
        places, shape = pack([*windows, *apart], 1 << kind.levels)

        # Each tile has a place in the atlas and a box at the reduced scale, and may be of another picture.
        self._tiles: list[tuple[Box, Box, Array | None]] = []
        self.known, self.usable, self.wanted = np.zeros((3, *shape), bool)
        self.owner = np.zeros(shape, np.uint16)
        apart_places = dict(zip(apart, places[len(tasks) :], strict=True))
        for box, place in apart_places.items():
            area = apart[box]
            self._tiles.append((place, box, None if kind.in_image else area.pixels))
            self.known[place.slices] = self._all_in_blocks(area.usable, area.box)

        self.holes: list[Box] = []
        self.areas: list[Box] = []
        homes = []
        for number, ((region, area), window, place) in enumerate(zip(tasks, windows, places, strict=False)):
            dx, dy = place.x - window.x, place.y - window.y
            seen, source = window & self._covering(self._picture), self._covering(area.box)
            self._tiles.append((seen.moved(dx, dy), seen, None))
            whole = self._enlarged(seen) & self._picture
            self.known[seen.moved(dx, dy).slices] = self._all_in_blocks(~missing[whole.slices], whole)
            self.owner[place.slices] = number
            hole, wanted = (
                self._covering(region.box).moved(dx, dy),
                region.wanted & missing[region.box.slices],
            )
            self.wanted[hole.slices] = any_in_blocks(
                self._in_whole_blocks(wanted, region.box), kind.reduction
            )
            searched = source.moved(dx, dy) if kind.beside else apart_places[source]
            self.usable[searched.slices] = self._all_in_blocks(area.usable, area.box)
            self.holes.append(hole)
            self.areas.append(searched)
            homes.append((searched.y - source.y - dy, searched.x - source.x - dx))
        self.homes = np.array(homes).T

    def gather(self, picture: Pixels, shown: Mask) -> Image:
        """The atlas of a picture of the image's size: premultiplied, and 0 where not `shown`."""
        values = np.zeros((*self.known.shape, channel_count(picture)), np.float32)
        for place, box, other in self._tiles:
            pixels = (picture if other is None else other)[self._enlarged(box).slices]
            part = reduced_values(pixels, self.kind.reduction)
            whole = Box.of(part.shape).moved(place.x, place.y).slices
            cv2.copyTo(part, shown[whole].view(np.uint8), values[whole])
        return values

    def fills(self, field: CorrespondenceField) -> list[Fill]:
        """Each task's part of a field over the atlas, at full size and in the coordinates of the pictures."""
        fills = []
        for (region, area), hole, searched in zip(self.tasks, self.holes, self.areas, strict=True):
            source, box = self._covering(area.box), region.box.grown(1) & self._picture
            part = field.cropped(hole.grown(1)).with_source_moved(
                source.x - searched.x, source.y - searched.y
            )
            covered = self._enlarged(self._covering(region.box).grown(1))
            part = part.enlarged(self.kind.reduction).cropped(box.inside(covered))
            part.labels[~region.within(box)] = EMPTY
            own = region.within(box, region.own) & part.copied
            fills.append(Fill(box, part, own, self.kind.flat, area.fade))
        return fills

    def _covering(self, box: Box) -> Box:
        """The box at the reduced scale that covers one at full size."""
        factor = self.kind.reduction
        return Box.between(
            box.x // factor, box.y // factor, -(-box.right // factor), -(-box.bottom // factor)
        )

    def _enlarged(self, box: Box) -> Box:
        return Box(*(self.kind.reduction * each for each in box))

    def _in_whole_blocks(self, mask: Mask, box: Box) -> Mask:
        """A mask that lies in `box` at full size, padded to the blocks that cover it."""
        if (whole := self._enlarged(self._covering(box))) == box:
            return mask
        padded = np.zeros((whole.height, whole.width), bool)
        padded[box.inside(whole).slices] = mask
        return padded

    def _all_in_blocks(self, mask: Mask, box: Box) -> Mask:
        return ~any_in_blocks(~self._in_whole_blocks(mask, box), self.kind.reduction)
