from typing import Any

from exemplar_gimp.host.reading import box_of
from exemplar_gimp.host.writing import locks_alpha, new_image
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request
from exemplar_gimp.materials import corners_on, read_maps


def plan(request: Request) -> Job:
    """A whole layer is made tileable in place. A selected part or another size gives a new image."""
    layer, further, values = request.source(), request.further_maps(), request.values
    part = None if values["straighten"] else request.selection.part_of(layer)
    whole = box_of(layer)
    resized = values["width"] not in (None, whole.width) or values["height"] not in (None, whole.height)
    in_place = not (part or resized or values["straighten"])
    if in_place:
        request.target()
    pixels = request.read.pixels(layer, part)
    inputs: dict[str, Any] = {"sample": pixels, **read_maps(request.read, further, part)}
    display = PreviewHints(wrap="both" if values["published"] else values["wrap"])
    if in_place:
        calls = [Call(inputs, destination=pixels)]
        return Job.in_place(layer, calls, further, keep_alpha=locks_alpha(layer), display=display)
    if values["straighten"]:
        inputs["corners"] = corners_on(layer)
    names = request.result_names("Tile")
    return Job(
        [Call(inputs)],
        lambda results: new_image(request.image, names, results[0], show=request.interactive),
        display=display,
    )
