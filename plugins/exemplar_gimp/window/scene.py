"""What there is to look at: the picture before and after, and where in it the filter works."""

import functools
from dataclasses import dataclass, field

from exemplar.box import Box
from exemplar.catalogue.filters.materials import wrapped_axes
from exemplar_gimp.jobs import Display
from exemplar_gimp.stencil import Stencil
from exemplar_gimp.window.backdrop import Backdrop
from exemplar_gimp.window.sheets import Sheet, picture_of, repeats
from exemplar_gimp.window.toolkit import GdkPixbuf, Gtk
from exemplar_gimp.window.view import View

_LEAST_AROUND_A_SPOT = 40
_BANDS = 8  # Spots are read like text, in so many lines.


@dataclass
class Scene:
    """`read` is the box of what the filter took. A result that is `apart` is a picture of its own.

    `marks` are what the filter has found. The `wet` sheets lie over the result, and are a tool's to change.
    """

    backdrop: Backdrop
    read: Box
    display: Display = field(default_factory=Display)
    apart: bool = False
    selection: Stencil | None = None
    spots: list[Box] = field(default_factory=list)
    after: list[Sheet] = field(default_factory=list)
    marks: Stencil | None = None
    wet: list[Sheet] = field(default_factory=list)

    def set_spots(self, spots: list[Box]) -> None:
        band = self.read.height // _BANDS + 1
        self.spots = sorted(spots, key=lambda spot: (spot.y // band, spot.x))

    def around(self, spot: Box) -> Box:
        return spot.grown(max(round(spot.area**0.5 / 2), _LEAST_AROUND_A_SPOT))

    def tile(self, after: list[Sheet]) -> Box:
        """The whole picture, once."""
        if self.apart and after:
            return after[0].box
        return self.backdrop.extent | self.read

    def wrap(self, after: list[Sheet]) -> str:
        return "none" if self.apart and not after else self.display.wrap

    def extent(self, after: list[Sheet]) -> Box:
        return functools.reduce(Box.__or__, repeats(self.tile(after), self.wrap(after)))

    def home(self, after: list[Sheet]) -> Box:
        """What a fitted view shows. Of a tile, that is half of each neighbour too."""
        tile, (down, across) = self.tile(after), wrapped_axes(self.wrap(after))
        if down or across:
            return tile.grown(across * tile.width // 2, down * tile.height // 2)
        return tile if self.apart and after else self.display.focus or self.read

    def picture(self, after: list[Sheet], view: View, widget: Gtk.Widget) -> GdkPixbuf.Pixbuf:
        """With no sheets `after`, the picture before."""
        tile = self.tile(after)
        shifts = [each.inside(tile)[:2] for each in repeats(tile, self.wrap(after))]
        sheets = after if self.apart and after else self.backdrop.sheets + after
        return picture_of(sheets, view, widget, shifts)
