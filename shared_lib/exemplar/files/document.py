"""An image with the facts that should outlive a filter."""

from dataclasses import dataclass

from exemplar.core.pixels import Array


@dataclass(frozen=True)
class Document:
    """`pixels` are upright. `dpi` is (x, y), and `notes` tell the user what reading had to change."""

    pixels: Array
    profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
