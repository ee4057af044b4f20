from exemplar.catalogue.filters.healing import automatic_reach
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.regions import selected_areas
from exemplar_gimp.writing import locks_alpha, replace_pixels


def plan(request: Request) -> Job:
    layer, read = request.target(), request.read
    areas = selected_areas(read, layer, lambda part: automatic_reach(part.width, part.height))
    calls = [
        Call({"image": read.pixels(layer, box), "mask": read.selection(request.image, box)}) for box in areas
    ]

    def deliver(results: Results) -> None:
        replace_pixels(layer, [(box, picture) for box, [picture] in zip(areas, results, strict=True)])

    return Job(calls, deliver, keep_alpha=locks_alpha(layer))
