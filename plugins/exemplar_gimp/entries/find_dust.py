from dataclasses import replace
from typing import Any

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps, stack, undo
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.jobs import Call, Display, Job, Request
from exemplar_gimp.reading import box_of, canvas_of
from exemplar_gimp.selection import outline_of
from exemplar_gimp.writing import locks_alpha, write

_CHANNEL = "Dust and scratches"


def plan(request: Request) -> Job:
    """The whole layer is read even under a selection: its size and its other marks have a say."""
    mend, read, infrared = request.values["mend"], request.read, request.values["infrared_channel"]
    layer = request.target() if mend else request.source()
    box, selected = box_of(layer), request.selection.part_of(layer)
    pixels = read.pixels(layer)
    inputs: dict[str, Any] = {"image": pixels}
    if selected:
        inputs["mask"] = request.selection.mask(box)
    if infrared is not None:  # In this image it lies where it lies; from another, it must be of one size.
        inputs["infrared"] = read.mask(
            infrared, box if infrared.get_image() == request.image else box_of(infrared)
        )
    if clicks := request.sketch.clicks:
        inputs["clicks"] = [(x - box.x, y - box.y, adds) for x, y, adds in clicks]
    display = Display(selected or box)
    if mend:
        return Job.in_place(
            layer, [Call(inputs, over=pixels)], keep_alpha=locks_alpha(layer), display=display
        )
    return Job(
        [Call(inputs)], lambda results: _select(request, box, results[0][0]), needs=[pixels], display=display
    )


def _select(request: Request, box: Box, marks: Picture) -> None:
    """A selection that the user has made meanwhile stays, and the marks come as a channel."""
    image, selection = request.image, request.selection
    shown = box & canvas_of(image)
    marks = bitmaps.cropped(marks, shown.inside(box))
    if bitmaps.is_blank(marks.data):
        raise InputError("No dust or scratches were found. Raise the sensitivity, or the largest size.")
    is_as_it_was = outline_of(image, None) == selection.outline and all(
        selection.holds(*band) for band in selection.bands
    )
    chosen = stack.chosen_in(image)
    with undo.group(image):
        if is_as_it_was:
            Gimp.Selection.all(image)  # This makes the undo step, which clearing no selection would not.
            Gimp.Selection.none(image)
            target = image.get_selection()
        else:
            target = Gimp.Selection.save(image)
            target.set_name(_CHANNEL)
            write(target, box_of(target), _blank(box_of(target)), _bytes_of(target))
            stack.choose(image, chosen)
        write(target, shown, marks, _bytes_of(target))
    if not is_as_it_was:
        Gimp.message(
            f"The selection changed while {request.entry.label} ran, "
            f"so the marks are in the channel '{target.get_name()}'."
        )


def _blank(box: Box) -> Picture:
    return Picture((box.height, box.width, 1), "uint8", bytes(box.area))


def _bytes_of(channel: Gimp.Channel) -> Format:
    return replace(Format.of(channel), sample="u8")
