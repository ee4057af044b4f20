from exemplar.catalogue.filters.texture import statistics_reach
from exemplar.protocol import Picture
from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.reading import box_of
from exemplar_gimp.regions import selected_areas, spots_display
from exemplar_gimp.writing import locks_alpha


def plan(request: Request) -> Job:
    layer, read, source = request.target(), request.read, request.values["source"]
    areas = selected_areas(request.selection, layer, lambda part: statistics_reach(part.width, part.height))
    sound: dict[str, Picture] = {}
    if source is not None:  # It may lie anywhere on the layer.
        areas, sound = [box_of(layer)], {"source_mask": read.mask(source, box_of(layer))}
    else:
        areas = request.sketch.with_sampling(areas, box_of(layer))
        sound = request.sketch.source_mask(areas[0])
    calls = [
        Call({"image": pixels, "mask": request.selection.mask(pixels.box), **sound}, over=pixels)
        for pixels in (read.pixels(layer, box) for box in areas)
    ]
    display = spots_display(request.selection, layer)
    return Job.in_place(layer, calls, keep_alpha=locks_alpha(layer), display=display)
