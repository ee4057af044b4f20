"""What the user has drawn in the preview. It belongs to one picture, and so is no setting."""

import functools
from dataclasses import dataclass

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.stencil import Stencil

Stroke = tuple[tuple[float, float, float], ...]  # Points of x, y and pressure.


@dataclass(frozen=True)
class Sketch:
    """All in the image's coordinates. A change makes a new sketch, so that Undo can go back to the last.

    `sampling` is where to copy from, for `spot_count` spots. Each of the `guides` is x, y, x, y and so on.
    Each of the `pins` is x, y in the image, and x, y from the painting's corner. Each of the `clicks` is
    x, y and whether it adds a mark of dust.
    """

    sampling: Stencil | None = None
    spot_count: int = 0
    guides: tuple[list[float], ...] = ()
    pins: tuple[tuple[float, float, float, float], ...] = ()
    clicks: tuple[tuple[int, int, bool], ...] = ()
    strokes: tuple[Stroke, ...] = ()

    def source_mask(self, box: Box) -> dict[str, Picture]:
        """The input of that name, if the user has said where to copy from."""
        if self.sampling is None:
            return {}
        if bitmaps.is_blank((mask := self.sampling.mask(box)).data):
            raise InputError("Nothing is left to copy from. Paint some of it back with Add source, or undo.")
        return {"source_mask": mask}

    def with_sampling(self, areas: list[Box], limit: Box) -> list[Box]:
        """The areas that a filter must read: one for all, if the user has said where to copy from."""
        if self.sampling is None:
            return areas
        return [functools.reduce(Box.__or__, areas, self.sampling.bounds or areas[0]) & limit]
