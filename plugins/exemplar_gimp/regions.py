"""Split a selection into far-apart areas, so that the pixels between them never leave GIMP."""

import functools
import re
from collections.abc import Callable

from exemplar.box import Box
from exemplar.catalogue.filters.healing import repeat_reach
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Display
from exemplar_gimp.reading import box_of
from exemplar_gimp.selection import Selection

_CELL = 128
_SMALL = 1 << 21  # A selection whose box is smaller than this is not worth splitting.
_MOST_AREAS = 24  # Each area is a call of its own to the filter.


def selected_areas(selection: Selection, drawable: Gimp.Drawable, margin: Callable[[Box], int]) -> list[Box]:
    """Boxes that do not overlap, largest first, holding every selected part with `margin(part)` around it."""
    selected = selection.part_of(drawable)
    if selected is None:
        raise InputError("Nothing is selected. Select the area to work on, and run the filter again.")
    parts = [selected] if selected.area < _SMALL else _merged(_runs(selection, selected), touching=True)
    limit = box_of(drawable)
    areas = _merged([part.grown(margin(part)) & limit for part in parts], touching=False) or [selected]
    if len(areas) > _MOST_AREAS:
        areas = [functools.reduce(Box.__or__, areas)]
    return sorted(areas, key=lambda box: -box.area)


def spots_display(selection: Selection, drawable: Gimp.Drawable) -> Display:
    """For a filter that mends what is selected from what lies around it."""
    selected = selection.part_of(drawable) or box_of(drawable)
    return Display(selected.grown(repeat_reach(selected.area)) & box_of(drawable), has_spots=True)


def _runs(selection: Selection, bounds: Box) -> list[Box]:
    """The rows of cells that hold any of the selection."""
    runs = []
    for band in (part for box, _ in selection.marked if (part := box & bounds).area):
        data = selection.mask(band).data
        row = len(data) // band.height
        anywhere = 0  # The band's rows, or-ed together as one long number.
        for start in range(0, len(data), row):
            anywhere |= int.from_bytes(data[start : start + row], "little")
        columns, step = anywhere.to_bytes(row, "little"), row // band.width * _CELL
        cells = bytes(any(columns[start : start + step]) for start in range(0, row, step))
        for run in re.finditer(b"\x01+", cells):
            runs.append(Box(band.x + run.start() * _CELL, band.y, len(run[0]) * _CELL, band.height) & bounds)
    return runs


def _merged(boxes: list[Box], *, touching: bool) -> list[Box]:
    apart: list[Box] = []
    for box in boxes:
        while meeting := [other for other in apart if (other & box.grown(touching)).area]:
            apart = [other for other in apart if other not in meeting]
            box = functools.reduce(Box.__or__, meeting, box)
        apart.append(box)
    return apart
