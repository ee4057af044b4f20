"""The pictures that are being filled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exemplar.box import Box
from exemplar.compositing.field import EMPTY, KEPT, CorrespondenceField, Warp, pack_fields
from exemplar.compositing.renderer import render
from exemplar.compositing.sampling import Source
from exemplar.imaging import parallel
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.flat_art import is_flat_art
from exemplar.imaging.kinds import Mask, Pixels
from exemplar.imaging.maps import Normals
from exemplar.imaging.packing import Sheet
from exemplar.imaging.pixels import from_float
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.inpainting.search_area import Sampler

_LARGEST_SIDE = 1600  # Pixels, of the box of one Poisson solve for warped pieces.
_SHEET_PIXELS = 500_000  # Small fills share a Poisson solve of up to this size.
_BYTES_PER_PIXEL = 130  # Of a sheet, while it is rendered.


class Fill(NamedTuple):
    """A `field` that lies in `box` of the canvas, and copies from whole pictures.

    The box reaches one pixel beyond the copies, where the canvas does. Only the `own` pixels are written.
    `flat` says that the image is flat art there. The rim's tone fades out of the copies over `fade` pixels.
    """

    box: Box
    field: CorrespondenceField
    own: Mask
    flat: bool
    fade: float = math.inf


def fills_of_warps(
    pieces: Sequence[tuple[Warp, Mask]], window: Box, sampler: Sampler, own: Mask | None = None
) -> Iterator[Fill]:
    """From warps within a `window` of the canvas, each with its pixels. Only the `own` ones are written.

    Pieces that are spread over a large window are cut by a grid, which bounds the size of each Poisson solve.
    """
    field = CorrespondenceField.of_warps((window.height, window.width), pieces)
    field, bounds = field.with_source_moved(window.x, window.y), field.bounds
    flat = is_flat_art(sampler.image[window.slices], ~sampler.unknown[window.slices])
    written = field.copied if own is None else field.copied & own
    for tile in (
        parallel.tiles((bounds.height, bounds.width), _LARGEST_SIDE, _LARGEST_SIDE) if bounds.area else ()
    ):
        tile = tile.moved(bounds.x, bounds.y)
        if (core := bounding_box(field.copied[tile.slices]).moved(tile.x, tile.y)).area:
            box = core.grown(1) & Box.of(written.shape)
            part, inside = field.cropped(box), np.zeros((box.height, box.width), bool)
            inside[core.inside(box).slices] = True
            part = replace(part, labels=np.where(inside, part.labels, np.int32(EMPTY)))
            yield Fill(box.moved(window.x, window.y), part, written[box.slices] & inside, flat)


class Canvas:
    """Copies of an image and of its further maps, which are all cut alike, and the pixels still `missing`.

    Fills copy from the `other` picture if there is one, and else from the canvas itself.
    """

    def __init__(self, pictures: Sequence[Pixels], unknown: Mask, other: Pixels | None = None) -> None:
        self.pictures, self.missing = [each.copy() for each in pictures], unknown.copy()
        self.image, self._known = self.pictures[0], ~unknown
        self._normals, self._other = [None, *map(Normals.of, pictures[1:])], other

    def paint(self, fills: Sequence[Fill], progress: Progress) -> None:
        """Render all of `fills`, and only then write them, so that the threads' timing changes nothing."""
        groups = list(_in_groups(fills))
        largest = max((sum(fill.box.area for fill in group) for group in groups), default=0)
        each_step = progress if len(groups) == 1 else stage(None)
        sheets = parallel.thread_map(
            lambda group: self._render(group, each_step),
            groups,
            bytes_each=_BYTES_PER_PIXEL * largest,
            progress=progress,
        )
        for group, (sheet, rendered) in zip(groups, list(sheets), strict=True):
            for fill, place in zip(group, sheet.places, strict=True):
                box = fill.box.slices
                for picture, values in zip(self.pictures, rendered, strict=True):
                    np.copyto(
                        picture[box],
                        values[place.slices],
                        where=fill.own.reshape(*fill.own.shape, *[1] * (picture.ndim - 2)),
                    )
                self._known[box] |= fill.own
                self.missing[box] &= ~fill.own

    def _render(self, fills: list[Fill], progress: Progress) -> tuple[Sheet, list[Pixels]]:
        """The pixels of each picture on one sheet, so that a thousand specks take one Poisson solve."""
        sheet = Sheet([fill.box for fill in fills])
        field, known = pack_fields([fill.field for fill in fills], sheet), sheet.gather(self._known)
        np.copyto(field.labels, np.where(known, np.int32(KEPT), np.int32(EMPTY)), where=known | ~field.copied)
        screening = np.zeros(sheet.shape, np.float32)
        for fill, place in zip(fills, sheet.places, strict=True):
            screening[place.slices] = fill.fade**-2
        rendered = []
        for number, (picture, normals) in enumerate(zip(self.pictures, self._normals, strict=True)):
            pixels = sheet.gather(picture)
            flat = is_flat_art(pixels, known) if number else fills[0].flat
            source = (
                Source(picture, self._known, flat, normals) if self._other is None else Source(self._other)
            )
            report = stage(progress, number / len(self.pictures), (number + 1) / len(self.pictures))
            values = render(field, source, pixels, screening_weight=screening, progress=report)
            rendered.append(from_float(values, pixels))
        return sheet, rendered


def _in_groups(fills: Sequence[Fill]) -> Iterator[list[Fill]]:
    """Fills that can share a sheet."""
    for flat in False, True:
        group, pixels = list[Fill](), 0
        for fill in fills:
            if fill.flat == flat:
                if group and pixels + fill.box.area > _SHEET_PIXELS:
                    yield group
                    group, pixels = [], 0
                group.append(fill)
                pixels += fill.box.area
        if group:
            yield group
