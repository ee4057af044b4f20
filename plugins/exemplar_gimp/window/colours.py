"""From an image's pixels to the screen's. A picture keeps its colour space until it has been scaled."""

from dataclasses import replace

from exemplar.box import Box
from exemplar.protocol import Picture
from exemplar_gimp.api import Babl, Gegl, Gimp, GLib
from exemplar_gimp.formats import Format
from exemplar_gimp.reading import rectangle
from exemplar_gimp.window.toolkit import GdkPixbuf, GimpUi, Gtk

_CHECKS = 8, 0x999999, 0x666666


def srgb() -> Format:
    return Format("R'G'B'A", "u8", Babl.space("sRGB"))


def pixbuf_from(data: bytes | bytearray | memoryview, width: int, channels: int = 4) -> GdkPixbuf.Pixbuf:
    stride, colours = channels * width, GdkPixbuf.Colorspace.RGB
    held = GLib.Bytes.new(bytes(data))
    return GdkPixbuf.Pixbuf.new_from_bytes(
        held, colours, channels == 4, 8, width, len(data) // stride, stride
    )


def pixbuf_of(picture: Picture, form: Format) -> tuple[GdkPixbuf.Pixbuf, Format]:
    """A picture of this format in eight bits of RGB, and the format that it then has."""
    height, width, channels = picture.shape
    if not form.is_colour:  # GIMP shows a mask's amounts as they are.
        form = replace(srgb(), model="Y'", sample=form.sample)
    form = form.with_channels(channels)
    held = form.in_eight_bits() if channels > 2 else srgb().with_channels(channels + 2)
    data = _converted(picture.data, Box(0, 0, width, height), form, held)
    return pixbuf_from(data, width, held.channels), held


def for_screen(pixbuf: GdkPixbuf.Pixbuf, form: Format, widget: Gtk.Widget) -> GdkPixbuf.Pixbuf:
    """An RGBA pixbuf of this format, in the colours of the monitor that the widget is on."""
    space = GimpUi.widget_get_render_space(widget, Gimp.get_color_configuration())
    form, screen = form.with_channels(4), replace(srgb(), space=space or srgb().space)
    if form.name == screen.name:
        return pixbuf
    size = Box(0, 0, pixbuf.get_width(), pixbuf.get_height())
    return pixbuf_from(_converted(pixbuf.read_pixel_bytes().get_data(), size, form, screen), size.width)


def on_checks(pixbuf: GdkPixbuf.Pixbuf) -> GdkPixbuf.Pixbuf:
    size = pixbuf.get_width(), pixbuf.get_height()
    return pixbuf.composite_color_simple(*size, GdkPixbuf.InterpType.NEAREST, 255, *_CHECKS)


def _converted(data: bytes | bytearray | memoryview, size: Box, old: Format, new: Format) -> bytes:
    if old.name == new.name:
        return bytes(data)
    buffer = Gegl.Buffer.new(new.name, *size)
    buffer.set(rectangle(size), old.name, bytes(data))
    return buffer.get(rectangle(size), 1.0, new.name, Gegl.AbyssPolicy.NONE)
