"""Put results into GIMP. Boxes are in the image's coordinates."""

import functools
from typing import NamedTuple

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import undo, write_lock
from exemplar_gimp.host.layer_tree import check_writable
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import Reader, Snapshot, box_of, canvas_of, read_box, rectangle, strips

Parts = list[tuple[Box, Picture]]
# A write that overlaps a journalled box updates that box's checksum, unless the box is larger than this.
_MAX_REJOURNALLED_AREA = 1 << 20


class Change(NamedTuple):
    """What a box of a drawable held, and what it is to hold, both in the format `form`."""

    box: Box
    form: PixelFormat
    before: Picture
    after: Picture

    @classmethod
    def of(cls, before: Snapshot, after: Picture) -> "Change":
        return cls(before.box, before.form, before, after)

    def crop(self, box: Box) -> "Change":
        before, after = (bitmaps.crop(each, box.inside(self.box)) for each in (self.before, self.after))
        return Change(box, self.form, before, after)

    def trimmed(self) -> "Change | None":
        box = bitmaps.bounding_box(bitmaps.difference_mask(self.before, self.after), self.box.width)
        return box and self.crop(box.moved(self.box.x, self.box.y))


def locks_alpha(drawable: Gimp.Drawable) -> bool:
    return drawable.is_layer() and drawable.get_lock_alpha()


def replace_pixels(drawable: Gimp.Drawable, changes: list[Change]) -> None:
    """Write what differs, exactly and as one undo step."""
    check_writable(drawable)
    if changes := [trimmed for each in changes if (trimmed := each.trimmed())]:
        area = functools.reduce(Box.__or__, (each.box for each in changes))
        undo.push_region(drawable, area)
        earlier = write_lock.boxes_written_by_runs(drawable, area, largest=_MAX_REJOURNALLED_AREA)
        ours = [each.box for each in changes if _merge(drawable, each, earlier)]
        Gimp.displays_flush()  # GIMP redraws while the checksums are computed.
        write_lock.record_writes(drawable, earlier + ours)


def _merge(drawable: Gimp.Drawable, change: Change, by_runs: list[Box]) -> bool:
    """Write a change, skipping pixels edited since the snapshot. True if only other runs made those edits.

    Each strip is read just before it is written, because the user may be painting at this moment.
    """
    all_ours = True
    for strip, form, before, after in map(change.crop, strips(change.box)):
        if (now := read_box(drawable, strip, form)).data != before.data:
            changed = bitmaps.difference_mask(now, before)
            after = bitmaps.where(changed, now, after)
            all_ours &= bitmaps.is_inside_boxes(changed, strip, by_runs)
        write(drawable, strip, after, form)
    return all_ours


def check_resizable(layer: Gimp.Layer) -> None:
    check_writable(layer)
    if layer.get_lock_position():
        raise InputError(f"The size of '{layer.get_name()}' is locked. Unlock it in the Layers dialog.")


def enlarge(layer: Gimp.Layer, box: Box, change: Change) -> None:
    """Resize a layer to `box`, and write a change that reaches beyond its old box. Call it in an undo group.

    Undoing the resize restores the whole old buffer, so the write needs no step of its own. GIMP would pad
    the layer mask with black and so hide the new area; the mask's edge pixels are replicated instead.
    """
    check_resizable(layer)
    old, mask = box_of(layer), layer.get_mask()
    padded_mask = None if mask is None else bitmaps.pad_edges(Reader().pixels(mask), old.inside(box), box)
    layer.resize(box.width, box.height, *old.inside(box)[:2])
    for side in (
        Box.between(box.x, box.y, box.right, old.y),
        Box.between(box.x, old.bottom, box.right, box.bottom),
        Box.between(box.x, old.y, old.x, old.bottom),
        Box.between(old.right, old.y, box.right, old.bottom),
    ):
        if (part := side & change.box).area:
            write(layer, part, change.crop(part).after, change.form)
    if inner := change.crop(old & change.box).trimmed():
        _merge(layer, inner, [])
    if padded_mask is not None:
        write(mask, box, padded_mask)


def add_layer(
    above: Gimp.Drawable, name: str, parts: Parts, *, mode: Gimp.LayerMode | None = None
) -> Gimp.Layer:
    layer = make_layer(above.get_image(), name, parts, mode=mode)
    insert_layer(layer, above)
    return layer


def make_layer(
    image: Gimp.Image,
    name: str,
    parts: Parts,
    *,
    mode: Gimp.LayerMode | None = None,
    form: PixelFormat | None = None,
) -> Gimp.Layer:
    """A layer just large enough for the parts. It mixes in gamma-encoded colour, as the filters do."""
    layer = _new_layer(image, name, functools.reduce(Box.__or__, (box for box, _ in parts)), alpha=True)
    layer.set_mode(Gimp.LayerMode.NORMAL if mode is None else mode)
    # The legacy mode's blend and composite spaces cannot be set.
    if mode != Gimp.LayerMode.GRAIN_MERGE_LEGACY:
        layer.set_composite_space(Gimp.LayerColorSpace.RGB_NON_LINEAR)
        if mode is not None:
            layer.set_blend_space(Gimp.LayerColorSpace.RGB_NON_LINEAR)
    for part, picture in parts:
        write(layer, part, picture, form)
    return layer


def insert_layer(layer: Gimp.Layer, above: Gimp.Drawable) -> None:
    """Insert it over `above` in the same group, as one undo step; at the top if `above` is no layer."""
    undo.wait_for_pointer_release()
    image = above.get_image()
    floating = image.get_floating_sel()
    with undo.group(image) if floating else undo.step(image):
        # GIMP inserts no layer while there is a floating selection, and one that floats over a mask or
        # channel cannot be converted to a layer.
        if floating and not Gimp.floating_sel_to_layer(floating):
            layer.delete()
            raise InputError("The floating selection is in the way of a new layer. Anchor it first.")
        place = (above.get_parent(), image.get_item_position(above)) if above.is_layer() else (None, 0)
        image.insert_layer(layer, *place)


def new_image(like: Gimp.Image, names: list[str], pictures: list[Picture], *, show: bool) -> Gimp.Image:
    """An image of these layers, the top one first, with the precision, profile and resolution of `like`."""
    height, width, channels = pictures[0].shape
    base = Gimp.ImageBaseType.GRAY if channels <= 2 else Gimp.ImageBaseType.RGB
    image = Gimp.Image.new_with_precision(width, height, base, like.get_precision())
    image.undo_disable()
    if base == like.get_base_type() and (profile := like.get_color_profile()):
        image.set_color_profile(profile)
    image.set_resolution(*like.get_resolution()[1:])
    for name, picture in reversed(list(zip(names, pictures, strict=True))):
        layer = _new_layer(image, name, canvas_of(image), alpha=picture.shape[2] in (2, 4))
        image.insert_layer(layer, None, 0)
        write(layer, canvas_of(image), picture)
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


def write(drawable: Gimp.Drawable, box: Box, picture: Picture, form: PixelFormat | None = None) -> None:
    """Write pixels with no undo step. They are in the drawable's format, unless `form` is given."""
    name, buffer = (
        (form or PixelFormat.of(drawable)).with_channels(picture.shape[2]).name,
        drawable.get_buffer(),
    )
    box = box.inside(box_of(drawable))
    for strip in strips(box):
        buffer.set(rectangle(strip), name, bytes(bitmaps.crop(picture, strip.inside(box)).data))
    buffer.flush()
    drawable.update(*box)
