from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import box_of
from exemplar_gimp.writing import add_layer, locks_alpha, new_image

_NAME = "Quilted texture"


def plan(request: Request) -> Job:
    if request.values["result"] == "fill":
        return _fill(request)
    layer, read = request.source(), request.read
    selected = request.selection.part_of(layer)
    inputs: dict[str, Picture] = {"sample": read.pixels(layer, selected)}
    if selected:
        inputs["source_mask"] = request.selection.mask(selected)

    def deliver(results: Results) -> None:
        [[texture]] = results
        if request.values["result"] == "layer":
            add_layer(layer, _NAME, [(Box.of(texture.shape), texture)])
        else:
            new_image(request.image, _NAME, texture, show=request.interactive)

    return Job([Call(inputs)], deliver)


def _fill(request: Request) -> Job:
    layer, read, sample = request.target(), request.read, request.values["fill_from"]
    if sample is None:
        raise InputError("There is no texture to fill with. Pick the layer that holds it under 'Fill from'.")
    selected = request.selection.part_of(layer)
    box = selected or box_of(layer)
    canvas = read.pixels(layer, box)
    inputs: dict[str, Picture] = {"sample": read.pixels(sample, like=layer), "canvas": canvas}
    if selected:
        inputs["canvas_mask"] = request.selection.mask(box)
    call = Call(inputs, {"shape": (box.height, box.width)}, canvas)
    return Job.in_place(layer, [call], keep_alpha=locks_alpha(layer), subject="canvas")
