"""A material's maps are the selected layers, or the layers of a selected group. The top one is its colour."""

from dataclasses import replace
from typing import Any

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.layer_tree import drawables_of, with_parents
from exemplar_gimp.host.paths import anchors
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import Reader, box_of, read_box


def maps_among(selected: list[Gimp.Drawable], opaque: dict[int, bool]) -> list[Gimp.Drawable]:
    """The maps among the selected layers, top one first.

    A group whose layers differ in size or position, or are blended, is one composited picture and is returned
    as it is. `opaque` caches, by layer id, whether a layer is fully opaque.
    """
    if len(selected) == 1 and not selected[0].is_group():
        return selected
    maps = [
        each
        for each in drawables_of(selected[0].get_image())
        if not each.is_group() and any(item in selected for item in with_parents(each))
    ]
    odd = [each for each in maps if box_of(each) != box_of(maps[0])]
    if len(selected) == 1 and (odd or len(maps) < 2 or not _hides_the_rest(maps[0], opaque)):
        return selected
    if not maps:
        raise InputError("The selected groups are empty. Select a layer.")
    if odd:
        raise InputError(
            f"This works on one layer, but {len(maps)} are selected. They are not maps of one material, for "
            f"'{odd[0].get_name()}' differs from '{maps[0].get_name()}' in size or place. Select one."
        )
    return maps


def _hides_the_rest(top: Gimp.Layer, opaque: dict[int, bool]) -> bool:
    is_plain = (
        top.get_mode() in (Gimp.LayerMode.NORMAL, Gimp.LayerMode.NORMAL_LEGACY) and top.get_mask() is None
    )
    if not (is_plain and top.get_visible() and top.get_opacity() == 100):
        return False
    if not top.has_alpha():
        return True
    if top.get_id() not in opaque:
        form, box = replace(PixelFormat.of(top), sample="u8"), box_of(top)
        alphas = bytes(read_box(top, box, form).data[form.channels - 1 :: form.channels])
        opaque[top.get_id()] = alphas.count(255) == box.area
    return opaque[top.get_id()]


def read_maps(read: Reader, further: list[Gimp.Drawable], box: Box | None) -> dict[str, Any]:
    """The `maps` input, if there are any."""
    return {"maps": [read.pixels(each, box) for each in further]} if further else {}


def corners_on(drawable: Gimp.Drawable) -> list[float]:
    """The `corners` input from the selected path: x, y, x, y and so on, from the drawable's own corner."""
    points, box = anchors(drawable.get_image()), box_of(drawable)
    if len(points) != 4:
        raise InputError(
            f"Straightening needs a selected path of 4 points, not {len(points)}. "
            "Click the corners of a rectangle with the Paths tool."
        )
    return [value for x, y in points for value in (x - box.x, y - box.y)]
