"""Shows a before and an after picture, fitted to the space or pixel for pixel."""

from exemplar.protocol import Picture
from exemplar_gimp.api import GLib
from exemplar_gimp.mnemonics import BEFORE, ZOOM
from exemplar_gimp.toolkit import GdkPixbuf, Gtk

_CHECKS = 8, 0x999999, 0x666666


class Viewer:
    def __init__(self) -> None:
        self._pictures: list[GdkPixbuf.Pixbuf] = []
        self._image, self._space, self._reduced = Gtk.Image(), (0, 0), False
        self._window = Gtk.ScrolledWindow(
            min_content_width=520, min_content_height=400, shadow_type=Gtk.ShadowType.IN
        )
        self._window.add(self._image)
        self._window.connect("size-allocate", self._resized)
        for bar in self._window.get_hadjustment(), self._window.get_vadjustment():
            bar.connect(
                "notify::upper", lambda bar, _: bar.set_value((bar.get_upper() - bar.get_page_size()) / 2)
            )
        buttons = Gtk.Box(spacing=12)
        self._before = self._switch(buttons, BEFORE, "Show the picture without the filter.")
        self._zoom = self._switch(
            buttons, ZOOM, "Show the preview pixel for pixel, not fitted to the window."
        )
        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        self.widget.pack_start(self._window, True, True, 0)
        self.widget.pack_start(buttons, False, False, 0)

    def show(self, before: Picture, after: Picture, *, reduced: bool) -> None:
        self._pictures, self._reduced = [_pixbuf(before), _pixbuf(after)], reduced
        self._draw()

    def clear(self) -> None:
        self._pictures = []
        self._image.clear()

    def _switch(self, box: Gtk.Box, label: str, tooltip: str) -> Gtk.CheckButton:
        button = Gtk.CheckButton(label=label, use_underline=True, tooltip_text=tooltip)
        button.connect("toggled", lambda _: self._draw())
        box.pack_start(button, False, False, 0)
        return button

    def _resized(self, _: Gtk.Widget, space: Gtk.Requisition) -> None:
        if (space.width, space.height) != self._space:
            self._space = space.width, space.height
            GLib.idle_add(self._draw)

    def _draw(self) -> None:
        if not self._pictures:
            return
        picture = self._pictures[0 if self._before.get_active() else 1]
        size = picture.get_width(), picture.get_height()
        fit = min((room - 4) / side for room, side in zip(self._space, size, strict=True))
        if self._reduced or (fit < 1 and not self._zoom.get_active()):
            scale, method = fit, GdkPixbuf.InterpType.BILINEAR
        else:  # Whole steps show the pixels as they are.
            scale, method = max(int(fit), 1), GdkPixbuf.InterpType.NEAREST
        width, height = (max(int(side * scale), 1) for side in size)
        self._image.set_from_pixbuf(picture.composite_color_simple(width, height, method, 255, *_CHECKS))


def _pixbuf(picture: Picture) -> GdkPixbuf.Pixbuf:
    height, width, _ = picture.shape
    data = GLib.Bytes.new(picture.data)
    return GdkPixbuf.Pixbuf.new_from_bytes(data, GdkPixbuf.Colorspace.RGB, True, 8, width, height, 4 * width)
