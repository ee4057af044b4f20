from typing import Any

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.paths import anchors
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.host.writing import add_layer
from exemplar_gimp.jobs import Call, Job, Request


def plan(request: Request) -> Job:
    values, read = request.values, request.read
    layer = request.source() if values["new_layer"] else request.target()
    selected = request.selection.part_of(layer)
    box = selected or box_of(layer)
    pixels = read.pixels(layer, box)
    inputs = {"image": pixels, **_painting(request, layer, box)}
    if selected:
        inputs["mask"] = request.selection.mask(box)
    calls = [Call(inputs, destination=pixels)]
    if not values["new_layer"]:
        return Job.in_place(layer, calls)
    return Job(
        calls,
        lambda results: add_layer(layer, "Painted", [(box, results[0][0])]),
        "cutout" if selected else None,
    )


def _painting(request: Request, layer: Gimp.Drawable, box: Box) -> dict[str, Any]:
    kind = request.values["painting_from"]
    pins = [[x - box.x, y - box.y, *there] for x, y, *there in request.sketch.pins if _contains(box, x, y)]
    if kind == "built-in":
        return {"pins": pins or None}
    if (chosen := request.values[f"painting_{kind}"]) is None:
        raise InputError(f"No {kind} is chosen as the painting. Choose one, or use the built-in painting.")
    if kind == "file":
        return {"painting": chosen, "pins": pins or None}
    if request.values["use_pins"]:
        pins += _pins(request.image, box, chosen)
    return {"painting": request.read.pixels(chosen, like=layer), "pins": pins or None}


def _contains(box: Box, x: float, y: float) -> bool:
    return box.x <= x <= box.right and box.y <= y <= box.bottom


def _pins(image: Gimp.Image, box: Box, painting: Gimp.Drawable) -> list[list[float]]:
    """Pair the paths' anchors.

    If the painting is in the photo's image, one path alternates between the two.
    """
    here, there = anchors(image), anchors(painting.get_image())
    if painting.get_image() == image:
        here, there = here[::2], here[1::2]
    if not here or len(there) not in (1, len(here)):
        raise InputError(
            f"The selected paths have {len(here)} anchors on the photo and {len(there)} on the painting. "
            "Set as many on each with the Paths tool, or turn off 'Pin by path anchors'."
        )
    origin = box_of(painting)
    return [
        [x - box.x, y - box.y, from_x - origin.x, from_y - origin.y]
        for (x, y), (from_x, from_y) in zip(here, there * len(here), strict=False)
        if _contains(box, x, y)
    ]
