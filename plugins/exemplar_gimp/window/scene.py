"""The preview's model: the picture before and after, and the regions in which the filter works."""

import functools
from dataclasses import dataclass, field

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar_gimp.jobs import PreviewHints
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.window.before_image import BeforeImage
from exemplar_gimp.window.sprites import Sprite, render, repeats
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk
from exemplar_gimp.window.viewport import Viewport

_LEAST_AROUND_A_SPOT = 40
_BANDS = 8  # Spots are ordered left to right within this many horizontal bands.


@dataclass
class Scene:
    """`read` is the box that the filter read. A result that `is_separate` replaces nothing in the image.

    `marks` is the mask that a detector found, and `added` what a filter has replaced beyond the selection.
    `live_sprites` are drawn over the result, and belong to a tool.
    """

    before_image: BeforeImage
    read: Box
    display: PreviewHints = field(default_factory=PreviewHints)
    is_separate: bool = False
    selection: SparseMask | None = None
    spots: list[Box] = field(default_factory=list)
    after: list[Sprite] = field(default_factory=list)
    marks: SparseMask | None = None
    added: SparseMask | None = None
    live_sprites: list[Sprite] = field(default_factory=list)

    def set_spots(self, spots: list[Box]) -> None:
        band = self.read.height // _BANDS + 1
        self.spots = sorted(spots, key=lambda spot: (spot.y // band, spot.x))

    def around(self, spot: Box) -> Box:
        return spot.grown(max(round(spot.area**0.5 / 2), _LEAST_AROUND_A_SPOT))

    def tile(self, after: list[Sprite]) -> Box:
        """The box of the picture, without its repeats."""
        if self.is_separate and after:
            return after[0].box
        return self.before_image.extent | self.read

    def wrap(self, after: list[Sprite]) -> str:
        return "none" if self.is_separate and not after else self.display.wrap

    def extent(self, after: list[Sprite]) -> Box:
        return functools.reduce(Box.__or__, repeats(self.tile(after), self.wrap(after)))

    def fit_box(self, after: list[Sprite]) -> Box:
        """The box that Fit shows. For a tile it includes half of each neighbour."""
        tile, (down, across) = self.tile(after), wrapped_axes(self.wrap(after))
        if down or across:
            return tile.grown(across * tile.width // 2, down * tile.height // 2)
        return tile if self.is_separate and after else self.display.focus or self.read

    def picture(self, after: list[Sprite], view: Viewport, widget: Gtk.Widget) -> GdkPixbuf.Pixbuf:
        """Render the view. If `after` is empty, that is the unfiltered picture."""
        tile = self.tile(after)
        shifts = [each.inside(tile)[:2] for each in repeats(tile, self.wrap(after))]
        sprites = after if self.is_separate and after else self.before_image.sprites + after
        return render(sprites, view, widget, shifts)
