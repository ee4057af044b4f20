"""OpenEXR. It holds linear, premultiplied light, and filters take gamma-encoded, straight colour."""

import contextlib
import io
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
import OpenEXR

from exemplar.box import Box
from exemplar.errors import UnreadableError, check_size
from exemplar.files import profiles, samples
from exemplar.files.budget import ITEM_BYTES, Budget
from exemplar.files.document import CONVERT_IT, Document, StoredLight, first_only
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
# These attributes say what the pixels mean, so they are kept even when metadata is stripped.
_ESSENTIAL = (*_WINDOWS, "chromaticities", "whiteLuminance", "adoptedNeutral", "pixelAspectRatio", "envmap")
# Every file has these two, and nearly always with these values.
_SCREEN_WINDOW: dict[str, Any] = {"screenWindowCenter": (0, 0), "screenWindowWidth": 1}
# These say how the old pixels were stored, or hold a copy of them.
_STORAGE = {"name", "type", "view", "channels", "compression", "tiles", "preview", "version", "lineOrder"}
_STORAGE |= {"chunkCount", "dwaCompressionLevel", "maxSamplesPerPixel"}
_RESERVED = {*_STORAGE, *_ESSENTIAL, *_SCREEN_WINDOW}
_KEYWORDS = {"owner": "Copyright", "comments": "Comment"}
_ATTRIBUTE_BYTES = 32 * ITEM_BYTES  # What an attribute counts for in the budget: it is written once on trial.


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    parts, sample_count = _open(stream, header_only=True).parts, 0
    for part in parts:
        budget.spend(_ATTRIBUTE_BYTES * len(part.header))
        window = _box_of(part.header["dataWindow"])
        check_size(window.width, window.height, f"image {name}")
        sample_count += window.area * len(part.header["channels"])
    if sample_count > samples.MOST_SAMPLES:
        raise UnreadableError(f"holds too many channels for its size. {CONVERT_IT}")
    file = _open(stream, separate_channels=True)
    if len(file.parts) < len(parts):
        raise ValueError("its pixels cannot be decoded")
    header, channels = file.header(), {key: channel.pixels for key, channel in file.channels().items()}
    names = _picture_channels(channels)
    if not names or "RY" in channels or any(channels[key].dtype.kind != "f" for key in names):
        raise UnreadableError(f"has no plain RGB or grey channels of floats. {CONVERT_IT}")
    values = np.dstack([channels.pop(key) for key in names])
    metadata, unwritable = _read_attributes(header)
    data, display = (_box_of(header[key]) for key in _WINDOWS)
    return Document(
        _encode(values),
        notes=first_only(name, len(parts), "parts")
        + tuple(f"The attribute {key!r} of {name} cannot be copied, and is left out." for key in unwritable),
        metadata=metadata,
        extra_channels=channels,
        light=StoredLight(values, {key: header[key] for key in _ESSENTIAL if key in header}, tuple(names)),
        frame=None if display == data else display.inside(data),
    )


def _box_of(window: tuple[Array, Array]) -> Box:
    (left, top), (right, bottom) = (corner.tolist() for corner in window)
    return Box.between(left, top, right + 1, bottom + 1)


def _read_attributes(header: Mapping[str, Any]) -> tuple[Metadata, list[str]]:
    """The texts and other attributes, and the names of those that the library cannot write again."""
    texts, others, unwritable = [], {}, []
    for key, value in header.items():
        if np.array_equal(value, _SCREEN_WINDOW[key]) if key in _SCREEN_WINDOW else key in _RESERVED:
            continue
        if isinstance(value, str):
            texts.append((_KEYWORDS.get(key, key), value))
        elif _is_writable(key, value):
            others[key] = value
        else:
            unwritable.append(key)
    return Metadata(text=tuple(texts), exr_attributes=others), unwritable


def _is_writable(key: str, value: object) -> bool:
    try:
        OpenEXR.File({key: value}, {"Y": np.zeros((1, 1), np.float16)}).write(io.BytesIO())
    except (RuntimeError, TypeError, ValueError):
        return False
    return True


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
    header |= document.metadata.exr_attributes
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
