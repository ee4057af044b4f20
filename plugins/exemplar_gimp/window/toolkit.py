"""Imports of GTK and GimpUi, and helpers that build common widgets."""

from collections.abc import Callable
from typing import Any

import gi

gi.require_versions({"Gdk": "3.0", "GdkPixbuf": "2.0", "GimpUi": "3.0", "Gtk": "3.0", "Pango": "1.0"})
from gi.repository import Gdk, GdkPixbuf, GimpUi, Gio, Gtk, Pango  # noqa: E402

__all__ = ["Gdk", "GdkPixbuf", "GimpUi", "Gio", "Gtk", "Pango"]

SPACING = 6


def row(*widgets: Gtk.Widget, spacing: int = SPACING) -> Gtk.Box:
    """Those with `hexpand` share the room that is left."""
    box = Gtk.Box(spacing=spacing)
    for widget in widgets:
        box.add(widget)
    return box


def column(*widgets: Gtk.Widget, spacing: int = SPACING) -> Gtk.Box:
    box = row(*widgets, spacing=spacing)
    box.set_orientation(Gtk.Orientation.VERTICAL)
    return box


def linked(*buttons: Gtk.Widget) -> Gtk.Box:
    return styled(row(*buttons, spacing=0), "linked")


def styled(widget: Gtk.Widget, name: str) -> Gtk.Widget:
    widget.get_style_context().add_class(name)
    return widget


def button(tooltip: str, act: Callable[[], object], *, label: str = "", icon: str = "") -> Gtk.Button:
    """A button that does not take the focus when clicked, so that Enter still means OK."""
    made = Gtk.Button.new_from_icon_name(icon, Gtk.IconSize.BUTTON) if icon else Gtk.Button(label=label)
    made.set_properties(tooltip_text=tooltip, use_underline=True, focus_on_click=False)
    made.connect("clicked", lambda _: act())
    return made


def text(words: str = "", **properties: Any) -> Gtk.Label:
    """A label that may quote users' names, and so never takes markup or a mnemonic."""
    return Gtk.Label(label=words, **{"xalign": 0, **properties})


def set_shown(widget: Gtk.Widget, visible: bool) -> None:
    """Show or hide a widget, whatever its parent's `show_all` does."""
    widget.set_no_show_all(False)
    widget.show_all() if visible else widget.hide()
    widget.set_no_show_all(True)


def handle_events() -> None:
    while Gtk.events_pending():
        Gtk.main_iteration()
