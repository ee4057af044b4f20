from typing import Any

from exemplar.box import Box
from exemplar.catalogue.filters.healing import automatic_reach
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.regions import selected_areas
from exemplar_gimp.writing import add_layer, locks_alpha, replace_pixels


def plan(request: Request) -> Job:
    image, read, values = request.image, request.read, request.values
    on_new_layer = values["new_layer"]
    layer = request.source() if on_new_layer else request.target()
    source = values["source"]
    marks_place = source is not None and not source.is_layer()
    if marks_place and source.get_image() != image:
        raise InputError(
            f"'{source.get_name()}' belongs to another image. Pick a channel or mask of this one."
        )

    def margin(part: Box) -> int:
        if marks_place:  # The marked place may be anywhere.
            return max(image.get_width(), image.get_height())
        return values["grow"] + max(automatic_reach(part.grown(values["grow"]).area), values["distance"] or 0)

    def inputs(box: Box) -> dict[str, Any]:
        pixels = read.visible(image, box) if on_new_layer else read.pixels(layer, box)
        return {"image": pixels, "mask": read.selection(image, box), **_sampled(request, layer, source, box)}

    areas = selected_areas(read, image.get_selection() if on_new_layer else layer, margin)

    def deliver(results: Results) -> None:
        parts = [(box, picture) for box, [picture] in zip(areas, results, strict=True)]
        if on_new_layer:
            add_layer(image.get_layers()[0], "Healed", parts)
        else:
            replace_pixels(layer, parts)

    calls = [Call(inputs(box)) for box in areas]
    return (
        Job(calls, deliver, "cutout") if on_new_layer else Job(calls, deliver, keep_alpha=locks_alpha(layer))
    )


def _sampled(
    request: Request, layer: Gimp.Drawable, source: Gimp.Drawable | None, box: Box
) -> dict[str, Any]:
    if source is None or source == layer:
        return {}
    if source.is_layer():
        return {"source": request.read.pixels(source, like=layer)}
    return {"source_mask": request.read.mask(source, box)}
