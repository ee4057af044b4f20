from exemplar.box import Box
from exemplar.errors import InputError
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import box_of, selected_part
from exemplar_gimp.writing import add_layer, locks_alpha, new_image, replace_pixels

_NAME = "Quilted texture"


def plan(request: Request) -> Job:
    if request.values["result"] == "fill":
        return _fill(request)
    layer, read = request.source(), request.read
    selected = selected_part(layer)
    inputs = {"sample": read.pixels(layer, selected)}
    if selected:
        inputs["source_mask"] = read.selection(request.image, selected)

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
    selected = selected_part(layer)
    box = selected or box_of(layer)
    inputs = {"sample": read.pixels(sample, like=layer), "canvas": read.pixels(layer, box)}
    if selected:
        inputs["canvas_mask"] = read.selection(request.image, box)
    return Job(
        [Call(inputs, {"shape": (box.height, box.width)})],
        lambda results: replace_pixels(layer, [(box, results[0][0])]),
        keep_alpha=locks_alpha(layer),
        subject="canvas",
    )
