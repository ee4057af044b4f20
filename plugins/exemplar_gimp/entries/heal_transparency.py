from exemplar.box import Box
from exemplar.catalogue.filters.healing import full_reach
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import undo
from exemplar_gimp.host.layer_tree import neighbours, with_parents
from exemplar_gimp.host.reading import box_of, canvas_of
from exemplar_gimp.host.writing import Change, check_resizable, enlarge, locks_alpha
from exemplar_gimp.jobs import Call, Job, PreviewHints, Request, Results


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
        # The selection is far from the layer, so read all of the layer as the source.
        if not (box & old).area:
            box = new
        inputs["mask"] = selection.mask(box)
    inputs["image"] = before = request.read.pixels(layer, box, alpha=True)
    calls, display = [Call(inputs, destination=before)], PreviewHints(has_spots=True)
    if new == old:
        return Job.in_place(layer, calls, fills_outward=True, display=display)
    check_resizable(layer)

    def deliver(results: Results) -> None:
        with undo.group(request.image):
            # The unselected part of the new area must stay transparent.
            if selected and not layer.has_alpha():
                layer.add_alpha()
            enlarge(layer, new, Change.of(before, results[0][0]))

    return Job(calls, deliver, fills_outward=True, display=display)


def _box_to_fill(request: Request, layer: Gimp.Drawable) -> Box:
    """The layer's box extended to the canvas, unless the layer is a piece that lies over a larger picture."""
    own, canvas = box_of(layer), canvas_of(request.image)
    whole = own | (request.selection.bounds or canvas)
    if whole == own or not layer.is_layer() or layer.is_floating_sel():
        return own
    beneath = (each for item in with_parents(layer) for each in neighbours(item)[1] if each.get_visible())
    is_piece = any((part := box_of(each) & canvas).area and part | own != own for each in beneath)
    if (is_piece or layer.get_lock_position()) and layer.has_alpha():
        # If the layer has no transparent pixel, only the canvas around it is left to fill.
        return own if 0 in bitmaps.nonzero_alpha(request.read.pixels(layer)) else whole
    return whole
