"""Traverse and query an image's layers, masks and channels."""

from collections.abc import Iterator

from exemplar.errors import InputError
from exemplar_gimp.api import Gimp

ActiveItems = tuple[list[Gimp.Layer], list[Gimp.Channel]]


def drawables_of(image: Gimp.Image) -> Iterator[Gimp.Drawable]:
    """Every layer, mask and channel, from the top."""
    yield from _within(image.get_layers())
    yield from image.get_channels()


def _within(layers: list[Gimp.Layer]) -> Iterator[Gimp.Drawable]:
    for layer in layers:
        yield layer
        if mask := layer.get_mask():
            yield mask
        if layer.is_group():
            yield from _within(layer.get_children())


def is_attached(drawable: Gimp.Drawable) -> bool:
    """Whether it is in its image's layer tree. A deleted layer stays valid while Undo can restore it."""
    return drawable.is_valid() and drawable in drawables_of(drawable.get_image())


def neighbours(layer: Gimp.Layer) -> tuple[list[Gimp.Layer], list[Gimp.Layer]]:
    """The layers above this one in its group, and those beneath it, each from the top."""
    image, parent = layer.get_image(), layer.get_parent()
    siblings = list(image.get_layers() if parent is None else parent.get_children())
    position = image.get_item_position(layer)
    return siblings[:position], siblings[position + 1 :]


def with_parents(item: Gimp.Drawable | None) -> Iterator[Gimp.Drawable]:
    while item is not None:
        yield item
        item = item.get_parent()


def counterpart_in(layer: Gimp.Layer, copy: Gimp.Image) -> Gimp.Layer:
    """The same layer in a duplicate of its image. It is found by position, since tattoos are not copied."""
    parent = layer.get_parent()
    siblings = copy.get_layers() if parent is None else counterpart_in(parent, copy).get_children()
    return siblings[layer.get_image().get_item_position(layer)]


def hide(item: Gimp.Drawable) -> None:
    item.set_lock_visibility(False)
    item.set_visible(False)


def active_items(image: Gimp.Image) -> ActiveItems:
    """The layers or channels that the user's tools now work on."""
    return list(image.get_selected_layers()), list(image.get_selected_channels())


def set_active_items(image: Gimp.Image, active: ActiveItems) -> None:
    if active != active_items(image):
        layers, channels = active
        if channels:
            image.set_selected_channels(channels)
        else:
            image.set_selected_layers(layers)


def check_writable(drawable: Gimp.Drawable) -> None:
    name = drawable.get_name()
    if drawable.is_group():
        raise InputError(f"'{name}' is a group, which has no pixels of its own. Select a layer in it.")
    for kind in "text", "vector", "link":
        # GIMP 3.0 has text layers only, and cannot rasterise them in place.
        is_kind = getattr(drawable, f"is_{kind}_layer", bool)()
        if is_kind and not getattr(drawable, "is_rasterized", bool)():
            raise InputError(f"'{name}' is a {kind} layer. Make plain pixels of it in the Layer menu first.")
    for item in with_parents(drawable):
        if item.get_lock_content():
            raise InputError(
                f"The pixels of '{item.get_name()}' are locked. Unlock them in the Layers dialog."
            )
