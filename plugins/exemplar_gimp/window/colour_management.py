"""Convert an image's pixels for the monitor. Scaling comes first, in the image's own colour space."""

from dataclasses import replace

from exemplar.box import Box
from exemplar.protocol import Picture
from exemplar_gimp.api import Babl, Gegl, Gimp, GLib
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import rectangle
from exemplar_gimp.window.toolkit import GdkPixbuf, GimpUi, Gtk

_CHECKS = 8, 0x999999, 0x666666


def srgb() -> PixelFormat:
    return PixelFormat("R'G'B'A", "u8", Babl.space("sRGB"))


def pixbuf_from_bytes(
    data: bytes | bytearray | memoryview, width: int, channels: int = 4
) -> GdkPixbuf.Pixbuf:
    stride, colour_management = channels * width, GdkPixbuf.Colorspace.RGB
    held = GLib.Bytes.new(bytes(data))
    return GdkPixbuf.Pixbuf.new_from_bytes(
        held, colour_management, channels == 4, 8, width, len(data) // stride, stride
    )


def pixbuf_from_picture(picture: Picture, form: PixelFormat) -> tuple[GdkPixbuf.Pixbuf, PixelFormat]:
    """Convert a picture to an 8-bit RGB pixbuf, and return that with its format."""
    height, width, channels = picture.shape
    if not form.is_colour:  # GIMP displays a mask's values without any conversion.
        form = replace(srgb(), model="Y'", sample=form.sample)
    form = form.with_channels(channels)
    held = form.in_eight_bits() if channels > 2 else srgb().with_channels(channels + 2)
    data = _converted(picture.data, Box(0, 0, width, height), form, held)
    return pixbuf_from_bytes(data, width, held.channels), held


def for_screen(pixbuf: GdkPixbuf.Pixbuf, form: PixelFormat, widget: Gtk.Widget) -> GdkPixbuf.Pixbuf:
    """An RGBA pixbuf of this format, in the colours of the monitor that the widget is on."""
    space = GimpUi.widget_get_render_space(widget, Gimp.get_color_configuration())
    form, screen = form.with_channels(4), replace(srgb(), space=space or srgb().space)
    if form.name == screen.name:
        return pixbuf
    size = Box(0, 0, pixbuf.get_width(), pixbuf.get_height())
    return pixbuf_from_bytes(_converted(pixbuf.read_pixel_bytes().get_data(), size, form, screen), size.width)


def on_checkerboard(pixbuf: GdkPixbuf.Pixbuf) -> GdkPixbuf.Pixbuf:
    size = pixbuf.get_width(), pixbuf.get_height()
    return pixbuf.composite_color_simple(*size, GdkPixbuf.InterpType.NEAREST, 255, *_CHECKS)


def _converted(data: bytes | bytearray | memoryview, size: Box, old: PixelFormat, new: PixelFormat) -> bytes:
    if old.name == new.name:
        return bytes(data)
    buffer = Gegl.Buffer.new(new.name, *size)
    buffer.set(rectangle(size), old.name, bytes(data))
    return buffer.get(rectangle(size), 1.0, new.name, Gegl.AbyssPolicy.NONE)
