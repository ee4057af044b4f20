"""Opens a filter's dialog in the test's own process, and works it with the real mouse and keyboard.

The events come from the X server as a user's would. Being in one process lets a test find each widget, and
wait for just what it expects.
"""

import contextlib
import gc
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from gi.repository import Gimp

import desktop

sys.path.append(str(Path(Gimp.directory(), "plug-ins", "gimp-exemplar")))
from exemplar.catalogue import FILTERS
from exemplar_gimp.api import GLib
from exemplar_gimp.procedures import create_procedure
from exemplar_gimp.session import Session
from exemplar_gimp.window.canvas import PreviewCanvas
from exemplar_gimp.window.dialog import Dialog
from exemplar_gimp.window.toolkit import Gdk, GimpUi, Gtk


def descendants(widget):
    yield widget
    if isinstance(widget, Gtk.Container):
        children = []
        widget.forall(children.append)
        for child in children:
            yield from descendants(child)


def words_of(widget):
    if isinstance(widget, GimpUi.SpinScale):
        return widget.get_label().replace("_", "")
    return widget.get_text() if isinstance(widget, Gtk.Label) else None


class Driver:
    # Under the installed procedure's name, its settings would share their type with a script's.
    NAME_SUFFIX = "-driven"

    def __init__(self, name, image, **settings):
        self.name, self.image, self._faults = name, image, []
        sys.excepthook = lambda _, error, __: self._faults.append(error)  # GTK would print it, and go on.
        procedure = create_procedure(Gimp.get_plug_in(), replace(FILTERS[name], name=name + self.NAME_SUFFIX))
        self.config = procedure.create_config()
        for argument, value in settings.items():
            self.config.set_property(argument.replace("_", "-"), value)
        self.session = Session(
            FILTERS[name], image, image.get_selected_drawables(), self.config, interactive=True
        )
        self.dialog = Dialog(procedure, self.session)
        self.window, self.viewer = self.dialog.window, self.dialog.preview.viewer
        self.view = self.viewer.view
        self.window.present()
        self.wait_for(self.window.is_active, "the dialog")

    def close(self):
        self.dialog.close()
        self.session.close()
        self.settle()
        sys.excepthook = sys.__excepthook__

    def settle(self):
        """Handle all that the X server has sent, and let it draw what follows from that."""
        for _ in range(3):
            Gdk.Display.get_default().sync()
            deadline = time.monotonic() + 0.5  # The preview's timer may never leave the loop idle.
            while Gtk.events_pending() and time.monotonic() < deadline:
                Gtk.main_iteration()
            time.sleep(0.012)
        if self._faults:
            raise self._faults.pop()

    def wait_for(self, condition, what):
        return desktop.wait_for(lambda: self.settle() or condition(), what, pause=0)

    def wait_for_result(self):
        self.wait_for(lambda: self.session.seed in self.session.results, "the result")
        self.settle()

    def wait_to_read(self, words, window=None):
        return self.wait_for(lambda: self.reads(words, window), f"the words '{words}'")

    def reads(self, words, window=None):
        return any(words in each for each in self.texts(window))

    def texts(self, window=None):
        """In the order in which they are read."""
        shown = (each for each in descendants(window or self.window) if each.get_mapped() and words_of(each))
        shown = sorted(shown, key=lambda each: self.place_of(each, (0, 0))[::-1])
        return list(map(words_of, shown))

    def find(self, words, kind=Gtk.Widget, window=None):
        """The widget with these words or this tooltip, or the nearest to it of that kind."""

        def found():
            for each in descendants(window or self.window):
                if each.get_mapped() and words in (words_of(each), each.get_tooltip_text()):
                    while each is not None:
                        near = (
                            one for one in descendants(each) if isinstance(one, kind) and one.get_mapped()
                        )
                        if match := next(near, None):
                            return match
                        each = each.get_parent()

        return self.wait_for(found, f"the widget '{words}'")

    def find_kind(self, kind):
        """In any window."""

        def found():
            widgets = (each for window in Gtk.Window.list_toplevels() for each in descendants(window))
            return next((each for each in widgets if isinstance(each, kind) and each.get_mapped()), None)

        return self.wait_for(found, kind.__name__)

    def find_window(self, title):
        def found():
            windows = Gtk.Window.list_toplevels()
            return next((each for each in windows if each.get_title() == title and each.get_mapped()), None)

        return self.wait_for(found, title)

    def canvases(self):
        return [
            each for each in gc.get_objects() if isinstance(each, PreviewCanvas) and each.widget.get_mapped()
        ]

    def place_of(self, widget, point=None):
        """On the screen, in device pixels: of a widget's middle, or of a point in it."""
        top, room = widget.get_toplevel(), widget.get_allocation()
        x, y = widget.translate_coordinates(top, *map(int, point or (room.width / 2, room.height / 2)))
        _, left, upper = top.get_window().get_origin()
        return (left + x) * top.get_scale_factor(), (upper + y) * top.get_scale_factor()

    def at(self, x, y, canvas=None):
        """Where a point of the image is on the screen."""
        canvas = canvas or self.viewer.canvas
        return self.place_of(canvas.widget, canvas.view.to_screen((x, y)))

    def do(self, *words):
        desktop.xdotool(*words)
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.do("key", key)
            self.wait_for(lambda: not self._is_pressing(), "a button to act on its key")

    def _is_pressing(self):
        """GTK shows a button down for a moment, and only then clicks it."""
        buttons = (each for top in Gtk.Window.list_toplevels() for each in descendants(top))
        return any(
            isinstance(each, Gtk.Button) and each.get_state_flags() & Gtk.StateFlags.ACTIVE
            for each in buttons
        )

    def click(self, target, button=1):
        """A place on the screen, a widget, or the words on one."""
        target = self.find(target) if isinstance(target, str) else target
        self.settle()
        self.do(
            "mousemove", *(target if isinstance(target, tuple) else self.place_of(target)), "click", button
        )

    def drag(self, *places, button=1, release=True):
        self.do("mousemove", *places[0], "mousedown", button)
        for place in places[1:]:
            self.do("mousemove", *place)
        if release:
            self.do("mouseup", button)

    def draw_with_pen(self, points):
        """Xvfb has no pen. So the mouse draws, and each of its events is given a pressure."""
        pressure = [0.0]
        with contextlib.ExitStack() as patches:
            for kind in Gdk.EventButton, Gdk.EventMotion:
                patches.enter_context(mock.patch.object(kind, "get_axis", lambda *_: pressure[0]))
            for number, (x, y, pressure[0]) in enumerate(points):
                self.do("mousemove", *self.at(x, y), *(() if number else ("mousedown", 1)))
            pressure[0] = 0.0
            self.do("mouseup", 1)

    def enter(self, label, value):
        self.find(label, Gtk.SpinButton).grab_focus()
        self.press("ctrl+a", *str(value), "Tab")

    def pick(self, label, choice):
        """From a menu, by the arrow keys."""
        menu = self.find(label, Gtk.ComboBox)
        menu.grab_focus()
        wanted = [row[0] for row in menu.get_model()].index(choice)
        self.press("Home", *["Down"] * wanted)
        self.wait_for(lambda: menu.get_active_text() == choice, choice)

    def ok(self):
        GLib.idle_add(lambda: desktop.xdotool("key", "alt+o") and False)
        assert self.dialog.run()

    def reset(self):
        """GIMP's Reset works only while the dialog runs."""

        def go_on():
            if not (label := next((each for each in self.texts() if "Factory" in each), None)):
                return True
            self.click(label)
            self.window.response(Gtk.ResponseType.CANCEL)

        GLib.idle_add(self.find("Reset", Gtk.Button).clicked)
        GLib.timeout_add(500, go_on)
        self.window.run()

    def screen(self, name=None):
        """(H, W, 3). With a name it is kept among the screenshots."""
        self.settle()
        return np.asarray(desktop.screenshot(name))[..., :3]

    def colour_at(self, place, reach=2):
        x, y = place
        return self.screen()[y - reach : y + reach + 1, x - reach : x + reach + 1].mean((0, 1))

    def wait_to_see(self, colour, x, y, tolerance=6):
        """At a point of the image."""
        self.wait_for(
            lambda: np.abs(self.colour_at(self.at(x, y)) - colour).max() <= tolerance, f"{colour} at {x, y}"
        )
