from exemplar.box import Box
from exemplar.catalogue.filters.cloning import sampled_surroundings
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import Reader, box_of, canvas_of, selected_part, twin_of
from exemplar_gimp.writing import add_layer, hide


def plan(request: Request) -> Job:
    image, read, layer = request.image, request.read, request.source()
    if not layer.is_layer() or (layer.get_parent() is None and layer == image.get_layers()[-1]):
        raise InputError("Paste a piece as a layer over the picture, select that layer, and run this again.")
    selected = selected_part(layer)
    piece = (selected or box_of(layer)) & canvas_of(image)
    if not piece.area:
        raise InputError(f"'{layer.get_name()}' lies outside the canvas. Move it over the picture.")
    window, frame = sampled_surroundings(piece) & canvas_of(image), piece.grown(1) & box_of(layer)
    inputs = {"target": read.visible(image, window, beneath=layer), "source": _shown(read, layer, frame)}
    if selected:
        inputs["mask"] = read.selection(image, frame)

    def deliver(results: Results) -> None:
        [[cloned]] = results
        add_layer(layer, "Seamless clone", [(window, cloned)])
        hide(layer)

    corner = frame.inside(window)
    return Job([Call(inputs, {"offset": (corner.y, corner.x)})], deliver, "cutout")


def _shown(read: Reader, layer: Gimp.Layer, box: Box) -> Picture:
    """The layer's pixels, with its layer mask in their alpha."""
    if layer.get_mask() is None or not layer.get_apply_mask() or layer.is_group():
        return read.pixels(layer, box)
    copy = layer.get_image().duplicate()
    try:
        twin = twin_of(layer, copy)
        twin.set_lock_content(False)
        twin.add_alpha()
        twin.remove_mask(Gimp.MaskApplyMode.APPLY)
        return read.pixels(twin, box)
    finally:
        copy.delete()
