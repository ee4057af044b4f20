"""JPEG, written again with the quantisation and subsampling that it came with."""

import struct
from dataclasses import replace
from typing import IO, Any

from PIL import ImageFile

from exemplar.errors import UnreadableError
from exemplar.files import exif, photoshop, profiles
from exemplar.files.budget import Budget
from exemplar.files.document import CONTENT_CREDENTIALS, CONVERT_IT, Document
from exemplar.files.formats import common
from exemplar.files.metadata import COMMENT, decode_text

LARGEST_BLOCK = 65500  # A segment's 64 kB, less its heading.
_NEW = {"quality": 95, "subsampling": "4:4:4"}
_APP13, _COM = 0xFFED, 0xFFFE
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/"
_MOST_BYTES_A_SAMPLE = 2


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    exif.charge_embedded(stream.read(), budget)
    try:
        image = common.open_image(stream, name)
    except OSError as error:
        raise UnreadableError(f"is a damaged JPEG, or one of more than 8 bits. {CONVERT_IT}") from error
    document = common.describe(image, name, common.decode(image, name), budget)
    comments = tuple((COMMENT, decode_text(body)) for marker, body in image.applist if marker == "COM")
    metadata = replace(document.metadata, text=comments)
    if image.mode == "RGB" and not document.profile and metadata.exif.says_adobe_rgb:
        document = replace(document, profile=profiles.adobe_rgb())
    notes = document.notes + photoshop.paths_note(image.info.get("photoshop", ()), name)
    if any(body.startswith(_EXTENDED_XMP) for _, body in image.applist):
        notes += (f"{name} has XMP data beyond 64 kB, which is left out.",)
    if any(marker == "APP11" and b"c2pa" in body for marker, body in image.applist):
        notes += (f"{name} {CONTENT_CREDENTIALS}",)
    return replace(document, notes=notes, metadata=metadata, jpeg_settings=_settings(image), lossy=True)


def _settings(image: Any) -> dict[str, Any]:
    # Each component is its number, its samples across and down, and the number of its table.
    luma, *chroma = image.layer
    tables = [image.quantization.get(component[3]) for component in image.layer]
    if image.mode == "CMYK" or None in tables:
        return {}
    if chroma and chroma[0][3] == chroma[1][3]:
        tables.pop()
    subsampling = "4:4:4"
    if chroma and luma[1] > chroma[0][1]:
        subsampling = "4:2:0" if luma[2] > chroma[0][2] else "4:2:2"
    return {"qtables": tables, "subsampling": subsampling, "progressive": "progressive" in image.info}


def with_quality(document: Document, quality: int) -> Document:
    settings = {**(document.jpeg_settings or _NEW), "qtables": None, "quality": quality}
    return replace(document, jpeg_settings=settings)


def write(stream: IO[bytes], document: Document) -> None:
    metadata = document.metadata
    segments = [(_COM, text.encode()) for _, text in metadata.text]
    if metadata.iptc:
        segments.append((_APP13, b"Photoshop 3.0\0" + photoshop.resource(photoshop.IPTC, metadata.iptc)))
    extra = b"".join(struct.pack(">HH", marker, len(body) + 2) + body for marker, body in segments)
    tags = exif.PREFIX + metadata.exif.block() if metadata.exif else b""
    # To optimise, libjpeg needs room for the whole file, and Pillow's guess is too small for fine grain.
    usual = ImageFile.MAXBLOCK
    headings = len(extra) + len(document.profile or b"") + 3 * LARGEST_BLOCK
    ImageFile.MAXBLOCK = document.pixels.size * _MOST_BYTES_A_SAMPLE + headings
    try:
        settings = document.jpeg_settings or _NEW
        common.save(stream, document, "JPEG", **settings, optimize=True, exif=tags, extra=extra)
    finally:
        ImageFile.MAXBLOCK = usual
