"""GTK and GIMP's widgets. Only an interactive run imports them."""

import gi

gi.require_versions({"GdkPixbuf": "2.0", "GimpUi": "3.0", "Gtk": "3.0", "Pango": "1.0"})
from gi.repository import GdkPixbuf, GimpUi, Gtk, Pango  # noqa: E402

__all__ = ["GdkPixbuf", "GimpUi", "Gtk", "Pango"]
