"""OpenEXR. It holds linear, premultiplied light, and filters take gamma-encoded, straight colour."""

import contextlib
import io
from typing import IO, Any

import numpy as np
import OpenEXR

from exemplar.errors import check_size
from exemplar.files import profiles
from exemplar.files.document import CONVERT_IT, Document, Light, UnreadableError, first_only
from exemplar.files.metadata import Metadata
from exemplar.imaging.colour import encode_gamma
from exemplar.imaging.pixels import (
    Array,
    premultiply,
    split_alpha,
    to_float,
    unpremultiply,
    with_channel_axis,
)

_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_WINDOWS = ("dataWindow", "displayWindow")
# Attributes that say what the pixels mean. Of the others, only texts are kept.
_KEPT = (*_WINDOWS, "chromaticities", "whiteLuminance", "adoptedNeutral", "pixelAspectRatio", "envmap")
_KEYWORDS = {"owner": "Copyright", "comments": "Comment"}
_RESERVED = {"name", "type", "view", "channels", "compression", "tiles", "preview", "version", *_KEPT}


def read(stream: IO[bytes], name: str) -> Document:
    parts = _open(stream, header_only=True).parts
    for part in parts:
        first, last = part.header["dataWindow"]
        width, height = last.astype(int) - first + 1
        check_size(width, height, f"image {name}")
    file = _open(stream, separate_channels=True)
    if len(file.parts) < len(parts):
        raise ValueError("its pixels cannot be decoded")
    header, channels = file.header(), {key: channel.pixels for key, channel in file.channels().items()}
    names = _picture_channels(channels)
    if not names or "RY" in channels or any(channels[key].dtype.kind != "f" for key in names):
        raise UnreadableError(f"has no plain RGB or grey channels of floats. {CONVERT_IT}")
    values = np.dstack([channels.pop(key) for key in names])
    texts = [(key, value) for key, value in header.items() if isinstance(value, str) and key not in _RESERVED]
    return Document(
        _encode(values),
        notes=first_only(name, len(parts), "parts"),
        metadata=Metadata(text=tuple((_KEYWORDS.get(key, key), value) for key, value in texts)),
        extra_channels=channels,
        light=Light(values, {key: header[key] for key in _KEPT if key in header}, tuple(names)),
    )


def _open(stream: IO[bytes], **settings: bool) -> Any:
    stream.seek(0)
    with contextlib.redirect_stdout(io.StringIO()):  # Where the library reports a damaged part.
        return OpenEXR.File(stream, **settings)


def _picture_channels(channels: dict[str, Array]) -> list[str]:
    """The plain channels if there are any, or else those of a render's main layer, or the only one."""
    layers = sorted({key[: key.rfind(".") + 1] for key in channels})
    for layer in sorted(layers, key=lambda layer: (layer != "", not layer.endswith("Combined."))):
        for colour in "RGB", "Y":
            if all(layer + letter in channels for letter in colour):
                return [layer + letter for letter in colour + "A" if layer + letter in channels]
    return list(channels) if len(channels) == 1 else []


def _encode(light: Array) -> Array:
    values = unpremultiply(to_float(light))
    colour = split_alpha(values)[0]
    colour[:] = encode_gamma(colour)
    return values[..., 0] if values.shape[2] == 1 else values


def linear_pixels(document: Document, *, premultiplied: bool) -> Array:
    """(H, W, C) light. Pixels that no filter has changed get their stored bits back."""
    values, stored = profiles.to_light(document), document.light
    values = premultiply(values) if premultiplied else values
    dtype = (
        stored.values.dtype if stored else np.dtype("f2" if document.pixels.dtype in ("u1", "f2") else "f4")
    )
    values = values.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    if stored and stored.values.shape == values.shape:
        before, after = with_channel_axis(_encode(stored.values)), with_channel_axis(document.pixels)
        untouched = (before == after).all(axis=2, keepdims=True)
        if not premultiplied and (alpha := split_alpha(values)[1]) is not None:
            untouched &= alpha == 1
        np.copyto(values, stored.values, where=untouched)
    return values


def write(stream: IO[bytes], document: Document) -> None:
    values, stored = linear_pixels(document, premultiplied=True), document.light
    header = {"compression": OpenEXR.ZIP_COMPRESSION, **(stored.header if stored else {})}
    if stored and stored.values.shape[:2] != values.shape[:2]:
        header = {key: value for key, value in header.items() if key not in _WINDOWS}
    attributes = {keyword: key for key, keyword in _KEYWORDS.items()}
    for keyword, text in document.metadata.text:
        if keyword not in _RESERVED:
            header[attributes.get(keyword, keyword)] = text
    names = stored.names if stored and len(stored.names) == values.shape[2] else _NAMES[values.shape[2]]
    channels = dict(zip(names, np.moveaxis(values, 2, 0), strict=True))
    for key, channel in document.extra_channels.items():
        channels[key] = channel if channel.dtype in ("f2", "f4", "u4") else to_float(channel)[..., 0]
    data = io.BytesIO()  # So that a full disk is reported by Python, and not from within the library.
    OpenEXR.File(header, {key: np.ascontiguousarray(plane) for key, plane in channels.items()}).write(data)
    stream.write(data.getbuffer())
