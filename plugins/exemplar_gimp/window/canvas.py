"""The widget that shows a view, zooms it by the wheel, and hands drags to whoever wants them."""

from collections.abc import Callable
from dataclasses import dataclass

from exemplar_gimp.api import GLib
from exemplar_gimp.window.surface import Surface
from exemplar_gimp.window.toolkit import Gdk, GdkPixbuf, Gtk
from exemplar_gimp.window.view import Point, View

_EVENTS = "BUTTON_PRESS", "BUTTON_RELEASE", "POINTER_MOTION", "LEAVE_NOTIFY", "SCROLL", "SMOOTH_SCROLL"
_WHEEL = {Gdk.ScrollDirection.UP: -1, Gdk.ScrollDirection.DOWN: 1}


@dataclass(frozen=True)
class Touch:
    """Where the pointer is, in the `image` and on the `screen`. A mouse has no `pressure`."""

    image: Point
    screen: Point
    pressure: float | None = None
    shift: bool = False


class Gesture:
    """What a drag with the first button does. The other buttons always pan."""

    cursor = "crosshair"
    paints = False  # If it does, slow work waits until it ends.

    def press(self, touch: Touch) -> None:
        pass

    def move(self, touch: Touch) -> None:
        pass

    def release(self, touch: Touch) -> None:
        pass


class Pan(Gesture):
    cursor = "grab"

    def __init__(self, canvas: "Canvas") -> None:
        self._canvas = canvas

    def press(self, touch: Touch) -> None:
        self._last = touch.screen

    def move(self, touch: Touch) -> None:
        self._canvas.view.pan(touch.screen[0] - self._last[0], touch.screen[1] - self._last[1])
        self._last = touch.screen
        self._canvas.repaint()


class Canvas:
    """`paint` makes the picture, which is kept. `decorate` draws on a copy of it, far more often.

    `gesture_at` says what a drag from there would do, or None to pan.
    """

    def __init__(
        self,
        paint: Callable[[View], GdkPixbuf.Pixbuf],
        decorate: Callable[[Surface], None],
        gesture_at: Callable[[Touch], Gesture | None],
    ) -> None:
        self._paint, self._decorate, self._gesture_at = paint, decorate, gesture_at
        self.view, self._pan = View(), Pan(self)
        self.pointer: Touch | None = None
        self._picture: GdkPixbuf.Pixbuf | None = None
        self._dragging: tuple[int, Gesture] | None = None
        self._is_due, self._scrolled, self._cursor = False, 0.0, ""
        self._image, layout = (
            Gtk.Image(),
            Gtk.Layout(),
        )  # A layout asks for no room, so the window can shrink.
        layout.put(self._image, 0, 0)
        self.widget = Gtk.EventBox(above_child=True, hexpand=True, vexpand=True, child=layout)
        for name in _EVENTS:
            self.widget.add_events(getattr(Gdk.EventMask, f"{name}_MASK"))
        self.widget.connect("size-allocate", self._resized)
        self.widget.connect("button-press-event", self._pressed)
        self.widget.connect("motion-notify-event", self._moved)
        self.widget.connect("button-release-event", self._released)
        self.widget.connect("leave-notify-event", self._left)
        self.widget.connect("scroll-event", self._wheeled)

    @property
    def is_drawn_on(self) -> bool:
        return self._dragging is not None and self._dragging[1].paints

    @property
    def is_dragged(self) -> bool:
        return self._dragging is not None

    def repaint(self) -> None:
        self._picture = None
        self.redecorate()

    def redecorate(self) -> None:
        if not self._is_due:
            self._is_due = True
            GLib.idle_add(self._draw, priority=GLib.PRIORITY_HIGH_IDLE)

    def _draw(self) -> None:
        self._is_due = False
        if self.widget.get_realized():
            picture = self._picture = self._picture or self._paint(self.view)
            self._decorate(surface := Surface(picture.copy(), self.view))
            self._image.set_from_pixbuf(surface.pixbuf)

    def _resized(self, _: Gtk.Widget, room: Gdk.Rectangle) -> None:
        if (room.width, room.height) != self.view.screen[2:]:
            self.view.resize(room.width, room.height)
            self.repaint()

    def _touch(self, event: Gdk.Event) -> Touch:
        place, shift = (event.x, event.y), bool(event.state & Gdk.ModifierType.SHIFT_MASK)
        self.pointer = Touch(self.view.to_image(place), place, event.get_axis(Gdk.AxisUse.PRESSURE), shift)
        return self.pointer

    def _pressed(self, _: Gtk.Widget, event: Gdk.EventButton) -> bool:
        if event.type == Gdk.EventType.BUTTON_PRESS and not self._dragging:
            event.window.set_event_compression(False)  # A quick curve needs every point.
            touch = self._touch(event)
            gesture = (event.button == Gdk.BUTTON_PRIMARY and self._gesture_at(touch)) or self._pan
            self._dragging = event.button, gesture
            gesture.press(touch)
            self.redecorate()
        return True

    def _moved(self, _: Gtk.Widget, event: Gdk.EventMotion) -> bool:
        touch = self._touch(event)
        gesture = self._dragging[1] if self._dragging else self._gesture_at(touch) or self._pan
        if self._dragging:
            gesture.move(touch)
        if gesture.cursor != self._cursor:
            self._cursor = gesture.cursor
            event.window.set_cursor(Gdk.Cursor.new_from_name(event.window.get_display(), gesture.cursor))
        self.redecorate()
        return True

    def _released(self, _: Gtk.Widget, event: Gdk.EventButton) -> bool:
        if self._dragging and self._dragging[0] == event.button:
            gesture, self._dragging = self._dragging[1], None
            gesture.release(self._touch(event))
            self.redecorate()
        return True

    def _left(self, *_: object) -> None:
        self.pointer = None
        self.redecorate()

    def _wheeled(self, _: Gtk.Widget, event: Gdk.EventScroll) -> bool:
        """A touchpad scrolls in small parts of a notch."""
        is_smooth = event.direction == Gdk.ScrollDirection.SMOOTH
        self._scrolled += event.delta_y if is_smooth else _WHEEL.get(event.direction, 0)
        if abs(self._scrolled) >= 1:
            self.view.step_zoom(self._scrolled < 0, (event.x, event.y))
            self._scrolled = 0
            self.repaint()
        return True
