from exemplar.catalogue.filters.texture import statistics_reach
from exemplar.protocol import Picture
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.host.writing import locks_alpha
from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.regions import preview_hints_for_spots, selected_areas


def plan(request: Request) -> Job:
    layer, read, source = request.target(), request.read, request.values["source"]
    areas = selected_areas(request.selection, layer, lambda part: statistics_reach(part.width, part.height))
    source_inputs: dict[str, Picture] = {}
    if source is not None:  # The source mask may mark any part of the layer.
        areas, source_inputs = [box_of(layer)], {"source_mask": read.mask(source, box_of(layer))}
    else:
        areas = request.sketch.merge_with_source_area(areas, box_of(layer))
        source_inputs = request.sketch.source_mask(areas[0])
    calls = [
        Call(
            {"image": pixels, "mask": request.selection.mask(pixels.box), **source_inputs}, destination=pixels
        )
        for pixels in (read.pixels(layer, box) for box in areas)
    ]
    display = preview_hints_for_spots(request.selection, layer)
    return Job.in_place(layer, calls, keep_alpha=locks_alpha(layer), display=display)
