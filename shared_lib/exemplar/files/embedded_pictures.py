"""Remove the copies of the old picture that metadata can hold. They would show what a filter removed."""

import base64
import re
import struct

from exemplar.files.budget import ITEM_BYTES, Budget

_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef\xfe]")
_JPEG_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")  # Stuffed bytes and restart markers do not match.
_JPEG_END = b"\xff\xd9"
_PNG_START = b"\x89PNG"

_IPTC_MARKER, _IPTC_LONG_FORM = 0x1C, 0x8000
# As (record, dataset): the preview's format, version and data, the rasterised caption, and the object itself.
_IPTC_PICTURES = {(2, 200), (2, 201), (2, 202), (2, 125), (8, 10)}

# XMP properties that hold a picture, or point to one after the end of the file: a gain map, a video.
_XMP_PICTURES = (
    rb"(?:xmp|xap):(?:Thumbnails|PageInfo)|xmpNote:HasExtendedXMP|(?:GImage|GDepth|hdrgm):\w+"
    rb"|G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo|RelitInputImage)\w*"
)
_XMP_ATTRIBUTE = re.compile(rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % _XMP_PICTURES)
_XMP_START_TAG = re.compile(rb"<(%s)(?=[\s/>])[^<>]*>" % _XMP_PICTURES)
_XMP_BASE64 = re.compile(rb"""(?<=["'>])[A-Za-z0-9+/=\s&#;]{128,}(?=["'<])""")
_NOT_BASE64 = re.compile(rb"&#\w+;|[\s=&#;]+")


def blank_jpegs(data: bytes, budget: Budget) -> bytes:
    """Overwrite each embedded JPEG with zeros, so that all other bytes keep their values and offsets."""
    blanked, end = bytearray(data), 0
    while found := _JPEG_START.search(data, end):
        end = _find_jpeg_end(data, found.start(), budget)
        blanked[found.start() : end] = bytes(end - found.start())
    return bytes(blanked)


def _find_jpeg_end(data: bytes, start: int, budget: Budget) -> int:
    """Skip from segment to segment, since one may hold a thumbnail with an end marker of its own."""
    at = start + 2
    while marker := _JPEG_MARKER.search(data, at):
        budget.spend(ITEM_BYTES)
        if marker[0] == _JPEG_END:
            return marker.end()
        at = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2], "big")
    return len(data)


def remove_from_iptc(block: bytes, budget: Budget) -> bytes:
    """The datasets of an IPTC-IIM block that hold no picture."""
    kept, at = [], 0
    while at + 5 <= len(block) and block[at] == _IPTC_MARKER:
        budget.spend(ITEM_BYTES)
        record, dataset, length = struct.unpack_from(">BBH", block, at + 1)
        body = at + 5
        if length & _IPTC_LONG_FORM:  # The lower bits count the bytes that hold the real length.
            body += length ^ _IPTC_LONG_FORM
            length = int.from_bytes(block[at + 5 : body], "big")
        if (record, dataset) not in _IPTC_PICTURES:
            kept.append(block[at : body + length])
        at = body + length
    return b"".join(kept) + blank_jpegs(block[at:], budget)


def remove_from_xmp(packet: bytes, budget: Budget) -> bytes:
    """Drop the properties known to hold a picture, and empty any other value that is one in base64.

    Raises ValueError if such a property is never closed.
    """
    packet, kept, at = _XMP_ATTRIBUTE.sub(b"", packet), [], 0
    while start_tag := _XMP_START_TAG.search(packet, at):
        budget.spend(ITEM_BYTES)
        kept.append(packet[at : start_tag.start()])
        at = start_tag.end()
        if not start_tag[0].endswith(b"/>"):
            at = packet.index(b">", packet.index(b"</" + start_tag[1], at)) + 1
    return _XMP_BASE64.sub(_empty_if_picture, b"".join(kept) + packet[at:])


def _empty_if_picture(value: re.Match[bytes]) -> bytes:
    digits = _NOT_BASE64.sub(b"", value[0])
    data = base64.b64decode(digits[: len(digits) // 4 * 4])
    return b"" if _PNG_START in data or _JPEG_START.search(data) else value[0]
