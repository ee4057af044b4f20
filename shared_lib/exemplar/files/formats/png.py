"""PNG: libpng codes the pixels, and the chunks around them are read and written here."""

import logging
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import imagecodecs
import numpy as np

from exemplar.errors import check_size
from exemplar.files import photoshop
from exemplar.files.budget import ITEM_BYTES, Budget
from exemplar.files.document import CONTENT_CREDENTIALS, Document, first_only, known_dpi
from exemplar.files.metadata import Metadata

logging.getLogger("imagecodecs").setLevel(logging.CRITICAL)

_SIGNATURE_BYTES, _HEADER_BYTES = 8, 33
_FRAME_BYTES = 12  # A chunk's length, type and checksum.
# The chunks that state a colour space, with their lengths.
_COLOUR_CHUNKS = {b"cICP": 4, b"mDCV": 24, b"cLLI": 8, b"sRGB": 1, b"gAMA": 4, b"cHRM": 32}
_XMP = "XML:com.adobe.xmp"
_RAW_PROFILE = "Raw profile type "  # How ImageMagick and GIMP keep other formats' blocks, in hexadecimal.
_METRES_PER_INCH = 0.0254
_WORST_GROWTH, _LEAST_ROOM = 1.2, 1024  # For pixels that do not compress.


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    data = stream.read()
    width, height = struct.unpack_from(">II", data, 16)
    check_size(width, height, f"image {name}")
    listed = [(kind, bytes(body)) for kind, body in _chunks(data, budget) if kind not in (b"IDAT", b"fdAT")]
    chunks, dpi, profile, notes = dict(listed), None, None, []
    if len(density := chunks.get(b"pHYs", b"")) == 9 and density[8] == 1:
        dpi = known_dpi(*(dots * _METRES_PER_INCH for dots in struct.unpack_from(">II", density)))
    texts, blocks = [], {}
    for kind, body in listed:
        try:
            if kind == b"iCCP":
                profile = _inflate(body.partition(b"\0")[2][1:], budget)
            elif kind in (b"tEXt", b"zTXt", b"iTXt"):
                keyword, text = _read_text(kind, body, budget)
                if keyword.startswith(_RAW_PROFILE):
                    blocks[keyword.removeprefix(_RAW_PROFILE).lower()] = bytes.fromhex(text.split(None, 2)[2])
                elif keyword == _XMP:
                    blocks["xmp"] = text.encode()
                else:
                    texts.append((keyword, text))
        except (ValueError, IndexError, zlib.error):
            notes.append(f"{name} has a damaged {kind.decode()} chunk, which is left out.")
    iptc = blocks.get("iptc") or blocks.get("8bim", b"")
    if photoshop.SIGNATURE in iptc[:32]:
        iptc = photoshop.resources(iptc, budget).get(photoshop.IPTC, b"")
    notes += photoshop.paths_note(photoshop.resources(blocks.get("8bim", b""), budget), name)
    if b"caBX" in chunks:
        notes.append(f"{name} {CONTENT_CREDENTIALS}")
    metadata = Metadata.read(
        budget,
        chunks.get(b"eXIf") or blocks.get("exif") or blocks.get("app1"),
        blocks.get("xmp"),
        iptc,
        tuple(texts),
    )
    frames = int.from_bytes(chunks.get(b"acTL", b"")[:4], "big")
    return Document(
        imagecodecs.png_decode(_without_metadata(data, budget)),
        profile or blocks.get("icc") or blocks.get("icm"),
        dpi,
        (*notes, *first_only(name, frames, "frames")),
        replace(metadata, png_time=chunks.get(b"tIME", b"")),
        {kind: chunks[kind] for kind, size in _COLOUR_CHUNKS.items() if len(chunks.get(kind, b"")) == size},
        orientation=metadata.orientation,
    )


def _chunks(data: bytes, budget: Budget) -> Iterator[tuple[bytes, memoryview]]:
    at = _SIGNATURE_BYTES
    while at + 8 <= len(data):
        budget.spend(ITEM_BYTES)
        length, kind = struct.unpack_from(">I4s", data, at)
        if kind == b"IEND":
            return
        yield kind, memoryview(data)[at + 8 : at + 8 + length]
        at += length + _FRAME_BYTES
    raise ValueError("its end is missing")


def _without_metadata(data: bytes, budget: Budget) -> bytes:
    """The file with only the chunks that define pixels. libpng would inflate the others a second time."""
    parts: list[bytes | memoryview] = [data[:_SIGNATURE_BYTES]]
    at = _SIGNATURE_BYTES
    for kind, body in _chunks(data, budget):
        if kind[:1].isupper() or kind == b"tRNS":  # A capital marks a critical chunk.
            parts.append(memoryview(data)[at : at + len(body) + _FRAME_BYTES])
        at += len(body) + _FRAME_BYTES
    return b"".join([*parts, data[at:]])


def _inflate(data: bytes, budget: Budget) -> bytes:
    inflater = zlib.decompressobj()
    inflated = inflater.decompress(data, budget.left + 1)
    budget.spend(len(inflated))
    if not inflater.eof:
        raise ValueError("a chunk is cut short")
    return inflated


def _read_text(kind: bytes, body: bytes, budget: Budget) -> tuple[str, str]:
    keyword, _, rest = body.partition(b"\0")
    if not keyword:
        raise ValueError("a text has no keyword")
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]  # After the language and the translated keyword.
        text, encoding = _inflate(text, budget) if rest[0] else text, "utf-8"
    else:
        text, encoding = _inflate(rest[1:], budget) if kind == b"zTXt" else rest, "latin-1"
    return keyword.decode("latin-1"), text.decode(encoding, "replace")


def _text_chunk(keyword: str, text: str) -> tuple[bytes, bytes]:
    start = keyword.encode("latin-1", "replace")[:79] + b"\0"
    if max(text, default="") <= "\xff":
        return b"tEXt", start + text.encode("latin-1")
    return b"iTXt", start + bytes(4) + text.encode()


def write(stream: IO[bytes], document: Document) -> None:
    metadata, chunks = document.metadata, list(document.colour_chunks.items())
    if document.profile:
        chunks = [chunk for chunk in chunks if chunk[0] != b"sRGB"]  # The two may not appear together.
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(document.profile)))
    if document.dpi:
        dots = (round(value / _METRES_PER_INCH) for value in document.dpi)
        chunks.append((b"pHYs", struct.pack(">IIB", *dots, 1)))
    if metadata.png_time:
        chunks.append((b"tIME", metadata.png_time))
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif.block()))
    if metadata.xmp:
        chunks.append((b"iTXt", _XMP.encode() + bytes(5) + metadata.xmp))
    if metadata.iptc:
        block = photoshop.resource(photoshop.IPTC, metadata.iptc)
        digits = block.hex("\n", -36)
        chunks.append(_text_chunk(f"{_RAW_PROFILE}iptc", f"\nIPTC profile\n{len(block):8}\n{digits}\n"))
    chunks += [_text_chunk(keyword, text) for keyword, text in metadata.text]
    pixels = document.pixels[..., 0] if document.pixels.shape[2:] == (1,) else document.pixels
    # imagecodecs' own guess leaves no room for the byte that starts each row.
    room = np.empty(int((pixels.nbytes + len(pixels)) * _WORST_GROWTH) + _LEAST_ROOM, np.uint8)
    data = memoryview(imagecodecs.png_encode(np.ascontiguousarray(pixels), level=3, out=room))
    stream.write(data[:_HEADER_BYTES])
    for kind, body in chunks:
        stream.write(struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body)))
    stream.write(data[_HEADER_BYTES:])
