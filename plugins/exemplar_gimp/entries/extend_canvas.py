from exemplar.catalogue.filters.healing import extended
from exemplar.errors import InputError, check_size
from exemplar_gimp import bitmaps, undo
from exemplar_gimp.jobs import Call, Display, Job, Request, Results
from exemplar_gimp.reading import box_of, canvas_of
from exemplar_gimp.writing import Change, check_resizable, enlarge


def plan(request: Request) -> Job:
    layer = request.target()
    if not layer.is_layer() or layer.is_floating_sel():
        raise InputError("Extend Canvas works on an ordinary layer. Select one in the Layers dialog.")
    check_resizable(layer)
    old = box_of(layer)
    box = extended(old, *(request.values[side] for side in ("left", "right", "top", "bottom")))
    check_size(box.width, box.height, "extended image")
    before = request.read.pixels(layer, box)

    def deliver(results: Results) -> None:
        with undo.group(request.image):
            enlarge(layer, box, Change.of(before, results[0][0]))
            canvas = canvas_of(request.image) | box
            request.image.resize(canvas.width, canvas.height, -canvas.x, -canvas.y)

    inputs = {"image": bitmaps.cropped(before, old.inside(box))}
    return Job([Call(inputs, over=before)], deliver, fills_outward=True, display=Display(border=old))
