"""Read pixels out of GIMP: only the box that is needed, in the precision that they have.

Boxes are in the image's coordinates, whatever a layer's offset.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from exemplar.box import Box
from exemplar.errors import check_size
from exemplar.protocol import Picture
from exemplar_gimp.api import Gegl, Gimp
from exemplar_gimp.host.layer_tree import counterpart_in, hide, neighbours, with_parents
from exemplar_gimp.host.pixel_format import PixelFormat

_PIXELS_AT_ONCE = 1 << 19
TILE = 128  # GIMP's tile height. Strips are aligned to it so that no tile is transferred twice.


def canvas_of(image: Gimp.Image) -> Box:
    return Box(0, 0, image.get_width(), image.get_height())


def box_of(drawable: Gimp.Drawable) -> Box:
    _, x, y = drawable.get_offsets()
    return Box(x, y, drawable.get_width(), drawable.get_height())


def rectangle(box: Box) -> Gegl.Rectangle:
    return Gegl.Rectangle.new(*box)


def strips(box: Box, rows: int | None = None) -> list[Box]:
    rows = rows or max(_PIXELS_AT_ONCE // box.width // TILE, 1) * TILE
    return [Box(box.x, y, box.width, rows) & box for y in range(box.y - box.y % TILE, box.bottom, rows)]


def read_box(
    drawable: Gimp.Drawable, box: Box, form: PixelFormat, process_events: Callable[[], object] = bool
) -> Picture:
    """Read the current pixels of a box. Pixels outside the drawable are 0."""
    check_size(box.width, box.height, f"area of '{drawable.get_name()}'")
    buffer, name, data = drawable.get_buffer(), form.name, bytearray()
    for strip in strips(box.inside(box_of(drawable))):
        data += buffer.get(rectangle(strip), 1.0, name, Gegl.AbyssPolicy.NONE)
        process_events()
    return Picture((box.height, box.width, form.channels), form.dtype, data, form.linear)


class Composite(NamedTuple):
    """Names a composite: of all layers, of those `beneath` one, or of those `up_to` and including one."""

    image: Gimp.Image
    beneath: Gimp.Layer | None = None
    up_to: Gimp.Layer | None = None


@dataclass(kw_only=True)
class Snapshot(Picture):
    """Pixels with their origin, so that a run can detect later edits.

    `reread` reads the same box again. The two are comparable only while `has_same_layout` is true, that is,
    while the origin has the same position, size and pixel format.
    """

    origin: "Gimp.Drawable | Composite"
    box: Box
    form: PixelFormat
    reread: Callable[[], Picture]
    has_same_layout: Callable[[], bool]


class Reader:
    """Takes snapshots. The dialog's subclass also handles GTK's events, and watches for later edits."""

    def process_events(self) -> None:
        """Called between the strips of a long read."""

    def pixels(
        self,
        drawable: Gimp.Drawable,
        box: Box | None = None,
        *,
        like: Gimp.Drawable | None = None,
        alpha: bool = False,
    ) -> Snapshot:
        """All of a drawable, or a box. `like` converts it to another's colours; `alpha` adds that channel."""
        form = PixelFormat.of(drawable)
        if like is not None or alpha:
            like = like or drawable
            form = PixelFormat.of(like).with_channels(
                (3 if like.is_rgb() else 1) + (alpha or drawable.has_alpha())
            )
        return self.read(drawable, box or box_of(drawable), form)

    def mask(self, drawable: Gimp.Drawable, box: Box) -> Snapshot:
        """Read coverage: a channel, a mask, or a layer's brightness times its alpha. Outside it is 0."""
        form = PixelFormat.of(drawable)
        return self.read(drawable, box, replace(form, model="Y'") if form.is_colour else form)

    def read(self, drawable: Gimp.Drawable, box: Box, form: PixelFormat) -> Snapshot:
        def layout() -> object:
            return drawable.is_valid() and (box_of(drawable), PixelFormat.of(drawable).name)

        first = layout()
        return Snapshot(
            **vars(read_box(drawable, box, form, self.process_events)),
            origin=drawable,
            box=box,
            form=form,
            reread=lambda: read_box(drawable, box, form),
            has_same_layout=lambda: layout() == first,
        )

    def visible(
        self,
        image: Gimp.Image,
        box: Box,
        *,
        beneath: Gimp.Layer | None = None,
        up_to: Gimp.Layer | None = None,
    ) -> Snapshot:
        """Read a `Composite` in `box`, with alpha."""

        def layout() -> object:
            return canvas_of(image), image.get_base_type(), image.get_precision()

        def flatten(process_events: Callable[[], object] = bool) -> tuple[Picture, PixelFormat]:
            copy = image.duplicate()
            try:
                _keep_only(copy, beneath, up_to)
                copy.resize(box.width, box.height, -box.x, -box.y)
                flat = Gimp.Layer.new_from_visible(copy, copy, "visible")
                copy.insert_layer(flat, None, 0)
                return read_box(flat, box_of(flat), PixelFormat.of(flat), process_events), PixelFormat.of(
                    flat
                )
            finally:
                copy.delete()

        first, (picture, form) = layout(), flatten(self.process_events)
        return Snapshot(
            **vars(picture),
            origin=Composite(image, beneath, up_to),
            box=box,
            form=form,
            reread=lambda: flatten()[0],
            has_same_layout=lambda: layout() == first,
        )


def _keep_only(copy: Gimp.Image, beneath: Gimp.Layer | None, up_to: Gimp.Layer | None) -> None:
    """Hide the other layers of a duplicate, and its channels: the Quick Mask would tint what is read."""
    copy.undo_disable()
    hidden = list(copy.get_channels())
    if (last := beneath or up_to) is not None:
        counterpart = counterpart_in(last, copy)
        hidden += [layer for each in with_parents(counterpart) for layer in neighbours(each)[0]]
        hidden += [counterpart] * (beneath is not None)
    for each in hidden:
        hide(each)
