from exemplar.catalogue.filters.healing import extended
from exemplar.errors import InputError, check_size
from exemplar_gimp import bitmaps
from exemplar_gimp.host import undo
from exemplar_gimp.host.reading import box_of, canvas_of
from exemplar_gimp.host.writing import Change, check_resizable, enlarge
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request, Results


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

    inputs = {"image": bitmaps.crop(before, old.inside(box))}
    return Job(
        [Call(inputs, destination=before)], deliver, fills_outward=True, display=PreviewHints(border=old)
    )
