from dataclasses import replace
from typing import Any

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import layer_tree, undo
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import box_of, canvas_of
from exemplar_gimp.host.selection import selection_bounds
from exemplar_gimp.host.writing import locks_alpha, write
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request

_CHANNEL = "Dust and scratches"


def plan(request: Request) -> Job:
    """The whole layer is read even with a selection, because the detector's thresholds depend on it."""
    mend, read, infrared = request.values["mend"], request.read, request.values["infrared_channel"]
    layer = request.target() if mend else request.source()
    box, selected = box_of(layer), request.selection.part_of(layer)
    pixels = read.pixels(layer)
    inputs: dict[str, Any] = {"image": pixels}
    if selected:
        inputs["mask"] = request.selection.mask(box)
    # A channel of this image is read at the layer's position. One of another image must have the layer's
    # size.
    if infrared is not None:
        inputs["infrared"] = read.mask(
            infrared, box if infrared.get_image() == request.image else box_of(infrared)
        )
    if clicks := request.sketch.clicks:
        inputs["clicks"] = [(x - box.x, y - box.y, adds) for x, y, adds in clicks]
    display = PreviewHints(selected or box)
    if mend:
        return Job.in_place(
            layer, [Call(inputs, destination=pixels)], keep_alpha=locks_alpha(layer), display=display
        )
    return Job(
        [Call(inputs)],
        lambda results: _select(request, box, results[0][0]),
        depends_on=[pixels],
        display=display,
    )


def _select(request: Request, box: Box, marks: Picture) -> None:
    """Select the marks, or save them as a channel if the user has changed the selection during the run."""
    image, selection = request.image, request.selection
    shown = box & canvas_of(image)
    marks = bitmaps.crop(marks, shown.inside(box))
    if bitmaps.is_empty(marks.data):
        raise InputError("No dust or scratches were found. Raise the sensitivity, or the largest size.")
    is_as_it_was = selection_bounds(image, None) == selection.outline and all(
        selection.is_unchanged(*band) for band in selection.bands
    )
    active = layer_tree.active_items(image)
    with undo.group(image):
        if is_as_it_was:
            # This pushes the undo step; Select None pushes none if nothing is selected.
            Gimp.Selection.all(image)
            Gimp.Selection.none(image)
            target = image.get_selection()
        else:
            target = Gimp.Selection.save(image)
            target.set_name(_CHANNEL)
            write(target, box_of(target), _blank(box_of(target)), _bytes_of(target))
            layer_tree.set_active_items(image, active)
        write(target, shown, marks, _bytes_of(target))
    if not is_as_it_was:
        Gimp.message(
            f"The selection changed while {request.entry.label} ran, "
            f"so the marks are in the channel '{target.get_name()}'."
        )


def _blank(box: Box) -> Picture:
    return Picture((box.height, box.width, 1), "uint8", bytes(box.area))


def _bytes_of(channel: Gimp.Channel) -> PixelFormat:
    return replace(PixelFormat.of(channel), sample="u8")
