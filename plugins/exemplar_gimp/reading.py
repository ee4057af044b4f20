"""Read pixels out of GIMP: only the box that is needed, in the precision that they have.

Boxes are in the image's coordinates, whatever a layer's offset.
"""

from collections.abc import Callable
from dataclasses import replace

from exemplar.box import Box
from exemplar.errors import InputError, check_size
from exemplar.protocol import Picture
from exemplar_gimp.api import Gegl, Gimp
from exemplar_gimp.formats import Format

_PIXELS_AT_ONCE = 1 << 20
_TILE = 128  # Strips of whole tiles keep GIMP from sending one twice.


def canvas_of(image: Gimp.Image) -> Box:
    return Box(0, 0, image.get_width(), image.get_height())


def box_of(drawable: Gimp.Drawable) -> Box:
    _, x, y = drawable.get_offsets()
    return Box(x, y, drawable.get_width(), drawable.get_height())


def selection_box(image: Gimp.Image) -> Box | None:
    _, selected, *corners = Gimp.Selection.bounds(image)
    return Box.between(*corners) if selected else None


def selected_part(drawable: Gimp.Drawable) -> Box | None:
    """The selection's box cut to the drawable, or None if there is no selection."""
    box = selection_box(drawable.get_image())
    if box is not None and not (box := box & box_of(drawable)).area:
        raise InputError(f"The selection lies outside '{drawable.get_name()}'. Select a part of that layer.")
    return box


def rectangle(box: Box) -> Gegl.Rectangle:
    return Gegl.Rectangle.new(*box)


def strips(box: Box) -> list[Box]:
    rows = max(_PIXELS_AT_ONCE // box.width // _TILE, 1) * _TILE
    return [Box(box.x, y, box.width, rows) & box for y in range(box.y - box.y % _TILE, box.bottom, rows)]


class Reader:
    """`breathe` is called between the strips of a long read, so that a dialog can stay alive."""

    def __init__(self, breathe: Callable[[], object] = lambda: None) -> None:
        self._breathe = breathe

    def pixels(
        self, drawable: Gimp.Drawable, box: Box | None = None, *, like: Gimp.Drawable | None = None
    ) -> Picture:
        """All of a drawable, or a box. `like` converts it to another's colours, keeping its own alpha."""
        form = Format.of(drawable)
        if like is not None:
            form = Format.of(like).with_channels((3 if like.is_rgb() else 1) + drawable.has_alpha())
        return self._read(drawable, box or box_of(drawable), form)

    def selection(self, image: Gimp.Image, box: Box) -> Picture:
        return self.pixels(image.get_selection(), box)

    def mask(self, drawable: Gimp.Drawable, box: Box) -> Picture:
        """A channel, a mask, or a layer's brightness times its alpha, as amounts. Beyond its edges, 0."""
        form = Format.of(drawable)
        return self._read(drawable, box, replace(form, model="Y'") if form.is_colour else form)

    def visible(self, image: Gimp.Image, box: Box, *, beneath: Gimp.Layer | None = None) -> Picture:
        """What the image shows in `box`, with alpha; or what shows `beneath` one of its layers."""
        copy = image.duplicate()
        try:
            copy.undo_disable()
            if beneath is not None:
                _hide_from(twin_of(beneath, copy), copy)
            copy.resize(box.width, box.height, -box.x, -box.y)
            flat = Gimp.Layer.new_from_visible(copy, copy, "visible")
            copy.insert_layer(flat, None, 0)
            return self.pixels(flat)
        finally:
            copy.delete()

    def _read(self, drawable: Gimp.Drawable, box: Box, form: Format) -> Picture:
        check_size(box.width, box.height, f"area of '{drawable.get_name()}'")
        buffer, name, data = drawable.get_buffer(), form.name, bytearray()
        for strip in strips(box.inside(box_of(drawable))):
            data += buffer.get(rectangle(strip), 1.0, name, Gegl.AbyssPolicy.NONE)
            self._breathe()
        return Picture((box.height, box.width, form.channels), form.dtype, data, form.linear)


def twin_of(layer: Gimp.Layer, copy: Gimp.Image) -> Gimp.Layer:
    """The same layer in a duplicate of its image, which gives its layers new tattoos."""
    parent = layer.get_parent()
    siblings = copy.get_layers() if parent is None else twin_of(parent, copy).get_children()
    return siblings[layer.get_image().get_item_position(layer)]


def _hide_from(layer: Gimp.Layer, image: Gimp.Image) -> None:
    """Hide a layer and all that lies above it."""
    hidden = [layer]
    while layer is not None:
        parent = layer.get_parent()
        siblings = image.get_layers() if parent is None else parent.get_children()
        hidden += siblings[: image.get_item_position(layer)]
        layer = parent
    for each in hidden:
        each.set_lock_visibility(False)
        each.set_visible(False)
