"""Shows a scene: before, after or split, at any zoom, and spot by spot."""

import math
from collections.abc import Callable

from exemplar.box import Box
from exemplar_gimp.mnemonics import BEFORE, ZOOM
from exemplar_gimp.window.canvas import Canvas, Gesture, Touch
from exemplar_gimp.window.scene import Scene
from exemplar_gimp.window.sheets import Sheet
from exemplar_gimp.window.surface import BLACK, WHITE, Surface
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk, button, linked, reveal, row, styled, text
from exemplar_gimp.window.view import View

_HANDLE_RADIUS = 11
_SMALLEST_SPOT = 48  # On the screen. If the overview would show none so large, the first spot is shown.
_TICK = 10  # The length of the marks that show where a tile ends.
_SAME_SHAPE = 0.02  # A draft's proportions are this near the result's.


class _Split(Gesture):
    """The line between before and after, as a `share` of the canvas's width."""

    cursor = "col-resize"

    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self.share = canvas, 0.5

    @property
    def handle(self) -> tuple[int, int]:
        screen = self._canvas.view.screen
        return round(self.share * screen.width), screen.height // 2

    def move(self, touch: Touch) -> None:
        self.share = min(max(touch.screen[0] / self._canvas.view.screen.width, 0), 1)
        self._canvas.redecorate()

    def draw(self, surface: Surface) -> None:
        (x, y), height = self.handle, surface.view.screen.height
        surface.fill(Box(x - 2, 0, 4, height), BLACK)
        surface.fill(Box(x - 1, 0, 2, height), WHITE)
        surface.disc((x, y), _HANDLE_RADIUS + 1, BLACK)
        surface.disc((x, y), _HANDLE_RADIUS, WHITE)
        for step in range(5):  # An arrowhead to each side.
            for column in x - 7 + step, x + 7 - step:
                surface.fill(Box(column, y - step, 1, 2 * step + 1), BLACK)


class Viewer:
    """`widget` is the picture, and `bar` its buttons. `changed` is called when it shows something else.

    The drawing tools set `decorate` and `gesture`.
    """

    def __init__(self, scene: Scene, changed: Callable[[], object]) -> None:
        self.scene, self._changed = scene, changed
        self.decorate: Callable[[Surface], object] = bool
        self.gesture: Gesture | None = None
        self.canvas = Canvas(self._paint, self._decorate, self._gesture_at)
        self.view, self._divider = self.canvas.view, _Split(self.canvas)
        self._picture_before: GdkPixbuf.Pixbuf | None = None
        self._home: Box | None = None
        self._spot: int | None = None
        self._has_chosen_spot = False

        self.widget = Gtk.Overlay(child=self.canvas.widget)
        self._captions = [self._caption("Before", Gtk.Align.START), self._caption("After", Gtk.Align.END)]
        self._before = self._switch(BEFORE, "Show the picture without the filter.")
        self._split = self._switch("Split", "Show before and after side by side. Drag the line to move it.")
        self._outline = self._switch("Outline", "Show the outlines that are drawn over the picture.")
        self._spot_name, self._percent = text(xalign=0.5, width_chars=13), text(xalign=1, width_chars=5)
        self._stepper = row(
            button("The previous spot (Page Up).", lambda: self.step(-1), icon="go-previous"),
            self._spot_name,
            button("The next spot (Page Down).", lambda: self.step(1), icon="go-next"),
            spacing=2,
        )
        fit = button("Show all that the filter works on.", self.fit, label="Fit")
        actual = button("Show it pixel for pixel. The wheel zooms too.", self._zoom_in, label=ZOOM)
        middle = row(self._stepper)
        middle.set_properties(hexpand=True, halign=Gtk.Align.CENTER)
        compare = linked(self._before, self._split)
        self.bar = row(compare, self._outline, middle, self._percent, linked(fit, actual))
        self._outline.set_active(True)

    @property
    def shows_before(self) -> bool:
        return self._before.get_active()

    @property
    def is_split(self) -> bool:
        return self._split.get_active() and not self.scene.apart

    @property
    def shows_outlines(self) -> bool:
        return self._outline.get_active()

    @property
    def _after(self) -> list[Sheet]:
        return [] if self.shows_before else self.scene.after + self.scene.wet

    @property
    def detail(self) -> Box:
        """The part in which variations are best compared."""
        visible = self.view.visible
        if spots := [spot for spot in self.scene.spots if (spot & visible).area]:
            spot = (
                max(spots, key=lambda spot: spot.area) if self._spot is None else self.scene.spots[self._spot]
            )
            return spot.grown(max(round(spot.area**0.5 / 5), 8))
        if self.view.fitted or self.shows_before:
            return self.scene.home(self.scene.after)
        return visible & self.view.extent

    def show(self, scene: Scene) -> None:
        """Call it whenever the scene has changed. The view stays, unless the filter works somewhere else."""
        self.scene, view = scene, self.view
        old, home = self._home, scene.home(self._after)
        view.extent, self._home = scene.extent(self._after), home
        if home != old:
            self._spot, self._has_chosen_spot = None, False
            if old and scene.apart and not view.fitted and _is_same_shape(old, home):
                view.rescale(home.width / old.width)
            else:
                view.fit(home)
        if self._spot is not None and self._spot >= len(scene.spots):
            self._spot = None
        if (
            scene.display.has_spots
            and len(scene.spots) > 1
            and view.fitted == home
            and not self._has_chosen_spot
        ):
            self._has_chosen_spot = True
            if view.zoom * max(spot.area for spot in scene.spots) ** 0.5 < _SMALLEST_SPOT and view.zoom < 1:
                self.step(1)
        self._split.set_sensitive(not scene.apart)
        outlined = scene.selection, scene.marks, scene.display.border, scene.display.wrap != "none"
        reveal(self._outline, any(outlined))
        reveal(self._stepper, len(scene.spots) > 1)
        self.canvas.repaint()

    def fit(self) -> None:
        self._spot = None
        self.view.fit(self.scene.home(self._after))
        self.canvas.repaint()

    def step(self, onward: int) -> None:
        if spots := self.scene.spots:
            self._spot = (min(onward, 0) if self._spot is None else self._spot + onward) % len(spots)
            self.view.fit(self.scene.around(spots[self._spot]))
            self.canvas.repaint()

    def _zoom_in(self) -> None:
        self.view.set_zoom(1)
        self.canvas.repaint()

    def _caption(self, words: str, side: Gtk.Align) -> Gtk.Label:
        label = styled(text(f" {words} ", halign=side, valign=Gtk.Align.START, margin=6), "osd")
        self.widget.add_overlay(label)
        self.widget.set_overlay_pass_through(label, True)
        reveal(label, False)
        return label

    def _switch(self, label: str, tooltip: str) -> Gtk.ToggleButton:
        switch = Gtk.ToggleButton(label=label, use_underline=True, tooltip_text=tooltip, focus_on_click=False)
        switch.connect("toggled", self._switched)
        return switch

    def _switched(self, switch: Gtk.ToggleButton) -> None:
        if switch.get_active() and switch is not self._outline:
            (self._split if switch is self._before else self._before).set_active(False)
        self.show(self.scene)

    def _paint(self, view: View) -> GdkPixbuf.Pixbuf:
        count = len(self.scene.spots)
        self._spot_name.set_text(
            f"{count} spots" if self._spot is None else f"Spot {self._spot + 1} of {count}"
        )
        self._percent.set_text(f"{view.zoom:.0%}")
        reveal(self._captions[0], self.shows_before or self.is_split)
        reveal(self._captions[1], self.is_split)
        self._picture_before = self._outlined([], view) if self.is_split else None
        self._changed()
        return self._outlined(self._after, view)

    def _outlined(self, after: list[Sheet], view: View) -> GdkPixbuf.Pixbuf:
        scene = self.scene
        surface = Surface(scene.picture(after, view, self.widget), view)
        if self.shows_outlines:
            if scene.selection and not (scene.apart and after):
                surface.ants(surface.rim_of(surface.seen(scene.selection)))
            if scene.display.border:
                surface.frame(view.place(scene.display.border))
            if scene.wrap(after) != "none":
                _mark_corners(surface, view.place(scene.tile(after)))
        return surface.pixbuf

    def _decorate(self, surface: Surface) -> None:
        if self._picture_before and (width := self._divider.handle[0]):
            self._picture_before.copy_area(0, 0, width, surface.view.screen.height, surface.pixbuf, 0, 0)
        self.decorate(surface)
        if self.is_split:
            self._divider.draw(surface)

    def _gesture_at(self, touch: Touch) -> Gesture | None:
        """While a tool draws, only the handle moves the line."""
        x, y = self._divider.handle
        grip = x, (y if self.gesture else touch.screen[1])
        is_near = self.is_split and math.dist(touch.screen, grip) <= _HANDLE_RADIUS
        return self._divider if is_near else self.gesture


def _is_same_shape(one: Box, other: Box) -> bool:
    return math.isclose(one.width * other.height, other.width * one.height, rel_tol=_SAME_SHAPE)


def _mark_corners(surface: Surface, tile: Box) -> None:
    """A line would hide the very seam that the user is looking for."""
    for x in tile.x, tile.right:
        for y in tile.y, tile.bottom:
            for colour, rim in (BLACK, 1), (WHITE, 0):
                surface.fill(Box(x - _TICK // 2, y, _TICK + 1, 1).grown(rim), colour)
                surface.fill(Box(x, y - _TICK // 2, 1, _TICK + 1).grown(rim), colour)
