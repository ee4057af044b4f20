"""HEIC and AVIF, at up to 12 bits."""

from dataclasses import replace
from typing import IO

import imagecodecs
import numpy as np

from exemplar.errors import check_size
from exemplar.files import exif, samples
from exemplar.files.budget import Budget
from exemplar.files.document import Document
from exemplar.files.formats import common
from exemplar.files.formats.boxes import boxes
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import channel_count, has_alpha

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # Flags in the third byte of AV1's configuration.
_SRGB = {(primaries, transfer) for primaries in (1, 2) for transfer in (2, 13)}  # 2 is unspecified.


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    data = stream.read()
    brands = next(boxes(data, budget))[1]
    return (
        _read_avif(stream, data, name, budget)
        if b"avif" in brands or b"avis" in brands
        else _read_heic(data, name, budget)
    )


def _read_heic(data: bytes, name: str, budget: Budget) -> Document:
    import pillow_heif

    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_size(file.size[0], file.size[1], f"image {name}")
    values, info = np.asarray(file), file.info  # libheif turns it upright.
    values = samples.to_full_range(values, 2 ** (info["bit_depth"] if values.itemsize > 1 else 8) - 1)
    alpha = samples.ASSOCIATED_ALPHA if file.premultiplied_alpha else samples.STRAIGHT_ALPHA
    model: samples.Model = "RGB" if channel_count(values) > 2 else "grey"
    document = samples.to_document(values, model, [alpha] * has_alpha(values), info.get("icc_profile"), name)
    if codes := info.get("nclx_profile"):
        document = _with_colour_codes(document, codes["color_primaries"], codes["transfer_characteristics"])
    metadata = Metadata.read(budget, info.get("exif"), info.get("xmp"))
    notes = (f"{name} has several pictures; only the main one is used.",) * (len(file) > 1)
    return replace(document, notes=notes, metadata=metadata, lossy=True)


def _read_avif(stream: IO[bytes], data: bytes, name: str, budget: Budget) -> Document:
    exif.charge_embedded(data, budget)
    image, content = common.open_image(stream, name), data
    for kind, version_bytes in (b"meta", 4), (b"iprp", 0), (b"ipco", 0):
        content = dict(boxes(content, budget)).get(kind, b"")[version_bytes:]
    properties = list(boxes(content, budget))
    flags = max(
        (body[2] & (_HIGH_DEPTH | _TWELVE_BITS) for kind, body in properties if kind == b"av1C"), default=0
    )
    if flags & _HIGH_DEPTH:
        values = imagecodecs.avif_decode(data, index=0)
        white = 255 if values.itemsize == 1 else 4095 if flags & _TWELVE_BITS else 1023
        document = Document(samples.to_full_range(values, white), image.info.get("icc_profile"))
    else:
        document = common.decode(image, name)
    codes = next((body for kind, body in properties if kind == b"colr" and body.startswith(b"nclx")), None)
    document = _with_colour_codes(document, codes[5], codes[7]) if codes else document
    return replace(common.describe(image, name, document, budget), lossy=True)


def _with_colour_codes(document: Document, primaries: int, transfer: int) -> Document:
    if document.profile or (primaries, transfer) in _SRGB:
        return document
    return replace(document, colour_chunks={b"cICP": bytes([primaries, transfer, 0, 1])})
