"""Write image files whole or not at all, and say what their format cannot hold."""

import io
import os
import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from exemplar.core.pixels import channel_count, from_float, has_alpha, split_alpha, to_float, with_channels
from exemplar.errors import InputError
from exemplar.files import png, tiff
from exemplar.files.document import Document


@dataclass(frozen=True)
class _Format:
    name: str
    deepest: type | None = np.uint8  # None holds everything.
    alpha: bool = True
    grey: bool = True
    dpi: bool = True
    longest_side: int = 2**31 - 1
    settings: dict[str, Any] = field(default_factory=dict)


_JPEG = _Format("JPEG", alpha=False, longest_side=65500, settings={"quality": 95, "subsampling": 0})
_TIFF = _Format("TIFF", None)
_FORMATS = {
    ".png": _Format("PNG", np.uint16, settings={"compress_level": 3}),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".webp": _Format(
        "WebP", grey=False, dpi=False, longest_side=16383, settings={"lossless": True, "exact": True}
    ),
}


def is_writable_format(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def check_destination(path: Path) -> None:
    """Refuse, before any work is done, a name that cannot be written."""
    if not is_writable_format(path):
        raise InputError(
            f"Cannot tell which format to write for {path}. End the name in {', '.join(_FORMATS)}."
        )
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")


def write_image(path: Path, document: Document) -> list[str]:
    """Write `document`, and return a warning for each thing that was lost."""
    check_destination(path)
    kind = _FORMATS[path.suffix.lower()]
    if max(document.pixels.shape[:2]) > kind.longest_side:
        raise InputError(f"{kind.name} holds at most {kind.longest_side} pixels a side. Write PNG or TIFF.")
    document, losses = _fit(document, kind)
    draft = path.with_name(f".exemplar-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            _encode(stream, document, kind)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        draft.unlink(missing_ok=True)
    return [f"{path.name}: {kind.name} cannot hold {loss}; TIFF can." for loss in losses]


def _fit(document: Document, kind: _Format) -> tuple[Document, list[str]]:
    pixels, profile, losses = document.pixels, document.profile, []
    if has_alpha(pixels) and not kind.alpha:
        colour, alpha = split_alpha(to_float(pixels))
        assert alpha is not None
        pixels = from_float(colour * alpha + (1 - alpha), pixels)
        if alpha.min() < 1:
            losses.append("transparency, so the picture was laid on white")
    if kind.deepest and not np.can_cast(pixels.dtype, kind.deepest):
        had = "floating-point values" if pixels.dtype.kind == "f" else "16 bits"
        pixels = from_float(to_float(pixels), np.empty((1, 1, 1), kind.deepest))
        losses.append(f"{had}, so the picture was cut to {8 * pixels.itemsize} bits")
    if channel_count(pixels) <= 2 and not kind.grey:
        pixels = from_float(
            with_channels(to_float(pixels), channel_count(pixels) + 2), np.empty((1, 1, 1), np.uint8)
        )
        if profile:
            losses.append("a grey colour profile")
        profile = None
    if document.dpi and not kind.dpi:
        losses.append("the resolution")
    return replace(document, pixels=pixels, profile=profile), losses


def _encode(stream: IO[bytes], document: Document, kind: _Format) -> None:
    pixels = document.pixels
    if kind is _TIFF:
        tiff.write(stream, document)
    elif pixels.dtype == np.uint16:
        png.write_deep(stream, document)
    else:
        facts: dict[str, Any] = {"icc_profile": document.profile, "dpi": document.dpi}
        image = Image.fromarray(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)
        data = io.BytesIO()  # Given a real file, Pillow's JPEG writer overlooks a full disk.
        image.save(data, kind.name, **kind.settings, **{name: fact for name, fact in facts.items() if fact})
        stream.write(data.getbuffer())
