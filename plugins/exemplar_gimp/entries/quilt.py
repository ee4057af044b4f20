import contextlib
from typing import Any

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar_gimp.host import undo
from exemplar_gimp.host.reading import box_of
from exemplar_gimp.host.writing import add_layer, locks_alpha, new_image
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request, Results
from exemplar_gimp.materials import corners_on, read_maps

_NAME = "Quilted texture"


def plan(request: Request) -> Job:
    if request.values["result"] == "fill":
        return _fill(request)
    layer, further, read = request.source(), request.further_maps(), request.read
    selected = request.selection.part_of(layer)
    box = box_of(layer) if request.values["straighten"] else selected or box_of(layer)
    inputs: dict[str, Any] = {"sample": read.pixels(layer, box), **read_maps(read, further, box)}
    if selected:
        inputs["source_mask"] = request.selection.mask(box)
    if request.values["straighten"]:
        inputs["corners"] = corners_on(layer)
    names = request.result_names(_NAME)

    def deliver(results: Results) -> None:
        [textures] = results
        if request.values["result"] != "layer":
            new_image(request.image, names, textures, show=request.interactive)
            return
        with undo.group(request.image) if further else contextlib.nullcontext():
            for source, name, texture in zip([layer, *further], names, textures, strict=True):
                add_layer(source, f"{name}, quilted" if further else name, [(Box.of(texture.shape), texture)])

    wrap = request.values["wrap"]
    wrap = "both" if wrap == "none" and request.values["tileable"] else wrap
    display = PreviewHints(wrap="none" if request.values["published"] else wrap)
    return Job([Call(inputs)], deliver, display=display)


def _fill(request: Request) -> Job:
    layer, read, sample = request.target(), request.read, request.values["fill_from"]
    if request.further_maps():
        raise InputError("Only one layer can be filled at a time. Select one.")
    if (texture := request.example("fill_from", "fill_file", like=layer)) is None:
        raise InputError("There is no texture to fill with. Pick the layer that holds it under 'Fill from'.")
    selected = request.selection.part_of(layer)
    box = selected or box_of(layer)
    canvas = read.pixels(layer, box)
    inputs: dict[str, Any] = {"sample": texture, "canvas": canvas}
    if selected:
        inputs["canvas_mask"] = request.selection.mask(box)
    if request.values["straighten"]:
        if sample is None:
            raise InputError("A file has no path to straighten it by. Open it, and pick its layer.")
        inputs["corners"] = corners_on(sample)
    call = Call(inputs, {"shape": (box.height, box.width)}, canvas)
    return Job.in_place(layer, [call], keep_alpha=locks_alpha(layer), subject="canvas")
