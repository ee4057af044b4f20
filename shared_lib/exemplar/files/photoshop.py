"""Photoshop's image resources, in which JPEG and PNG keep IPTC captions, and PSD all its metadata."""

import struct
from collections.abc import Iterable

from exemplar.files.budget import ITEM_BYTES, Budget

SIGNATURE = b"8BIM"
RESOLUTION, IPTC, PROFILE, EXIF, XMP = 1005, 1028, 1039, 1058, 1060
_PATHS = range(2000, 2998)


def resources(block: bytes, budget: Budget) -> dict[int, bytes]:
    found, at = {}, block.find(SIGNATURE)
    while at >= 0 and block.startswith(SIGNATURE, at) and at + 12 <= len(block):
        budget.spend(ITEM_BYTES)
        number, name_length = struct.unpack_from(">HB", block, at + 4)
        at += 6 + (name_length + 2) // 2 * 2 + 4
        length = int.from_bytes(block[at - 4 : at], "big")
        found[number] = block[at : at + length]
        at += length + length % 2
    return found


def paths_note(numbers: Iterable[int], name: str) -> tuple[str, ...]:
    """The note for a file with these resources, if a clipping path or the like is among them."""
    return (f"{name} has Photoshop paths, which are left out.",) * any(each in _PATHS for each in numbers)


def resource(number: int, data: bytes) -> bytes:
    return SIGNATURE + struct.pack(">HHI", number, 0, len(data)) + data + bytes(len(data) % 2)
