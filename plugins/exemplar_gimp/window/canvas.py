"""The widget that shows a viewport, zooms with the wheel, and dispatches drags to a `DragHandler`."""

from collections.abc import Callable
from dataclasses import dataclass

from exemplar_gimp.api import GLib
from exemplar_gimp.window.painter import Painter
from exemplar_gimp.window.pixbuf_view import PixbufView
from exemplar_gimp.window.toolkit import Gdk, GdkPixbuf, Gtk
from exemplar_gimp.window.viewport import Point, Viewport

_EVENTS = "BUTTON_PRESS", "BUTTON_RELEASE", "POINTER_MOTION", "LEAVE_NOTIFY", "SCROLL", "SMOOTH_SCROLL"
_WHEEL = {Gdk.ScrollDirection.UP: -1, Gdk.ScrollDirection.DOWN: 1}


@dataclass(frozen=True)
class PointerEvent:
    """Where the pointer is, in the `image` and on the `screen`. A mouse has no `pressure`."""

    image: Point
    screen: Point
    pressure: float | None = None
    shift: bool = False


class DragHandler:
    """What a drag with the first button does. The other buttons always pan."""

    cursor = "crosshair"
    paints = False  # If true, the preview does no slow work until the drag ends.

    def press(self, event: PointerEvent) -> None:
        pass

    def move(self, event: PointerEvent) -> None:
        pass

    def release(self, event: PointerEvent) -> None:
        pass


class Pan(DragHandler):
    cursor = "grab"

    def __init__(self, canvas: "PreviewCanvas") -> None:
        self._canvas = canvas

    def press(self, event: PointerEvent) -> None:
        self._last = event.screen

    def move(self, event: PointerEvent) -> None:
        self._canvas.view.pan(event.screen[0] - self._last[0], event.screen[1] - self._last[1])
        self._last = event.screen
        self._canvas.repaint()


class PreviewCanvas:
    """`paint` renders the picture, which is cached. `decorate` draws the overlay on a copy, on every move.

    `handler_at` returns the handler for a drag that starts at a position, or None to pan.
    """

    def __init__(
        self,
        paint: Callable[[Viewport], GdkPixbuf.Pixbuf],
        decorate: Callable[[Painter], None],
        handler_at: Callable[[PointerEvent], DragHandler | None],
    ) -> None:
        self._paint, self._decorate, self._handler_at = paint, decorate, handler_at
        self.view, self._pan = Viewport(), Pan(self)
        self.pointer: PointerEvent | None = None
        self._picture: GdkPixbuf.Pixbuf | None = None
        self._dragging: tuple[int, DragHandler] | None = None
        self._is_draw_queued, self._scrolled, self._cursor = False, 0.0, ""
        self._display = PixbufView()
        self.widget = Gtk.EventBox(above_child=True, hexpand=True, vexpand=True, child=self._display.widget)
        for name in _EVENTS:
            self.widget.add_events(getattr(Gdk.EventMask, f"{name}_MASK"))
        self.widget.connect("size-allocate", self._on_resize)
        self.widget.connect("notify::scale-factor", lambda *_: self.repaint())
        self.widget.connect("button-press-event", self._on_press)
        self.widget.connect("motion-notify-event", self._on_motion)
        self.widget.connect("button-release-event", self._on_release)
        self.widget.connect("leave-notify-event", self._on_leave)
        self.widget.connect("scroll-event", self._on_scroll)

    @property
    def is_drawn_on(self) -> bool:
        return self._dragging is not None and self._dragging[1].paints

    @property
    def is_dragged(self) -> bool:
        return self._dragging is not None

    @property
    def device_zoom(self) -> float:
        """How many device pixels wide a pixel of the image is shown."""
        return self.view.zoom * self.widget.get_scale_factor()

    def repaint(self) -> None:
        self._picture = None
        self.redraw_overlay()

    def redraw_overlay(self) -> None:
        if not self._is_draw_queued:
            self._is_draw_queued = True
            GLib.idle_add(self._draw, priority=GLib.PRIORITY_HIGH_IDLE)

    def _draw(self) -> None:
        self._is_draw_queued = False
        if self.widget.get_realized():
            picture = self._picture = self._picture or self._paint(self.view)
            self._decorate(painter := Painter(picture.copy(), self.view))
            self._display.show(painter.pixbuf)

    def _on_resize(self, _: Gtk.Widget, allocation: Gdk.Rectangle) -> None:
        if (allocation.width, allocation.height) != self.view.screen[2:]:
            self.view.resize(allocation.width, allocation.height)
            self.repaint()

    def _pointer_event(self, event: Gdk.Event) -> PointerEvent:
        place, shift = (event.x, event.y), bool(event.state & Gdk.ModifierType.SHIFT_MASK)
        self.pointer = PointerEvent(
            self.view.to_image(place), place, event.get_axis(Gdk.AxisUse.PRESSURE), shift
        )
        return self.pointer

    def _on_press(self, _: Gtk.Widget, event: Gdk.EventButton) -> bool:
        if event.type == Gdk.EventType.BUTTON_PRESS and not self._dragging:
            event.window.set_event_compression(False)  # A fast stroke needs every motion event.
            pointer = self._pointer_event(event)
            handler = (event.button == Gdk.BUTTON_PRIMARY and self._handler_at(pointer)) or self._pan
            self._dragging = event.button, handler
            handler.press(pointer)
            self.redraw_overlay()
        return True

    def _on_motion(self, _: Gtk.Widget, event: Gdk.EventMotion) -> bool:
        pointer = self._pointer_event(event)
        handler = self._dragging[1] if self._dragging else self._handler_at(pointer) or self._pan
        if self._dragging:
            handler.move(pointer)
        if handler.cursor != self._cursor:
            self._cursor = handler.cursor
            event.window.set_cursor(Gdk.Cursor.new_from_name(event.window.get_display(), handler.cursor))
        self.redraw_overlay()
        return True

    def _on_release(self, _: Gtk.Widget, event: Gdk.EventButton) -> bool:
        if self._dragging and self._dragging[0] == event.button:
            handler, self._dragging = self._dragging[1], None
            handler.release(self._pointer_event(event))
            self.redraw_overlay()
        return True

    def _on_leave(self, *_: object) -> None:
        self.pointer = None
        self.redraw_overlay()

    def _on_scroll(self, _: Gtk.Widget, event: Gdk.EventScroll) -> bool:
        """Accumulate scrolling, since a touchpad reports fractions of a wheel notch."""
        is_smooth = event.direction == Gdk.ScrollDirection.SMOOTH
        self._scrolled += event.delta_y if is_smooth else _WHEEL.get(event.direction, 0)
        if abs(self._scrolled) >= 1:
            self.view.step_zoom(self._scrolled < 0, (event.x, event.y))
            self._scrolled = 0
            self.repaint()
        return True
