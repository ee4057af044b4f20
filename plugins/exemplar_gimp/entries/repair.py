from exemplar.catalogue.filters.texture import statistics_reach
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import box_of
from exemplar_gimp.regions import selected_areas
from exemplar_gimp.writing import locks_alpha, replace_pixels


def plan(request: Request) -> Job:
    layer, read, source = request.target(), request.read, request.values["source"]
    areas = selected_areas(read, layer, lambda part: statistics_reach(part.width, part.height))
    sound = {}
    if source is not None:  # It may lie anywhere on the layer.
        areas, sound = [box_of(layer)], {"source_mask": read.mask(source, box_of(layer))}
    calls = [
        Call({"image": read.pixels(layer, box), "mask": read.selection(request.image, box), **sound})
        for box in areas
    ]

    def deliver(results: Results) -> None:
        replace_pixels(layer, [(box, picture) for box, [picture] in zip(areas, results, strict=True)])

    return Job(calls, deliver, keep_alpha=locks_alpha(layer))
