"""The correspondence field: the place in a source picture that each pixel of a result comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.packing import Sheet

# Labels of pixels that are not copied. A kept pixel shows the background, and the copies are joined to it.
# An empty one has no value yet, and constrains nothing.
KEPT, EMPTY = -1, -2


@dataclass(frozen=True)
class Warp:
    """The source's `xs` and `ys`, in float32, for every pixel in `box` of a field.

    The box reaches one pixel beyond the piece, which gives the renderer the gradients across its seams.
    """

    box: Box
    xs: Array
    ys: Array


@dataclass(frozen=True)
class CorrespondenceField:
    """A result, cut into pieces that each copy one continuous part of the source.

    `labels` (H, W) int32 numbers the piece that shows at each pixel, or is `KEPT` or `EMPTY`. Piece n copies
    from the pixel's own row and column plus `offsets[n]`, unless it has one of the `warps`. With a `cell`
    over 1, each label stands for a square of so many pixels; offsets are still in pixels.
    """

    labels: Array
    offsets: Array
    warps: Mapping[int, Warp] = field(default_factory=dict)
    cell: int = 1

    @classmethod
    def of_warps(cls, shape: tuple[int, ...], pieces: Sequence[tuple[Warp, Mask]]) -> "CorrespondenceField":
        """From warps, each with its pixels in its box. All other pixels are empty."""
        labels = np.full(shape[:2], EMPTY, np.int32)
        for label, (warp, pixels) in enumerate(pieces):
            labels[warp.box.slices][pixels] = label
        warps = {label: warp for label, (warp, _) in enumerate(pieces)}
        return cls(labels, np.zeros((len(pieces), 2), np.intp), warps)

    @property
    def copied(self) -> Mask:
        return self.labels >= 0

    @property
    def bounds(self) -> Box:
        """The box around the copied pixels."""
        return bounding_box(self.copied)

    def cropped(self, box: Box) -> "CorrespondenceField":
        """The part in `box`, measured from the corner of that box."""
        labels, warps = self.labels[box.slices], {}
        for label, warp in self.warps.items():
            if (both := warp.box & box).area:
                part = both.inside(warp.box).slices
                warps[label] = Warp(both.inside(box), warp.xs[part], warp.ys[part])
        return replace(self, labels=labels, offsets=self.offsets + np.array([box.y, box.x]), warps=warps)

    def enlarged(self, factor: int) -> "CorrespondenceField":
        """A field without warps, for a result and a source that are both `factor` times as large."""
        return CorrespondenceField(self.labels.repeat(factor, 0).repeat(factor, 1), self.offsets * factor)

    def with_source_moved(self, dx: int, dy: int) -> "CorrespondenceField":
        """The same field, for a source in which everything lies so much further right and down."""
        warps = {label: Warp(each.box, each.xs + dx, each.ys + dy) for label, each in self.warps.items()}
        return replace(self, offsets=self.offsets + np.array([dy, dx]), warps=warps)


def pack_fields(fields: Sequence[CorrespondenceField], sheet: Sheet) -> CorrespondenceField:
    """One field that has each of `fields` at its place on the `sheet`, and copies what they copy."""
    labels, count = np.full(sheet.shape, EMPTY, np.int32), 0
    offsets, warps = [], {}
    for each, place in zip(fields, sheet.places, strict=True):
        copied = each.copied
        used = np.zeros(len(each.offsets), bool)
        used[each.labels[copied]] = True
        numbers = used.cumsum() + (count - 1)
        labels[place.slices] = np.where(copied, numbers.take(each.labels, mode="clip"), each.labels)
        offsets.append(each.offsets[used] - (place.y, place.x))
        for label, warp in each.warps.items():
            if used[label]:
                warps[int(numbers[label])] = replace(warp, box=warp.box.moved(place.x, place.y))
        count += len(offsets[-1])
    return CorrespondenceField(labels, np.concatenate(offsets), warps)
