from exemplar.box import Box
from exemplar.catalogue.filters.healing import full_reach
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps, undo
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Call, Display, Job, Request, Results
from exemplar_gimp.reading import box_of, canvas_of
from exemplar_gimp.stack import neighbours, with_parents
from exemplar_gimp.writing import Change, check_resizable, enlarge, locks_alpha


def plan(request: Request) -> Job:
    layer, selection = request.target(), request.selection
    old = box_of(layer)
    new = _box_to_fill(request, layer)
    if new == old and not layer.has_alpha():
        raise InputError(f"'{layer.get_name()}' has no transparency to fill. Use Heal Selection instead.")
    if layer.has_alpha() and locks_alpha(layer):
        raise InputError(
            f"The transparency of '{layer.get_name()}' is locked. Unlock it in the Layers dialog."
        )
    box, inputs = new, dict[str, Picture]()
    if selected := selection.part_of(layer) if new == old else selection.bounds:
        box &= selected.grown(full_reach(selected.area))
        if not (box & old).area:  # A far corner of the canvas has only the layer to copy from.
            box = new
        inputs["mask"] = selection.mask(box)
    inputs["image"] = before = request.read.pixels(layer, box, alpha=True)
    calls, display = [Call(inputs, over=before)], Display(has_spots=True)
    if new == old:
        return Job.in_place(layer, calls, fills_outward=True, display=display)
    check_resizable(layer)

    def deliver(results: Results) -> None:
        with undo.group(request.image):
            if selected and not layer.has_alpha():  # What is not selected stays empty.
                layer.add_alpha()
            enlarge(layer, new, Change.of(before, results[0][0]))

    return Job(calls, deliver, fills_outward=True, display=display)


def _box_to_fill(request: Request, layer: Gimp.Drawable) -> Box:
    """The layer's box, with the canvas beyond it. A piece that lies on a larger picture keeps its size."""
    own, canvas = box_of(layer), canvas_of(request.image)
    whole = own | (request.selection.bounds or canvas)
    if whole == own or not layer.is_layer() or layer.is_floating_sel():
        return own
    beneath = (each for item in with_parents(layer) for each in neighbours(item)[1] if each.get_visible())
    is_piece = any((part := box_of(each) & canvas).area and part | own != own for each in beneath)
    if (is_piece or layer.get_lock_position()) and layer.has_alpha():
        # With no gap of its own, the canvas is all that the user can have meant.
        return own if 0 in bitmaps.covered(request.read.pixels(layer)) else whole
    return whole
