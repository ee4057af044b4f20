"""A widget that shows a pixbuf in device pixels, so that it is sharp on a HiDPI monitor."""

from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk


class PixbufView:
    """With a `size`, in logical pixels, the picture is centred in that. Otherwise `widget` requests none.

    The usual way, a cairo surface, needs bindings that GIMP's Python may lack. But a pixbuf is also an icon,
    which GTK draws in device pixels. An icon requests a whole square, so a Gtk.Layout crops the spare part.
    """

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        self.size, self._image, self.widget = size, Gtk.Image(), Gtk.Layout()
        self.widget.put(self._image, 0, 0)
        if size:
            self.widget.set_size_request(*size)
            self.widget.set_properties(halign=Gtk.Align.CENTER, valign=Gtk.Align.CENTER)

    def show(self, pixbuf: GdkPixbuf.Pixbuf) -> None:
        scale_factor = self.widget.get_scale_factor()
        width, height = pixbuf.get_width() // scale_factor, pixbuf.get_height() // scale_factor
        if scale_factor == 1:
            self._image.set_from_pixbuf(pixbuf)
        else:
            self._image.set_from_gicon(pixbuf, Gtk.IconSize.BUTTON)
            self._image.set_pixel_size(max(width, height))
        self._centre(width, height)

    def show_icon(self, name: str, side: int) -> None:
        self._image.set_from_icon_name(name, Gtk.IconSize.BUTTON)
        self._image.set_pixel_size(side)
        self._centre(side, side)

    def clear(self) -> None:
        self._image.clear()

    def _centre(self, width: int, height: int) -> None:
        if self.size:
            self.widget.move(self._image, (self.size[0] - width) // 2, (self.size[1] - height) // 2)
