"""Shows where a fill is copied from, and paints places in and out of that."""

from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.stencil import Stencil
from exemplar_gimp.window.canvas import Touch
from exemplar_gimp.window.surface import Surface
from exemplar_gimp.window.toolkit import SPACING, Gtk, row, text
from exemplar_gimp.window.tools.tool import Bench, Mode, Tool
from exemplar_gimp.window.variations import Variation

_GREEN = 40, 230, 90
_ALLOWED_OPACITY, _USED_OPACITY = 0.2, 0.2  # What is both gets one over the other.
_BRUSH, _SMALLEST_BRUSH, _LARGEST_BRUSH = 40, 6, 160  # Pixels of the screen, across.
_ADD = Mode("Add source", "The fill is copied from what is green. Paint to add to that.")
_REMOVE = Mode("Remove source", "The fill is copied from what is green. Paint over what must not be copied.")


class Sampling(Tool):
    modes = _ADD, _REMOVE
    paints = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._used: Stencil | None = None
        self._wet: Stencil | None = None  # During a drag.
        self._size = Gtk.Adjustment(
            value=_BRUSH, lower=_SMALLEST_BRUSH, upper=_LARGEST_BRUSH, step_increment=4
        )
        slider = Gtk.Scale(
            adjustment=self._size, draw_value=False, hexpand=True, tooltip_text="The size of the brush."
        )
        self.controls = row(text("Size", margin_start=SPACING), slider, spacing=0)

    @property
    def objection(self) -> str | None:
        settings = self.bench.settings
        if settings.get("source") or settings.get("source_file"):
            return "A layer, channel or file has been chosen to copy from."
        return "A tile is sampled all round." if settings.get("wrap") not in (None, "none") else None

    @property
    def overruled(self) -> tuple[str, ...]:
        return ("direction", "distance") if self.bench.sketch.sampling else ()

    def learn(self, variation: Variation) -> None:
        self._used = variation.sampled or self._used

    def press(self, touch: Touch) -> None:
        """The first dab starts from what the filter chose by itself."""
        if start := self.bench.sketch.sampling or self._used:
            self._wet = start.copy()
        else:
            self._wet, box = Stencil(), self.viewer.scene.read
            self._wet.put(box, Picture((box.height, box.width, 1), "uint8", b"\xff" * box.area))
        self._last = touch.image
        self.move(touch)

    def move(self, touch: Touch) -> None:
        if self._wet:
            radius = max(self._size.get_value() / 2 / self.viewer.view.zoom, 0.5)
            self._wet.paint(self._last, touch.image, radius, erase=self.mode == _REMOVE)
            self._last = touch.image

    def release(self, touch: Touch) -> None:
        painted, self._wet = self._wet, None
        self.bench.change(sampling=painted, spot_count=len(self.viewer.scene.spots))

    def draw(self, surface: Surface) -> None:
        if self.mode is None:
            return
        scene = self.viewer.scene
        if stencil := self._wet or self.bench.sketch.sampling or self._used:
            allowed = bitmaps.both(surface.seen(stencil), surface.mask_of(scene.backdrop.extent))
            if scene.selection:
                allowed = bitmaps.both(allowed, bitmaps.inverse(surface.seen(scene.selection)))
            surface.tint(allowed, _GREEN, _ALLOWED_OPACITY)
            if self._used:
                surface.tint(bitmaps.both(allowed, surface.seen(self._used)), _GREEN, _USED_OPACITY)
            surface.tint(surface.rim_of(allowed), _GREEN, 1)
        if pointer := self.viewer.canvas.pointer:
            surface.ring(pointer.screen, self._size.get_value() / 2)
