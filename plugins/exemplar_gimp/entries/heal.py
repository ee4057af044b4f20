import functools
import math
from dataclasses import replace
from typing import Any

from exemplar.box import Box
from exemplar.catalogue.filters.healing import FARTHEST_SAMPLE, full_reach
from exemplar.errors import InputError
from exemplar_gimp import retouch_layer
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.paths import polylines
from exemplar_gimp.host.reading import Snapshot, box_of
from exemplar_gimp.host.writing import add_layer, locks_alpha
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.materials import read_maps
from exemplar_gimp.regions import preview_hints_for_spots, selected_areas
from exemplar_gimp.sketch import Sketch

TAKES_QUICK_MASK = True
_MAX_SPOTS_FOR_FULL_SAMPLING = 8


def plan(request: Request) -> Job:
    image, read, values, selection = request.image, request.read, request.values, request.selection
    on_new_layer, source = values["new_layer"], values["source"]
    layer = request.source() if on_new_layer else request.target()
    further = [] if on_new_layer else request.further_maps()
    marks_place = source is not None and not source.is_layer()
    if marks_place and source.get_image() != image:
        raise InputError(
            f"'{source.get_name()}' belongs to another image. Pick a channel or mask of this one."
        )

    lines = polylines(image) if values["follow_paths"] else []
    if values["follow_paths"] and not lines:
        raise InputError("No path is selected. Draw one across the selection, with the Paths tool.")
    sketch, is_sourced = request.sketch, source is not None or values["source_file"]
    if marks_place or not is_sourced:
        lines += sketch.guides
    if is_sourced or values["wrap"] != "none":
        sketch = replace(sketch, sampling=None)

    def margin(part: Box) -> int:
        # Read the whole layer: the source mask may be anywhere, and a tile wraps around.
        if marks_place or values["wrap"] != "none":
            return max(image.get_width(), image.get_height())
        return values["grow"] + max(full_reach(part.grown(values["grow"]).area), values["distance"] or 0)

    def call(pixels: Snapshot) -> Call:
        sampled = _source_inputs(request, layer, source, pixels.box)
        inputs = {"image": pixels, "mask": selection.mask(pixels.box), **sampled}
        inputs |= read_maps(read, further, pixels.box)
        if lines:
            inputs["lines"] = [
                [value - pixels.box[at % 2] for at, value in enumerate(line)] for line in lines
            ]
        if sketch.sampling is None:
            return Call(inputs, destination=pixels)
        inputs |= sketch.source_mask(pixels.box)
        return Call(
            inputs, {"direction": "around", "distance": _sampling_distance(sketch, pixels.box)}, pixels
        )

    bounding_drawable = image.get_selection() if on_new_layer else layer
    areas = sketch.merge_with_source_area(
        selected_areas(selection, bounding_drawable, margin), box_of(bounding_drawable)
    )
    display = replace(preview_hints_for_spots(selection, bounding_drawable), wrap=values["wrap"])
    if on_new_layer:

        def deliver(results: Results) -> None:
            parts = [(box, picture) for box, [picture] in zip(areas, results, strict=True)]
            add_layer(image.get_layers()[0], "Healed", parts)

        return Job([call(read.visible(image, box)) for box in areas], deliver, "cutout", display=display)

    own = [read.pixels(layer, box) for box in areas]
    if not further and (shown := retouch_layer.read_composite(request, layer, own)):
        write_patches = functools.partial(retouch_layer.write_patches, layer, own)
        return Job(list(map(call, shown)), write_patches, "cutout", display=display)
    return Job.in_place(layer, list(map(call, own)), further, keep_alpha=locks_alpha(layer), display=display)


def _sampling_distance(sketch: Sketch, box: Box) -> int | None:
    """A distance that covers all of the painted source area.

    With many spots that is too slow: use the default.
    """
    if sketch.spot_count > _MAX_SPOTS_FOR_FULL_SAMPLING:
        return None
    return min(math.ceil(math.hypot(box.width, box.height)), FARTHEST_SAMPLE)


def _source_inputs(
    request: Request, layer: Gimp.Drawable, source: Gimp.Drawable | None, box: Box
) -> dict[str, Any]:
    if source is None and (file := request.values["source_file"]):
        return {"source": file}
    if source is None or source == layer:
        return {}
    if source.is_layer():
        return {"source": request.read.pixels(source, like=layer)}
    return {"source_mask": request.read.mask(source, box)}
