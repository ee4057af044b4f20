"""The flattened picture in a Photoshop file. Pillow would take a saved selection for transparency."""

import struct
from dataclasses import replace
from typing import IO

import imagecodecs
import numpy as np

from exemplar.errors import UnreadableError, check_size
from exemplar.files import photoshop, samples
from exemplar.files.budget import Budget
from exemplar.files.document import CONVERT_IT, Document, known_dpi
from exemplar.files.formats import common
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import Array, from_float, white_of

_BITMAP, _INDEXED = 0, 2
_MODELS: dict[int, samples.Model] = {1: "grey", 3: "RGB", 4: "CMYK", 7: "grey", 8: "grey", 9: "Lab"}
_RAW, _PACKBITS = 0, 1
_LARGE_DOCUMENT = 2  # The version number of a PSB file.
_MOST_CHANNELS = 56
_VERSION_INFO = 1057  # Its fifth byte says whether the flattened picture was saved.


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", stream.read(26))
    check_size(width, height, f"image {name}")
    is_palette = mode in (_BITMAP, _INDEXED) and channels == 1
    faults = {
        "is in Photoshop's large document format (PSB)": version == _LARGE_DOCUMENT,
        f"is a Photoshop file of version {version}": version != 1,
        f"is a Photoshop file of {bits} bits a channel": bits not in (8, 16) and not is_palette,
        f"is a Photoshop file in colour mode {mode} with {channels} channels": channels > _MOST_CHANNELS
        or (mode not in _MODELS and not is_palette),
    }
    for fault, found in faults.items():
        if found:
            raise UnreadableError(f"{fault}, which is not read. {CONVERT_IT}")
    _, block, layers = (_read_section(stream) for _ in range(3))
    resources = photoshop.resources(block, budget)
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise UnreadableError(f"was saved without Maximize Compatibility. {CONVERT_IT}")
    layer_count = _layer_count(layers)
    if is_palette:
        document = common.decode(common.open_image(stream, name), name)
    else:
        values = _read_planes(stream, (channels, height, width), bits)
        document = _planes_to_document(
            values, _MODELS[mode], layer_count < 0, resources.get(photoshop.PROFILE), name
        )
    density = resources.get(photoshop.RESOLUTION)
    flattened = f"{name} has layers; only the flattened picture is used."
    return replace(
        document,
        dpi=known_dpi(*np.divide(struct.unpack_from(">I4xI", density), 65536)) if density else None,
        notes=document.notes + (flattened,) * (abs(layer_count) > 1) + photoshop.paths_note(resources, name),
        metadata=Metadata.read(
            budget, resources.get(photoshop.EXIF), resources.get(photoshop.XMP), resources.get(photoshop.IPTC)
        ),
    )


def _read_section(stream: IO[bytes]) -> bytes:
    length, start = int.from_bytes(stream.read(4), "big"), stream.tell()
    if start + length > stream.seek(0, 2):
        raise ValueError("its end is missing")
    stream.seek(start)
    return stream.read(length)


def _planes_to_document(
    values: Array, model: samples.Model, is_transparent: bool, profile: bytes | None, name: str
) -> Document:
    count = samples.COLOUR_CHANNELS[model]
    further = [samples.UNSPECIFIED] * (values.shape[2] - count)
    if further and is_transparent:
        further[0] = samples.STRAIGHT_ALPHA
        values[..., :count] = _remove_white_matte(values[..., :count], values[..., count : count + 1], model)
    if model == "CMYK":
        values[..., :count] = ~values[..., :count]
    return samples.to_document(values, model, further, profile, name)


def _read_planes(stream: IO[bytes], shape: tuple[int, int, int], bits: int) -> Array:
    compression = int.from_bytes(stream.read(2), "big")
    if compression not in (_RAW, _PACKBITS):
        raise UnreadableError(f"has a compression that is not read. {CONVERT_IT}")
    data = stream.read()
    if compression == _PACKBITS:
        lengths = np.frombuffer(data, ">u2", shape[0] * shape[1])
        data = imagecodecs.packbits_decode(data[lengths.nbytes :][: lengths.sum(dtype=int)])
    planes = np.frombuffer(data, f">u{bits // 8}", int(np.prod(shape))).reshape(shape)
    return np.moveaxis(planes, 0, 2).astype(f"u{bits // 8}", order="C")


def _layer_count(layers: bytes) -> int:
    """Negative if the first further channel is transparency. 16-bit files keep their layers apart."""
    deep = layers.find(photoshop.SIGNATURE + b"Lr16") if layers.startswith(bytes(4)) else -1
    at = deep + 12 if deep >= 0 else 4
    return int.from_bytes(layers[at : at + 2], "big", signed=True) if deep >= 0 or any(layers[:4]) else 0


def _remove_white_matte(colour: Array, alpha: Array, model: samples.Model) -> Array:
    """Undo the compositing over white with which the flattened picture is stored."""
    full = np.float32(white_of(colour.dtype))
    white = np.array([1, 0.5, 0.5] if model == "Lab" else [1], np.float32)
    return from_float(white + (colour - white * full) / np.maximum(alpha, 1), colour)
