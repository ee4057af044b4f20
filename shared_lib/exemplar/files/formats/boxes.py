"""The nested boxes of which JPEG 2000 and AVIF files are made."""

import struct
from collections.abc import Iterator

from exemplar.files.budget import ITEM_BYTES, Budget


def boxes(data: bytes, budget: Budget) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each box at one level."""
    at = 0
    while at + 8 <= len(data):
        budget.spend(ITEM_BYTES)
        length, kind = struct.unpack_from(">I4s", data, at)
        start = at + 8
        if length == 1:
            [length], start = struct.unpack_from(">Q", data, start), start + 8
        end = at + length if length else len(data)
        yield kind, data[start:end]
        at = max(end, start)
