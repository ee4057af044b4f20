"""Shows a fill's source area, and lets the user paint regions into and out of it."""

from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.window.canvas import PointerEvent
from exemplar_gimp.window.painter import Painter
from exemplar_gimp.window.toolkit import SPACING, Gtk, row, text
from exemplar_gimp.window.tools.tool import Mode, Tool, ToolContext
from exemplar_gimp.window.variations import Variation

_GREEN = 40, 230, 90
_ALLOWED_OPACITY, _USED_OPACITY = 0.2, 0.2  # A region that is allowed and was used gets both tints.
_BRUSH, _SMALLEST_BRUSH, _LARGEST_BRUSH = 40, 6, 160  # Diameters, in screen pixels.
_ADD = Mode("Add source", "The fill is copied from what is green. Paint to add to that.")
_REMOVE = Mode("Remove source", "The fill is copied from what is green. Paint over what must not be copied.")


class Sampling(Tool):
    modes = _ADD, _REMOVE
    paints = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._used: SparseMask | None = None
        self._in_progress: SparseMask | None = None  # The source area while a drag is changing it.
        self._size = Gtk.Adjustment(
            value=_BRUSH, lower=_SMALLEST_BRUSH, upper=_LARGEST_BRUSH, step_increment=4
        )
        slider = Gtk.Scale(
            adjustment=self._size, draw_value=False, hexpand=True, tooltip_text="The size of the brush."
        )
        self.controls = row(text("Size", margin_start=SPACING), slider, spacing=0)

    @property
    def disabled_reason(self) -> str | None:
        settings = self.context.settings
        if settings.get("source") or settings.get("source_file"):
            return "A layer, channel or file has been chosen to copy from."
        return "A tile is sampled all round." if settings.get("wrap") not in (None, "none") else None

    @property
    def overridden_options(self) -> tuple[str, ...]:
        return ("direction", "distance") if self.context.sketch.sampling else ()

    def on_variation(self, variation: Variation) -> None:
        self._used = variation.sampled or self._used

    def press(self, event: PointerEvent) -> None:
        """The first stroke edits the source area that the filter chose automatically."""
        if start := self.context.sketch.sampling or self._used:
            self._in_progress = start.copy()
        else:
            self._in_progress, box = SparseMask(), self.viewer.scene.read
            self._in_progress.put(box, Picture((box.height, box.width, 1), "uint8", b"\xff" * box.area))
        self._last = event.image
        self.move(event)

    def move(self, event: PointerEvent) -> None:
        if self._in_progress:
            radius = max(self._size.get_value() / 2 / self.viewer.view.zoom, 0.5)
            self._in_progress.paint(self._last, event.image, radius, erase=self.mode == _REMOVE)
            self._last = event.image

    def release(self, event: PointerEvent) -> None:
        painted, self._in_progress = self._in_progress, None
        self.context.change(sampling=painted, spot_count=len(self.viewer.scene.spots))

    def draw(self, painter: Painter) -> None:
        if self.mode is None:
            return
        scene = self.viewer.scene
        if source_area := self._in_progress or self.context.sketch.sampling or self._used:
            allowed = bitmaps.intersect(
                painter.rasterise(source_area), painter.mask_of(scene.before_image.extent)
            )
            if scene.selection:
                allowed = bitmaps.intersect(allowed, bitmaps.invert(painter.rasterise(scene.selection)))
            painter.tint(allowed, _GREEN, _ALLOWED_OPACITY)
            if self._used:
                painter.tint(bitmaps.intersect(allowed, painter.rasterise(self._used)), _GREEN, _USED_OPACITY)
            painter.tint(painter.outer_edge(allowed), _GREEN, 1)
        if pointer := self.viewer.canvas.pointer:
            painter.ring(pointer.screen, self._size.get_value() / 2)
