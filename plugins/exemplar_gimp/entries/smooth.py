from exemplar.catalogue.filters.cloning import automatic_radius, smoothed_surroundings
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import undo
from exemplar_gimp.host.layer_tree import hide
from exemplar_gimp.host.reading import Reader, box_of
from exemplar_gimp.host.writing import add_layer, write
from exemplar_gimp.jobs import Call, Job, Request, Results


def plan(request: Request) -> Job:
    split = request.values["split"]
    layer = request.source() if split else request.target()
    if split and not layer.is_layer():
        raise InputError("Only a layer can be split. Select one, or turn off 'Base and detail layers'.")
    box, selected = box_of(layer), request.selection.part_of(layer)
    if selected and not split:
        box &= smoothed_surroundings(selected, request.values["radius"] or automatic_radius(selected))
    pixels = request.read.pixels(layer, box)
    inputs: dict[str, Picture] = {"image": pixels}
    if selected:
        inputs["mask"] = request.selection.mask(box)
    calls = [Call(inputs, destination=pixels)]
    if not split:
        return Job.in_place(layer, calls)

    legacy = _suits_legacy_mode(pixels)
    mode = Gimp.LayerMode.GRAIN_MERGE_LEGACY if legacy else Gimp.LayerMode.GRAIN_MERGE

    def deliver(results: Results) -> None:
        [[base, detail]] = results
        with undo.group(request.image):
            lower = add_layer(layer, "Base", [(box, base)])
            _group_in_place_of(layer, lower)
            add_layer(lower, "Detail", [(box, detail)], mode=mode)
            hide(layer)

    # The whole layer will be hidden, so an edit anywhere on it conflicts with the result.
    return Job(calls, deliver, "base-and-legacy-detail" if legacy else "base-and-detail", depends_on=[pixels])


def _suits_legacy_mode(picture: Picture) -> bool:
    """Legacy Grain Merge is exact in 8 and 16 bits, but clips, and is wrong under partial alpha."""
    if picture.linear or picture.dtype not in ("uint8", "uint16"):
        return False
    channels, size = picture.shape[2], 1 if picture.dtype == "uint8" else 2
    alpha = bytes(picture.data[(channels - 1) * size :: channels * size]) if channels in (2, 4) else b""
    return not alpha.translate(None, b"\0\xff")


def _group_in_place_of(original: Gimp.Layer, base: Gimp.Layer) -> None:
    """Put `base` in a group that isolates the detail and takes the original's mode, opacity and mask."""
    image = original.get_image()
    group = Gimp.GroupLayer.new(image, f"{original.get_name()}, base and detail")
    image.insert_layer(group, original.get_parent(), image.get_item_position(original))
    image.reorder_item(base, group, 0)
    group.set_mode(original.get_mode())
    group.set_opacity(original.get_opacity())
    if original.get_mode() == Gimp.LayerMode.NORMAL:
        group.set_composite_space(original.get_composite_space())
    if (mask := original.get_mask()) and original.get_apply_mask():
        group.add_mask(group.create_mask(Gimp.AddMaskType.WHITE))
        write(group.get_mask(), box_of(original), Reader().pixels(mask))
