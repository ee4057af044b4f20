"""The flattened picture in a Photoshop file. Pillow would take a saved selection for transparency."""

import struct
from dataclasses import replace
from typing import IO

import imagecodecs
import numpy as np

from exemplar.errors import check_size
from exemplar.files import photoshop, samples
from exemplar.files.document import CONVERT_IT, Document, UnreadableError, known_dpi
from exemplar.files.formats import common
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import Array, from_float, white_of

_BITMAP, _INDEXED = 0, 2
_MODELS: dict[int, samples.Model] = {1: "grey", 3: "RGB", 4: "CMYK", 7: "grey", 8: "grey", 9: "Lab"}
_RAW, _PACKBITS = 0, 1
_MOST_CHANNELS = 56
_VERSION_INFO = 1057  # Its fifth byte says whether the flattened picture was saved.


def read(stream: IO[bytes], name: str) -> Document:
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", stream.read(26))
    check_size(width, height, f"image {name}")
    if mode in (_BITMAP, _INDEXED) and channels == 1:
        return common.read(stream, name)
    if version != 1 or mode not in _MODELS or bits not in (8, 16) or channels > _MOST_CHANNELS:
        raise UnreadableError(f"is a kind of Photoshop file that is not read. {CONVERT_IT}")
    _, block, layers = (stream.read(int.from_bytes(stream.read(4), "big")) for _ in range(3))
    resources, model = photoshop.resources(block), _MODELS[mode]
    if resources.get(_VERSION_INFO, b"")[4:5] == b"\0":
        raise UnreadableError(f"was saved without Maximize Compatibility. {CONVERT_IT}")
    values, count = _read_planes(stream, (channels, height, width), bits), samples.COLOUR_CHANNELS[model]
    further, layer_count = [samples.UNSPECIFIED] * (channels - count), _layer_count(layers)
    if further and layer_count < 0:
        further[0] = samples.STRAIGHT_ALPHA
        values[..., :count] = _lift_off_white(values[..., :count], values[..., count : count + 1], model)
    if model == "CMYK":
        values[..., :count] = ~values[..., :count]
    document = samples.develop(values, model, further, resources.get(photoshop.PROFILE), name)
    density = resources.get(photoshop.RESOLUTION)
    flattened = f"{name} has layers; only the flattened picture is used."
    return replace(
        document,
        dpi=known_dpi(*np.divide(struct.unpack_from(">I4xI", density), 65536)) if density else None,
        notes=document.notes + (flattened,) * (abs(layer_count) > 1),
        metadata=Metadata.read(
            resources.get(photoshop.EXIF), resources.get(photoshop.XMP), resources.get(photoshop.IPTC)
        ),
    )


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


def _lift_off_white(colour: Array, alpha: Array, model: samples.Model) -> Array:
    """The flattened picture is stored as it looks on white."""
    full = np.float32(white_of(colour.dtype))
    white = np.array([1, 0.5, 0.5] if model == "Lab" else [1], np.float32)
    return from_float(white + (colour - white * full) / np.maximum(alpha, 1), colour)
