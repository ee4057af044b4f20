from exemplar.catalogue.filters.healing import extended
from exemplar.errors import InputError
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import box_of, canvas_of
from exemplar_gimp.writing import enlarge


def plan(request: Request) -> Job:
    layer = request.target()
    if not layer.is_layer() or layer.is_floating_sel():
        raise InputError("Extend Canvas works on an ordinary layer. Select one in the Layers dialog.")
    if layer.get_lock_position():
        raise InputError(f"The size of '{layer.get_name()}' is locked. Unlock it in the Layers dialog.")
    box = extended(box_of(layer), *(request.values[side] for side in ("left", "right", "top", "bottom")))

    def deliver(results: Results) -> None:
        enlarge(layer, box, results[0][0])
        canvas = canvas_of(request.image) | box
        request.image.resize(canvas.width, canvas.height, -canvas.x, -canvas.y)

    return Job([Call({"image": request.read.pixels(layer)})], deliver)
