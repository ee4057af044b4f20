"""Split a selection into separate crop regions, so that the pixels between them are never read."""

import functools
import re
from collections.abc import Callable

from exemplar.box import Box
from exemplar.catalogue.filters.healing import repeat_reach
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.host.selection import SelectionCopy
from exemplar_gimp.jobs import PreviewHints

_CELL = 128
_MIN_AREA_TO_SPLIT = 1 << 21  # A selection whose box is smaller than this is not worth splitting.
_MAX_AREAS = 24  # Each area is a call of its own to the filter.


def selected_areas(
    selection: SelectionCopy, drawable: Gimp.Drawable, margin: Callable[[Box], int]
) -> list[Box]:
    """Boxes that do not overlap, largest first, holding every selected part with `margin(part)` around it."""
    selected = selection.part_of(drawable)
    if selected is None:
        raise InputError("Nothing is selected. Select the area to work on, and run the filter again.")
    parts = (
        [selected]
        if selected.area < _MIN_AREA_TO_SPLIT
        else _merge_boxes(_occupied_cell_runs(selection, selected), touching=True)
    )
    limit = box_of(drawable)
    areas = _merge_boxes([part.grown(margin(part)) & limit for part in parts], touching=False) or [selected]
    if len(areas) > _MAX_AREAS:
        areas = [functools.reduce(Box.__or__, areas)]
    return sorted(areas, key=lambda box: -box.area)


def preview_hints_for_spots(selection: SelectionCopy, drawable: Gimp.Drawable) -> PreviewHints:
    """Preview hints for a filter that fills the selection from its surroundings."""
    selected = selection.part_of(drawable) or box_of(drawable)
    return PreviewHints(selected.grown(repeat_reach(selected.area)) & box_of(drawable), has_spots=True)


def _occupied_cell_runs(selection: SelectionCopy, bounds: Box) -> list[Box]:
    """Boxes around the horizontal runs of grid cells that contain selected pixels."""
    runs = []
    for band in (part for box, _ in selection.marked if (part := box & bounds).area):
        data = selection.mask(band).data
        row = len(data) // band.height
        anywhere = 0  # The bitwise OR of the band's rows, as one big integer.
        for start in range(0, len(data), row):
            anywhere |= int.from_bytes(data[start : start + row], "little")
        columns, step = anywhere.to_bytes(row, "little"), row // band.width * _CELL
        cells = bytes(any(columns[start : start + step]) for start in range(0, row, step))
        for run in re.finditer(b"\x01+", cells):
            runs.append(Box(band.x + run.start() * _CELL, band.y, len(run[0]) * _CELL, band.height) & bounds)
    return runs


def _merge_boxes(boxes: list[Box], *, touching: bool) -> list[Box]:
    apart: list[Box] = []
    for box in boxes:
        while meeting := [other for other in apart if (other & box.grown(touching)).area]:
            apart = [other for other in apart if other not in meeting]
            box = functools.reduce(Box.__or__, meeting, box)
        apart.append(box)
    return apart
