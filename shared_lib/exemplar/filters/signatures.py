"""Types for the public functions' keywords. A test holds them to the catalogue and to the signatures.

A function whose return type depends on an argument has overloads, which share a `TypedDict` of the rest.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict

from exemplar.imaging.kinds import Array, Pixels
from exemplar.imaging.progress import Progress

Coordinates: TypeAlias = Array | Sequence[Sequence[float]]  # A row for each point.
Quality: TypeAlias = Literal["fast", "balanced", "best"]
Direction: TypeAlias = Literal["around", "sides", "above-below"]
TileWrap: TypeAlias = Literal["both", "horizontal", "vertical"]
Wrap: TypeAlias = Literal["none", TileWrap]
Medium: TypeAlias = Literal["oil", "watercolour", "ink", "charcoal", "pastel"]
TileMethod: TypeAlias = Literal["quilting", "cooccurrence"]


class HealOptions(TypedDict, total=False):
    source: Pixels | None
    source_mask: Array | None
    lines: Sequence[Coordinates] | None
    direction: Direction
    distance: int | None
    grow: int
    fringe: bool
    structure: bool
    keep_layout: bool
    wrap: Wrap
    quality: Quality
    seed: int
    progress: Progress | None


class QuiltOptions(TypedDict, total=False):
    source_mask: Array | None
    canvas: Pixels | None
    canvas_mask: Array | None
    corners: Coordinates | None
    tileable: bool
    patch_size: int | None
    overlap: float
    tolerance: float
    refine: bool
    seed: int
    wrap: Wrap
    even_light: float
    skip_landmarks: bool
    see_through: bool
    published: bool
    progress: Progress | None


class TileOptions(TypedDict, total=False):
    corners: Coordinates | None
    method: TileMethod
    patch_size: int | None
    seed: int
    wrap: TileWrap
    width: int | None
    height: int | None
    even_light: float
    skip_landmarks: bool
    see_through: bool
    published: bool
    progress: Progress | None
