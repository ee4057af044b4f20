"""Write image files whole or not at all, and say what their format cannot hold."""

import contextlib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from exemplar.errors import InputError
from exemplar.files import atomic, exif, profiles
from exemplar.files.document import Document, known_dpi
from exemplar.files.exif import Exif
from exemplar.files.formats.jpeg import LARGEST_BLOCK
from exemplar.files.metadata import COMMENT
from exemplar.imaging.pixels import channel_count, from_float, has_alpha, split_alpha, to_float, with_channels

_ALPHA, _GREY, _PROFILE, _DPI = "transparency", "grey", "the colour profile", "the resolution"
_CODES, _EXTRA = "this colour space (cICP)", "the extra channels"
_EXIF, _XMP, _IPTC, _TEXT = "the EXIF data", "the XMP data", "the IPTC data", "the text"
_GEOTIFF, _ATTRIBUTES, _FRAME = "the GeoTIFF position", "the OpenEXR attributes", "the display window"


@dataclass(frozen=True)
class _Format:
    name: str
    writer: str
    holds: set[str]
    deepest: type | None = np.uint8  # None holds everything.
    longest_side: int = 2**31 - 1
    largest_block: float = float("inf")


_USUAL = {_ALPHA, _GREY, _PROFILE, _DPI, _EXIF, _XMP, _IPTC}
_PNG = _Format("PNG", "png:write", _USUAL | {_CODES, _TEXT}, np.uint16)
_TIFF = _Format("TIFF", "tiff:write", _USUAL | {_EXTRA, _GEOTIFF}, None)
_JPEG = _Format("JPEG", "jpeg:write", _USUAL - {_ALPHA}, longest_side=65500, largest_block=LARGEST_BLOCK)
_EXR = _Format("OpenEXR", "exr:write", {_ALPHA, _GREY, _EXTRA, _TEXT, _ATTRIBUTES, _FRAME}, None)
_FORMATS = {
    ".png": _PNG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".webp": _Format("WebP", "common:write_webp", _USUAL - {_GREY, _DPI, _IPTC}, longest_side=16383),
    ".exr": _EXR,
    ".tga": _Format("TGA", "common:write_tga", {_ALPHA, _GREY}, longest_side=65535),
}
# What was lost, and a format that would hold it.
_Losses = dict[str, _Format]


def is_writable_format(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def check_destination(path: Path) -> None:
    """Refuse, before any work is done, a name that cannot be written."""
    if not is_writable_format(path):
        raise InputError(
            f"Cannot tell which format to write for {path}. End the name in {', '.join(_FORMATS)}."
        )
    with _refusing_os_errors(path):
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: the folder {path.parent} does not exist. Create it first."
            )
        atomic.check_writable(path)


@contextlib.contextmanager
def _refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error


def write_image(path: Path, document: Document) -> list[str]:
    """Write `document`, and return a warning for each thing that was lost."""
    check_destination(path)
    kind = _FORMATS[path.suffix.lower()]
    if max(document.pixels.shape[:2]) > kind.longest_side:
        raise InputError(f"{kind.name} holds at most {kind.longest_side} pixels a side. Write PNG or TIFF.")
    losses: _Losses = {}
    document, dropped = _without_old_geometry(document)
    for fit in _fit_colour, _fit_pixels, _fit_metadata:
        document = fit(document, kind, losses)
    with _refusing_os_errors(path), atomic.replacing(path) as stream:
        pkgutil.resolve_name(f"exemplar.files.formats.{kind.writer}")(stream, document)
    warnings = [f"{each} would not fit the new size, and had to be left out." for each in dropped]
    warnings += [f"{kind.name} cannot hold {loss}; {other.name} can." for loss, other in losses.items()]
    return [f"{path.name}: {warning}" for warning in warnings]


def _without_old_geometry(document: Document) -> tuple[Document, list[str]]:
    """Drop what is tied to the grid of the old pixels if the size has changed, and name it."""
    shape, metadata, dropped = document.pixels.shape[:2], document.metadata, []
    if any(channel.shape != shape for channel in document.extra_channels.values()):
        document = replace(document, extra_channels={})
        dropped.append(_EXTRA)
    if metadata.size not in (None, shape[::-1]):
        if metadata.exif.tags.keys() & exif.GEOTIFF:
            dropped.append(_GEOTIFF)
        if document.frame:
            dropped.append(_FRAME)
        metadata = replace(metadata, exif=metadata.exif.without(*exif.GEOTIFF))
        document = replace(document, metadata=metadata, frame=None)
    return document, dropped


def _fit_colour(document: Document, kind: _Format, losses: _Losses) -> Document:
    """State the colour space in the way that the format can."""
    if document.light and kind is _TIFF:
        from exemplar.files.formats.exr import linear_pixels

        pixels = linear_pixels(document, premultiplied=False).astype(np.float32)
        return replace(document, pixels=pixels, profile=profiles.linear_profile(document), light=None)
    if _CODES in kind.holds and not document.light:
        return document
    if profiles.has_no_profile_form(document) and not document.profile:
        losses[_CODES] = _PNG
    profile = profiles.profile_of(document)
    if kind is _EXR:
        try:
            profiles.to_light(replace(document, pixels=document.pixels[:1, :1]))
        except ValueError:
            losses[f"{_PROFILE}, which is damaged"] = _TIFF
            return replace(document, profile=None)
        return document
    if profile and _PROFILE not in kind.holds:
        losses[_PROFILE], profile = _TIFF, None
    return replace(document, profile=profile)


def _fit_pixels(document: Document, kind: _Format, losses: _Losses) -> Document:
    pixels, profile = document.pixels, document.profile
    if has_alpha(pixels) and _ALPHA not in kind.holds:
        colour, alpha = split_alpha(to_float(pixels))
        assert alpha is not None
        pixels = from_float(colour * alpha + (1 - alpha), pixels)
        if alpha.min() < 1:
            losses[f"{_ALPHA}, so the picture was laid on white"] = _TIFF
    if kind.deepest and not np.can_cast(pixels.dtype, kind.deepest):
        had = "floating-point values" if pixels.dtype.kind == "f" else "16 bits"
        pixels = from_float(to_float(pixels), np.empty((1, 1, 1), kind.deepest))
        losses[f"{had}, so the picture was cut to {8 * pixels.itemsize} bits"] = _TIFF
    if channel_count(pixels) <= 2 and _GREY not in kind.holds:
        pixels = from_float(
            with_channels(to_float(pixels), channel_count(pixels) + 2), np.empty((1, 1, 1), np.uint8)
        )
        if profile:
            losses["a grey colour profile"] = _TIFF
        profile = None
    if document.extra_channels and _EXTRA not in kind.holds:
        losses[_EXTRA] = _TIFF
    if document.frame and _FRAME not in kind.holds:
        losses[_FRAME] = _EXR
    return replace(document, pixels=pixels, profile=profile)


def _fit_metadata(document: Document, kind: _Format, losses: _Losses) -> Document:
    metadata = document.metadata.sized(*document.pixels.shape[1::-1])
    if _GEOTIFF not in kind.holds and metadata.exif.tags.keys() & exif.GEOTIFF:
        losses[_GEOTIFF] = _TIFF
        metadata = replace(metadata, exif=metadata.exif.without(*exif.GEOTIFF))
    if _ATTRIBUTES not in kind.holds and metadata.exr_attributes:
        losses[f"{_ATTRIBUTES} {', '.join(map(repr, metadata.exr_attributes))}"] = _EXR
    if _TEXT not in kind.holds:
        own = (COMMENT,) if kind is _JPEG else ()
        metadata = metadata.with_text_in_exif(*own) if _EXIF in kind.holds else metadata
        kept = [pair for pair in metadata.text if pair[0] in own and len(pair[1].encode()) <= LARGEST_BLOCK]
        if lost := [keyword for keyword, text in metadata.text if (keyword, text) not in kept]:
            losses[f"{_TEXT} under {', '.join(map(repr, lost))}"] = _PNG
        metadata = replace(metadata, text=tuple(kept))

    def fits(what: str, block: bytes) -> bool:
        if block and what not in kind.holds:
            losses[what] = _TIFF
        elif len(block) > kind.largest_block:
            losses[f"{what}, which is over 64 kB"] = _TIFF
        else:
            return True
        return False

    metadata = replace(
        metadata,
        exif=metadata.exif if not metadata.exif or fits(_EXIF, metadata.exif.block()) else Exif(),
        xmp=metadata.xmp if fits(_XMP, metadata.xmp) else b"",
        iptc=metadata.iptc if fits(_IPTC, metadata.iptc) else b"",
    )
    exif_states_dpi = metadata.exif and known_dpi(*metadata.exif.resolution)
    if document.dpi and _DPI not in kind.holds and not exif_states_dpi:
        losses[_DPI] = _TIFF
    return replace(document, metadata=metadata)
