"""What the user has drawn in the preview. It is specific to one image, so it is not saved as a setting."""

import functools
from dataclasses import dataclass

from exemplar.box import Box
from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.sparse_mask import SparseMask

Stroke = tuple[tuple[float, float, float], ...]  # Points of x, y and pressure.


@dataclass(frozen=True)
class Sketch:
    """Immutable, so that Undo can keep earlier sketches. All coordinates are the image's.

    `sampling` is the source area for a fill of `spot_count` spots. Each of the `guides` is a polyline: x, y,
    x, y and so on. Each of the `pins` is x, y in the image, then x, y in the painting. Each of the `clicks`
    is x, y and whether it adds or removes a dust mark.
    """

    sampling: SparseMask | None = None
    spot_count: int = 0
    guides: tuple[list[float], ...] = ()
    pins: tuple[tuple[float, float, float, float], ...] = ()
    clicks: tuple[tuple[int, int, bool], ...] = ()
    strokes: tuple[Stroke, ...] = ()

    def source_mask(self, box: Box) -> dict[str, Picture]:
        """The filter's `source_mask` input, if the user has painted a source area."""
        if self.sampling is None:
            return {}
        if bitmaps.is_empty((mask := self.sampling.mask(box)).data):
            raise InputError("Nothing is left to copy from. Paint some of it back with Add source, or undo.")
        return {"source_mask": mask}

    def merge_with_source_area(self, areas: list[Box], limit: Box) -> list[Box]:
        """The areas to read. With a painted source area, that is one box around it and all of `areas`."""
        if self.sampling is None:
            return areas
        return [functools.reduce(Box.__or__, areas, self.sampling.bounds or areas[0]) & limit]
