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
from exemplar_gimp.formats import Format
from exemplar_gimp.stack import hide, neighbours, twin_of, with_parents

_PIXELS_AT_ONCE = 1 << 19
TILE = 128  # Strips of whole tiles keep GIMP from sending one twice.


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


def fetch(drawable: Gimp.Drawable, box: Box, form: Format, breathe: Callable[[], object] = bool) -> Picture:
    """A box as it is now. Beyond the drawable's edges, 0."""
    check_size(box.width, box.height, f"area of '{drawable.get_name()}'")
    buffer, name, data = drawable.get_buffer(), form.name, bytearray()
    for strip in strips(box.inside(box_of(drawable))):
        data += buffer.get(rectangle(strip), 1.0, name, Gegl.AbyssPolicy.NONE)
        breathe()
    return Picture((box.height, box.width, form.channels), form.dtype, data, form.linear)


class Composite(NamedTuple):
    """What all of an image's layers show; or those `beneath` one, or `up_to` and with one."""

    image: Gimp.Image
    beneath: Gimp.Layer | None = None
    up_to: Gimp.Layer | None = None


@dataclass(kw_only=True)
class Reading(Picture):
    """Pixels that know where they came from, so that a run can tell what the user has done since.

    `again` reads the box anew. It is of use only while `is_in_place`: what was read still has the
    position, the size and the format that it had.
    """

    origin: "Gimp.Drawable | Composite"
    box: Box
    form: Format
    again: Callable[[], Picture]
    is_in_place: Callable[[], bool]


class Reader:
    """Reads for one plan. A dialog's reader also keeps the dialog alive, and watches what it has read."""

    def breathe(self) -> None:
        """Called between the strips of a long read."""

    def pixels(
        self,
        drawable: Gimp.Drawable,
        box: Box | None = None,
        *,
        like: Gimp.Drawable | None = None,
        alpha: bool = False,
    ) -> Reading:
        """All of a drawable, or a box. `like` converts it to another's colours; `alpha` adds that channel."""
        form = Format.of(drawable)
        if like is not None or alpha:
            like = like or drawable
            form = Format.of(like).with_channels(
                (3 if like.is_rgb() else 1) + (alpha or drawable.has_alpha())
            )
        return self.read(drawable, box or box_of(drawable), form)

    def mask(self, drawable: Gimp.Drawable, box: Box) -> Reading:
        """A channel, a mask, or a layer's brightness times its alpha, as amounts. Beyond its edges, 0."""
        form = Format.of(drawable)
        return self.read(drawable, box, replace(form, model="Y'") if form.is_colour else form)

    def read(self, drawable: Gimp.Drawable, box: Box, form: Format) -> Reading:
        def layout() -> object:
            return drawable.is_valid() and (box_of(drawable), Format.of(drawable).name)

        first = layout()
        return Reading(
            **vars(fetch(drawable, box, form, self.breathe)),
            origin=drawable,
            box=box,
            form=form,
            again=lambda: fetch(drawable, box, form),
            is_in_place=lambda: layout() == first,
        )

    def visible(
        self,
        image: Gimp.Image,
        box: Box,
        *,
        beneath: Gimp.Layer | None = None,
        up_to: Gimp.Layer | None = None,
    ) -> Reading:
        """What all layers show in `box`, with alpha; or those `beneath` one, or `up_to` and with one."""

        def layout() -> object:
            return canvas_of(image), image.get_base_type(), image.get_precision()

        def flatten(breathe: Callable[[], object] = bool) -> tuple[Picture, Format]:
            copy = image.duplicate()
            try:
                _keep_only(copy, beneath, up_to)
                copy.resize(box.width, box.height, -box.x, -box.y)
                flat = Gimp.Layer.new_from_visible(copy, copy, "visible")
                copy.insert_layer(flat, None, 0)
                return fetch(flat, box_of(flat), Format.of(flat), breathe), Format.of(flat)
            finally:
                copy.delete()

        first, (picture, form) = layout(), flatten(self.breathe)
        return Reading(
            **vars(picture),
            origin=Composite(image, beneath, up_to),
            box=box,
            form=form,
            again=lambda: flatten()[0],
            is_in_place=lambda: layout() == first,
        )


def _keep_only(copy: Gimp.Image, beneath: Gimp.Layer | None, up_to: Gimp.Layer | None) -> None:
    """Hide the other layers of a duplicate, and its channels: the Quick Mask would tint what is read."""
    copy.undo_disable()
    hidden = list(copy.get_channels())
    if (last := beneath or up_to) is not None:
        twin = twin_of(last, copy)
        hidden += [layer for each in with_parents(twin) for layer in neighbours(each)[0]]
        hidden += [twin] * (beneath is not None)
    for each in hidden:
        hide(each)
