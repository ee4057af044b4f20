from typing import Any

from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.layer_tree import neighbours
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.jobs import Call, Job, Request


def default_examples(layer: Gimp.Drawable) -> dict[str, Gimp.Drawable]:
    """The example pair that is used if none is chosen: the two layers beneath."""
    beneath = neighbours(layer)[1] if layer.is_layer() else []
    return {"after": beneath[0], "before": beneath[1]} if len(beneath) >= 2 else {}


def plan(request: Request) -> Job:
    layer, read = request.target(), request.read
    before, after = (request.example(name, f"{name}_file", like=layer) for name in ("before", "after"))
    if before is None and after is None and (pair := default_examples(layer)):
        before, after = (read.pixels(pair[name], like=layer) for name in ("before", "after"))
    if before is None or after is None:
        raise InputError(
            "An analogy needs an example. Choose both 'Example before' and 'Example after', or choose "
            "neither and put the two layers beneath this one, after above before."
        )
    selected = request.selection.part_of(layer)
    box = selected.grown(8 * request.values["neighbourhood"]) & box_of(layer) if selected else box_of(layer)
    pixels = read.pixels(layer, box)
    inputs: dict[str, Any] = {"image": pixels, "before": before, "after": after}
    if selected:
        inputs["mask"] = request.selection.mask(box)
    return Job.in_place(layer, [Call(inputs, destination=pixels)])
