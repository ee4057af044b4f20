"""The results of several seeds, side by side to click on."""

from collections.abc import Callable
from dataclasses import dataclass, field

from exemplar.box import Box
from exemplar.catalogue.options import SEED
from exemplar_gimp.mnemonics import ANOTHER
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.window.pixbuf_view import PixbufView
from exemplar_gimp.window.scene import Scene
from exemplar_gimp.window.sprites import Sprite
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk, button, column, styled, text
from exemplar_gimp.window.viewport import Viewport

THUMBNAIL = 120, 90
SIDE_BY_SIDE = 4
_MOST_LISTED = 24
_ICON_SIDE = 24


@dataclass
class Variation:
    """What has arrived for one seed: a sprite for each call, and the masks that the filter reported."""

    sprites: dict[int, Sprite] = field(default_factory=dict)
    is_draft: bool = False
    sampled: SparseMask | None = None
    marks: SparseMask | None = None
    added: SparseMask | None = None


class VariationStrip:
    """Thumbnails of the seeds visited so far. `choose` is called with the one that is clicked."""

    def __init__(self, first: int, choose: Callable[[int], object]) -> None:
        self._choose, self._chosen = choose, first
        self._buttons: dict[int, tuple[Gtk.ToggleButton, PixbufView]] = {}
        self._list = column(spacing=2)
        self._scroller = Gtk.ScrolledWindow(
            hscrollbar_policy=Gtk.PolicyType.NEVER, propagate_natural_height=True
        )
        self._scroller.add(self._list)
        another = button("Try the next variation.", lambda: choose(_after(self._chosen, 1)), label=ANOTHER)
        self.widget = column(self._scroller, another)
        for step in range(SIDE_BY_SIDE):
            self._add(_after(first, step))
        self.mark(first)

    @property
    def nearby(self) -> list[int]:
        """The seeds that are listed around the chosen one."""
        seeds = list(self._buttons)
        start = max(min(seeds.index(self._chosen) - 1, len(seeds) - SIDE_BY_SIDE), 0)
        return seeds[start : start + SIDE_BY_SIDE]

    def lists(self, seed: int) -> bool:
        return seed in self._buttons

    def mark(self, seed: int) -> None:
        self._chosen = seed
        if seed not in self._buttons:
            self._add(seed)
        for each, (toggle, _) in self._buttons.items():
            toggle.set_active(each == seed)
            style = toggle.get_style_context()
            (style.add_class if each == seed else style.remove_class)("chosen")
        self._scroll_to_chosen()

    def draw(self, scene: Scene, detail: Box, variations: dict[int, Variation]) -> None:
        for seed, (_, image) in self._buttons.items():
            if sprites := list(variations.get(seed, Variation()).sprites.values()):
                image.show(self._thumbnail(scene, detail, sprites))
            else:
                image.show_icon("view-refresh", _ICON_SIDE)

    def _thumbnail(self, scene: Scene, detail: Box, sprites: list[Sprite]) -> GdkPixbuf.Pixbuf:
        view = Viewport(*THUMBNAIL)
        view.extent = scene.extent(sprites)
        view.fit(detail)
        return scene.picture(sprites, view, self.widget)

    def _add(self, seed: int) -> None:
        if len(self._buttons) == _MOST_LISTED:
            self._buttons.pop(next(iter(self._buttons)))[0].destroy()
        image = PixbufView(THUMBNAIL)
        face = Gtk.Overlay(child=image.widget)
        face.add_overlay(styled(text(f" {seed} ", halign=Gtk.Align.START, valign=Gtk.Align.START), "osd"))
        toggle = Gtk.ToggleButton(child=face, tooltip_text=f"{SEED.label} {seed}", focus_on_click=False)
        toggle.connect("toggled", self._toggled, seed)
        toggle.connect("size-allocate", lambda *_: self._scroll_to_chosen())
        self._buttons[seed] = styled(toggle, "thumbnail"), image
        self._list.add(toggle)
        toggle.show_all()

    def _toggled(self, toggle: Gtk.ToggleButton, seed: int) -> None:
        if seed == self._chosen:
            toggle.set_active(True)
        elif toggle.get_active():
            self._choose(seed)

    def _scroll_to_chosen(self) -> None:
        place = self._buttons[self._chosen][0].get_allocation()
        self._scroller.get_vadjustment().clamp_page(place.y, place.y + place.height)


def _after(seed: int, steps: int) -> int:
    return (seed + steps) % int(SEED.high)
