from exemplar.box import Box
from exemplar.catalogue.filters.cloning import sampled_surroundings, textured_surroundings
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import undo
from exemplar_gimp.host.layer_tree import counterpart_in, hide
from exemplar_gimp.host.reading import Composite, Reader, box_of, canvas_of
from exemplar_gimp.host.writing import add_layer
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request, Results

_RIM = 4  # Pixels read beyond the piece, since a cut-out is detected by the gradient across its outline.


def plan(request: Request) -> Job:
    image, read, layer = request.image, request.read, request.source()
    if not layer.is_layer() or (layer.get_parent() is None and layer == image.get_layers()[-1]):
        raise InputError("Paste a piece as a layer over the picture, select that layer, and run this again.")
    selected = request.selection.part_of(layer)
    piece = (selected or box_of(layer)) & canvas_of(image)
    if not piece.area:
        raise InputError(f"'{layer.get_name()}' lies outside the canvas. Move it over the picture.")
    mode = "published" if request.values["published"] else request.values["mode"]
    window = sampled_surroundings(piece, mode) & canvas_of(image)
    frame = piece.grown(_RIM) & box_of(layer)
    target, own = read.visible(image, window, beneath=layer), [read.pixels(layer, frame)]
    inputs: dict[str, Picture] = {"target": target, "source": own[0]}
    if layer.get_mask() is not None and layer.get_apply_mask() and not layer.is_group():
        own.append(read.pixels(layer.get_mask(), frame))
        inputs["source"] = _masked(layer, frame)
    if selected:
        inputs["mask"] = request.selection.mask(frame)

    def deliver(results: Results) -> None:
        [[cloned]] = results
        with undo.group(image):
            made = add_layer(layer, "Seamless clone", [(window, cloned)])
            made.resize(piece.width, piece.height, window.x - piece.x, window.y - piece.y)
            hide(layer)

    corner = frame.inside(window)
    # With a selection, the rest of the pasted layer will be hidden, so the preview must not show it.
    display = PreviewHints(
        textured_surroundings(piece) & canvas_of(image),
        before=None if selected else Composite(image, up_to=layer),
    )
    call = Call(inputs, {"offset": (corner.y, corner.x)}, target)
    return Job([call], deliver, "cutout", depends_on=own, display=display)


def _masked(layer: Gimp.Layer, box: Box) -> Picture:
    """The layer's pixels, with its layer mask in their alpha."""
    copy = layer.get_image().duplicate()
    try:
        twin = counterpart_in(layer, copy)
        twin.set_lock_content(False)
        twin.add_alpha()
        twin.remove_mask(Gimp.MaskApplyMode.APPLY)
        return Reader().pixels(twin, box)
    finally:
        copy.delete()
