"""Put results into GIMP. Boxes are in the image's coordinates."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.reading import Reader, box_of, canvas_of, rectangle, selection_box, strips

Parts = list[tuple[Box, Picture]]


def locks_alpha(drawable: Gimp.Drawable) -> bool:
    return drawable.is_layer() and drawable.get_lock_alpha()


def replace_pixels(drawable: Gimp.Drawable, parts: Parts) -> None:
    """Write pictures of the drawable's own format, exactly and undoably.

    Merging the shadow buffer is the only way to record an undo step, but it blends by the selection
    and rounds. So it runs on a plain rectangle, and the true pixels are written over its result.
    """
    image, whole = drawable.get_image(), box_of(drawable)
    with _selection_kept(image):
        for box, picture in parts:
            if box == whole:
                Gimp.Selection.none(image)
            else:
                # No selection reaches beyond the canvas, so nothing may change there.
                if (shown := box & canvas_of(image)) != box:
                    box, picture = shown, _cropped(picture, shown.inside(box))
                image.select_rectangle(Gimp.ChannelOps.REPLACE, *box)
            shadow = drawable.get_shadow_buffer()
            # GIMP has no shadow until it is written to.
            shadow.set(rectangle(Box(0, 0, 1, 1)), "Y u8", b"\0")
            shadow.flush()
            drawable.merge_shadow(True)
            _write(drawable, box, picture)
    drawable.free_shadow()


def enlarge(layer: Gimp.Layer, box: Box, picture: Picture) -> None:
    """Give a layer a new box and new pixels. Undo swaps the old buffer back whole, so it needs no more.

    GIMP would pad its mask with black, which hides all that is new. The mask's edge is drawn out instead.
    """
    old, mask = box_of(layer).inside(box), layer.get_mask()
    drawn_out = None if mask is None else _padded(Reader().pixels(mask), old, box)
    layer.resize(box.width, box.height, old.x, old.y)
    _write(layer, box, picture)
    if drawn_out is not None:
        _write(mask, box, drawn_out)


def add_layer(
    above: Gimp.Drawable, name: str, parts: Parts, *, mode: Gimp.LayerMode | None = None
) -> Gimp.Layer:
    """A new layer just large enough for the parts, over `above` and in its group.

    It mixes in gamma-encoded colour, as the filters do. Over a mask or channel, it goes on top.
    """
    image, box = above.get_image(), functools.reduce(Box.__or__, (box for box, _ in parts))
    # GIMP takes no new layer while one floats, and what floats over a mask or channel cannot become one.
    if (floating := image.get_floating_sel()) and not Gimp.floating_sel_to_layer(floating):
        raise InputError("The floating selection is in the way of a new layer. Anchor it first.")
    layer = _new_layer(image, name, box, alpha=True)
    layer.set_mode(Gimp.LayerMode.NORMAL if mode is None else mode)
    if mode != Gimp.LayerMode.GRAIN_MERGE_LEGACY:  # Its spaces are fixed.
        layer.set_composite_space(Gimp.LayerColorSpace.RGB_NON_LINEAR)
        if mode is not None:
            layer.set_blend_space(Gimp.LayerColorSpace.RGB_NON_LINEAR)
    place = (above.get_parent(), image.get_item_position(above)) if above.is_layer() else (None, 0)
    image.insert_layer(layer, *place)
    for part, picture in parts:
        _write(layer, part, picture)
    return layer


def hide(layer: Gimp.Layer) -> None:
    layer.set_lock_visibility(False)
    layer.set_visible(False)


def new_image(like: Gimp.Image, name: str, picture: Picture, *, show: bool) -> Gimp.Image:
    """An image of one layer, with the precision, profile and resolution of `like`."""
    height, width, channels = picture.shape
    base = Gimp.ImageBaseType.GRAY if channels <= 2 else Gimp.ImageBaseType.RGB
    image = Gimp.Image.new_with_precision(width, height, base, like.get_precision())
    image.undo_disable()
    if base == like.get_base_type() and (profile := like.get_color_profile()):
        image.set_color_profile(profile)
    image.set_resolution(*like.get_resolution()[1:])
    layer = _new_layer(image, name, canvas_of(image), alpha=channels in (2, 4))
    image.insert_layer(layer, None, 0)
    _write(layer, canvas_of(image), picture)
    image.undo_enable()
    if show:
        Gimp.Display.new(image)
    return image


def _new_layer(image: Gimp.Image, name: str, box: Box, *, alpha: bool) -> Gimp.Layer:
    base = "GRAY" if image.get_base_type() == Gimp.ImageBaseType.GRAY else "RGB"
    kind = getattr(Gimp.ImageType, f"{base}{'A' * alpha}_IMAGE")
    layer = Gimp.Layer.new(image, name, box.width, box.height, kind, 100.0, Gimp.LayerMode.NORMAL)
    layer.set_offsets(box.x, box.y)
    return layer


def _write(drawable: Gimp.Drawable, box: Box, picture: Picture) -> None:
    name, buffer = Format.of(drawable).with_channels(picture.shape[2]).name, drawable.get_buffer()
    box, row = box.inside(box_of(drawable)), picture.size_in_bytes // box.height
    for strip in strips(box):
        buffer.set(
            rectangle(strip),
            name,
            bytes(picture.data[(strip.y - box.y) * row : (strip.bottom - box.y) * row]),
        )
    buffer.flush()
    drawable.update(*box)


def _cropped(picture: Picture, box: Box) -> Picture:
    height, width, channels = picture.shape
    pixel = picture.size_in_bytes // (height * width)
    starts = ((y * width + box.x) * pixel for y in range(box.y, box.bottom))
    data = b"".join(picture.data[start : start + box.width * pixel] for start in starts)
    return replace(picture, shape=(box.height, box.width, channels), data=data)


def _padded(picture: Picture, place: Box, size: Box) -> Picture:
    """`picture` at `place` in one of this `size`, with its outermost pixels repeated to fill that."""
    step = picture.size_in_bytes // place.height
    pixel = step // place.width
    rows = [bytes(picture.data[start : start + step]) for start in range(0, picture.size_in_bytes, step)]
    rows = [row[:pixel] * place.x + row + row[-pixel:] * (size.width - place.right) for row in rows]
    data = b"".join(rows[:1] * place.y + rows + rows[-1:] * (size.height - place.bottom))
    return replace(picture, shape=(size.height, size.width, picture.shape[2]), data=data)


@contextlib.contextmanager
def _selection_kept(image: Gimp.Image) -> Iterator[None]:
    """It waits here as bytes. Were it saved to a channel, Undo would leave no layer selected."""
    bounds = selection_box(image)
    pieces = ((strip, Reader().selection(image, strip)) for strip in (strips(bounds) if bounds else ()))
    kept = [(strip, picture) for strip, picture in pieces if picture.data != bytes(len(picture.data))]
    Gimp.context_push()
    try:
        Gimp.context_set_feather(False)
        yield
    finally:
        Gimp.context_pop()
        Gimp.Selection.none(image)
        for strip, picture in kept:
            _write(image.get_selection(), strip, picture)
