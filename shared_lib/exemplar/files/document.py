"""An image's pixels, with the colour space and metadata that are carried over to a filter's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from exemplar.box import Box
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import Array


@dataclass(frozen=True)
class StoredLight:
    """An OpenEXR file as it was stored: linear, premultiplied `values` (H, W, C) of these `names`."""

    values: Array
    header: Mapping[str, Any]
    names: tuple[str, ...]


@dataclass(frozen=True)
class Document:
    """`pixels` are grey or RGB with straight alpha, and gamma-encoded if the file stored `light`."""

    pixels: Array
    profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    # What reading had to change, for the user.
    notes: tuple[str, ...] = ()
    metadata: Metadata = field(default_factory=Metadata)
    # The colour space where no profile states it, as PNG's gAMA, cHRM, sRGB and cICP.
    colour_chunks: Mapping[bytes, bytes] = field(default_factory=dict)
    # (H, W) channels that are neither colour nor alpha: a scanner's infrared, a saved selection, depth.
    extra_channels: Mapping[str, Array] = field(default_factory=dict)
    light: StoredLight | None = None
    # OpenEXR's display window, measured from the first pixel, if it differs from the pixels that are stored.
    frame: Box | None = None
    # A JPEG's quantisation and subsampling, as Pillow's keywords.
    jpeg_settings: Mapping[str, Any] = field(default_factory=dict)
    lossy: bool = False
    # As in EXIF. It is 1, upright, in every document that `read_image` returns.
    orientation: int = 1


CONVERT_IT = "Open it in GIMP or the program that made it, and export it as an RGB or grey TIFF."
CONTENT_CREDENTIALS = "has content credentials (C2PA), which no longer hold and are left out."
CAMERA_RAW = "is a camera raw file. Develop it in darktable or RawTherapee, and export a 16-bit TIFF."


def first_only(name: str, count: int, parts: str) -> tuple[str, ...]:
    """The note for a file of `count` frames or pages."""
    return (f"{name} has several {parts}; only the first is used.",) if count > 1 else ()


def known_dpi(across: float, down: float) -> tuple[float, float] | None:
    """Files say 0 or 1 for a resolution that they do not know."""
    return (float(across), float(down)) if across > 1 and down > 1 else None
