"""The parts of PNG that Pillow lacks: 16 bits with colour or alpha."""

import struct
import zlib
from typing import IO

import cv2
import numpy as np

from exemplar.core.pixels import Array, with_channel_axis
from exemplar.files.document import Document

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_DEPTH, _COLOUR_TYPE = 24, 25  # Offsets in the file.
_TYPE_OF_CHANNELS = {1: 0, 2: 4, 3: 2, 4: 6}
_ROWS_AT_ONCE = 256


def check_whole(data: bytes) -> None:
    if b"IEND" not in data[-4096:] and b"\0\0\0\0IEND" not in data:
        raise ValueError("its end is missing")


def is_deep(data: bytes) -> bool:
    return data[_DEPTH] == 16


def grey_key(data: bytes) -> int:
    """The transparent shade of a grey file of up to 8 bits, from 0 to 255."""
    (shade,) = struct.unpack_from(">H", data, data.index(b"tRNS") + 4)
    return shade * 255 // (2 ** data[_DEPTH] - 1)


def decode_deep(data: bytes, transparent: int | tuple[int, ...] | None) -> Array:
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise ValueError("its pixels cannot be decoded")
    order = {0: [0], 4: [0, -1], 2: [2, 1, 0], 6: [2, 1, 0, 3]}[data[_COLOUR_TYPE]]
    pixels = with_channel_axis(pixels)[..., order]
    if transparent is not None:
        return np.dstack([pixels, (pixels != transparent).any(axis=2) * np.uint16(65535)])
    return pixels[..., 0] if len(order) == 1 else pixels


def write_deep(stream: IO[bytes], document: Document) -> None:
    def chunk(kind: bytes, body: bytes) -> None:
        stream.write(struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body)))

    pixels = with_channel_axis(document.pixels)
    height, width, channels = pixels.shape
    stream.write(SIGNATURE)
    chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 16, _TYPE_OF_CHANNELS[channels], 0, 0, 0))
    if document.profile:
        chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(document.profile))
    if document.dpi:
        chunk(b"pHYs", struct.pack(">IIB", *(round(dots / 0.0254) for dots in document.dpi), 1))
    packer, step = zlib.compressobj(3), 2 * channels
    for top in range(0, height, _ROWS_AT_ONCE):
        rows = (
            pixels[top : top + _ROWS_AT_ONCE]
            .astype(">u2", order="C")
            .view(np.uint8)
            .reshape(-1, width * step)
        )
        # Each row starts with filter type 1: its bytes are differences from the pixel to the left.
        filtered = np.hstack([np.ones_like(rows[:, :1]), rows[:, :step], rows[:, step:] - rows[:, :-step]])
        if packed := packer.compress(filtered.tobytes()):
            chunk(b"IDAT", packed)
    chunk(b"IDAT", packer.flush())
    chunk(b"IEND", b"")
