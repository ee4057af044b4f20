from exemplar.catalogue.filters.healing import automatic_reach
from exemplar.errors import InputError
from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.reading import box_of, selected_part
from exemplar_gimp.writing import locks_alpha, replace_pixels


def plan(request: Request) -> Job:
    layer = request.target()
    if not layer.has_alpha():
        raise InputError(f"'{layer.get_name()}' has no transparency to fill. Use Heal Selection instead.")
    if locks_alpha(layer):
        raise InputError(
            f"The transparency of '{layer.get_name()}' is locked. Unlock it in the Layers dialog."
        )
    box, inputs = box_of(layer), {}
    if selected := selected_part(layer):
        box &= selected.grown(automatic_reach(selected.area))
        inputs["mask"] = request.read.selection(request.image, box)
    inputs["image"] = request.read.pixels(layer, box)
    return Job([Call(inputs)], lambda results: replace_pixels(layer, [(box, results[0][0])]))
