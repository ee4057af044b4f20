"""Shows a scene: before, after or split, at any zoom, and spot by spot."""

import math
from collections.abc import Callable

from exemplar.box import Box
from exemplar_gimp.mnemonics import BEFORE, ZOOM
from exemplar_gimp.window.canvas import DragHandler, PointerEvent, PreviewCanvas
from exemplar_gimp.window.painter import BLACK, WHITE, Painter
from exemplar_gimp.window.scene import Scene
from exemplar_gimp.window.sprites import Sprite
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk, button, linked, row, set_shown, styled, text
from exemplar_gimp.window.viewport import Viewport

_HANDLE_RADIUS = 11
# Screen pixels. If every spot would be smaller than this, the view opens on the first spot.
_ADDED_COLOUR = 255, 170, 0  # The outline of what a filter has replaced beyond the selection.
_SMALLEST_SPOT = 48
_TICK = 10  # The length of the marks that show where a tile ends.
_SAME_SHAPE = 0.02  # The relative tolerance between the aspect ratios of a draft and its result.


class _SplitDivider(DragHandler):
    """The line between before and after, as a `share` of the canvas's width."""

    cursor = "col-resize"

    def __init__(self, canvas: PreviewCanvas) -> None:
        self._canvas, self.share = canvas, 0.5

    @property
    def handle(self) -> tuple[int, int]:
        screen = self._canvas.view.screen
        return round(self.share * screen.width), screen.height // 2

    def move(self, event: PointerEvent) -> None:
        self.share = min(max(event.screen[0] / self._canvas.view.screen.width, 0), 1)
        self._canvas.redraw_overlay()

    def draw(self, painter: Painter) -> None:
        (x, y), height = self.handle, painter.view.screen.height
        painter.fill(Box(x - 2, 0, 4, height), BLACK)
        painter.fill(Box(x - 1, 0, 2, height), WHITE)
        painter.disc((x, y), _HANDLE_RADIUS + 1, BLACK)
        painter.disc((x, y), _HANDLE_RADIUS, WHITE)
        for step in range(5):  # An arrowhead to each side.
            for column in x - 7 + step, x + 7 - step:
                painter.fill(Box(column, y - step, 1, 2 * step + 1), BLACK)


class Viewer:
    """`widget` is the picture, and `bar` its buttons. `changed` is called when it shows something else.

    The drawing tools set `decorate` and `handler`.
    """

    def __init__(self, scene: Scene, changed: Callable[[], object]) -> None:
        self.scene, self._changed = scene, changed
        self.decorate: Callable[[Painter], object] = bool
        self.handler: DragHandler | None = None
        self.canvas = PreviewCanvas(self._paint, self._decorate, self._handler_at)
        self.view, self._divider = self.canvas.view, _SplitDivider(self.canvas)
        self._picture_before: GdkPixbuf.Pixbuf | None = None
        self._home: Box | None = None
        self._spot: int | None = None
        self._has_chosen_spot = False

        self.widget = Gtk.Overlay(child=self.canvas.widget)
        self._captions = [self._caption("Before", Gtk.Align.START), self._caption("After", Gtk.Align.END)]
        self._before = self._toggle_button(BEFORE, "Show the picture without the filter.")
        self._split = self._toggle_button(
            "Split", "Show before and after side by side. Drag the line to move it."
        )
        self._outline = self._toggle_button("Outline", "Show the outlines that are drawn over the picture.")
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
        return self._split.get_active() and not self.scene.is_separate

    @property
    def shows_outlines(self) -> bool:
        return self._outline.get_active()

    @property
    def _after(self) -> list[Sprite]:
        return [] if self.shows_before else self.scene.after + self.scene.live_sprites

    @property
    def detail(self) -> Box:
        """The box that the variations' thumbnails show: the current or largest spot, or else the view."""
        visible = self.view.visible
        if spots := [spot for spot in self.scene.spots if (spot & visible).area]:
            spot = (
                max(spots, key=lambda spot: spot.area) if self._spot is None else self.scene.spots[self._spot]
            )
            return spot.grown(max(round(spot.area**0.5 / 5), 8))
        if self.view.fitted or self.shows_before:
            return self.scene.fit_box(self.scene.after)
        return visible & self.view.extent

    def show(self, scene: Scene) -> None:
        """Call it whenever the scene has changed. The view stays, unless the filter works somewhere else."""
        self.scene, view = scene, self.view
        old, home = self._home, scene.fit_box(self._after)
        view.extent, self._home = scene.extent(self._after), home
        if home != old:
            self._spot, self._has_chosen_spot = None, False
            if old and scene.is_separate and not view.fitted and _is_same_shape(old, home):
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
        self._split.set_sensitive(not scene.is_separate)
        outlined = scene.selection, scene.marks, scene.display.border, scene.display.wrap != "none"
        set_shown(self._outline, any(outlined))
        set_shown(self._stepper, len(scene.spots) > 1)
        self.canvas.repaint()

    def fit(self) -> None:
        self._spot = None
        self.view.fit(self.scene.fit_box(self._after))
        self.canvas.repaint()

    def step(self, direction: int) -> None:
        if spots := self.scene.spots:
            self._spot = (min(direction, 0) if self._spot is None else self._spot + direction) % len(spots)
            self.view.fit(self.scene.around(spots[self._spot]))
            self.canvas.repaint()

    def _zoom_in(self) -> None:
        self.view.set_zoom(1 / self.widget.get_scale_factor())
        self.canvas.repaint()

    def _caption(self, words: str, side: Gtk.Align) -> Gtk.Label:
        label = styled(text(f" {words} ", halign=side, valign=Gtk.Align.START, margin=6), "osd")
        self.widget.add_overlay(label)
        self.widget.set_overlay_pass_through(label, True)
        set_shown(label, False)
        return label

    def _toggle_button(self, label: str, tooltip: str) -> Gtk.ToggleButton:
        switch = Gtk.ToggleButton(label=label, use_underline=True, tooltip_text=tooltip, focus_on_click=False)
        switch.connect("toggled", self._on_toggled)
        return switch

    def _on_toggled(self, switch: Gtk.ToggleButton) -> None:
        if switch.get_active() and switch is not self._outline:
            (self._split if switch is self._before else self._before).set_active(False)
        self.show(self.scene)

    def _paint(self, view: Viewport) -> GdkPixbuf.Pixbuf:
        count = len(self.scene.spots)
        self._spot_name.set_text(
            f"{count} spots" if self._spot is None else f"Spot {self._spot + 1} of {count}"
        )
        self._percent.set_text(f"{self.canvas.device_zoom:.0%}")
        set_shown(self._captions[0], self.shows_before or self.is_split)
        set_shown(self._captions[1], self.is_split)
        self._picture_before = self._render_with_outlines([], view) if self.is_split else None
        self._changed()
        return self._render_with_outlines(self._after, view)

    def _render_with_outlines(self, after: list[Sprite], view: Viewport) -> GdkPixbuf.Pixbuf:
        scene = self.scene
        painter = Painter(scene.picture(after, view, self.widget), view)
        if self.shows_outlines:
            if scene.added and scene.after:
                painter.tint(painter.outer_edge(painter.rasterise(scene.added)), _ADDED_COLOUR, 0.9)
            if scene.selection and not (scene.is_separate and after):
                painter.marching_ants(painter.outer_edge(painter.rasterise(scene.selection)))
            if scene.display.border:
                painter.frame(view.place(scene.display.border))
            if scene.wrap(after) != "none":
                _mark_corners(painter, view.place(scene.tile(after)))
        return painter.pixbuf

    def _decorate(self, painter: Painter) -> None:
        if self._picture_before and (width := self._divider.handle[0]):
            painter.copy(self._picture_before, Box(0, 0, width, painter.view.screen.height))
        self.decorate(painter)
        if self.is_split:
            self._divider.draw(painter)

    def _handler_at(self, event: PointerEvent) -> DragHandler | None:
        """While a tool is active, the divider can be dragged only by its handle."""
        x, y = self._divider.handle
        grip = x, (y if self.handler else event.screen[1])
        is_near = self.is_split and math.dist(event.screen, grip) <= _HANDLE_RADIUS
        return self._divider if is_near else self.handler


def _is_same_shape(one: Box, other: Box) -> bool:
    return math.isclose(one.width * other.height, other.width * one.height, rel_tol=_SAME_SHAPE)


def _mark_corners(painter: Painter, tile: Box) -> None:
    """Mark only the tile's corners, since an outline would cover the seam that the user is inspecting."""
    for x in tile.x, tile.right:
        for y in tile.y, tile.bottom:
            for colour, rim in (BLACK, 1), (WHITE, 0):
                painter.fill(Box(x - _TICK // 2, y, _TICK + 1, 1).grown(rim), colour)
                painter.fill(Box(x, y - _TICK // 2, 1, _TICK + 1).grown(rim), colour)
