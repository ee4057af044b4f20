from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Call, Job, Request
from exemplar_gimp.reading import box_of, selected_part
from exemplar_gimp.writing import replace_pixels


def plan(request: Request) -> Job:
    layer, read = request.target(), request.read
    before, after = request.values["before"], request.values["after"]
    if before is None and after is None and len(beneath := _layers_beneath(layer)) >= 2:
        after, before = beneath[:2]
    if before is None or after is None:
        raise InputError(
            "An analogy needs an example. Choose both 'Example before' and 'Example after', or choose "
            "neither and put the two layers beneath this one, after above before."
        )
    selected = selected_part(layer)
    box = selected.grown(8 * request.values["neighbourhood"]) & box_of(layer) if selected else box_of(layer)
    inputs = {
        "image": read.pixels(layer, box),
        "before": read.pixels(before, like=layer),
        "after": read.pixels(after, like=layer),
    }
    if selected:
        inputs["mask"] = read.selection(request.image, box)
    return Job([Call(inputs)], lambda results: replace_pixels(layer, [(box, results[0][0])]))


def _layers_beneath(layer: Gimp.Drawable) -> list[Gimp.Layer]:
    if not layer.is_layer():
        return []
    image, parent = layer.get_image(), layer.get_parent()
    siblings = image.get_layers() if parent is None else parent.get_children()
    return list(siblings[image.get_item_position(layer) + 1 :])
