"""What the plug-in and the worker say to each other, over pipes or a local socket. Standard library only.

A message is one line of JSON, followed by the raw bytes of each `Picture` in it, in order.
"""

import json
import math
from dataclasses import dataclass
from typing import IO, Any

from exemplar.errors import MAX_PIXELS

BYTES_PER_SAMPLE = {"uint8": 1, "uint16": 2, "uint32": 4, "float16": 2, "float32": 4, "float64": 8}
_MOST_BYTES = MAX_PIXELS * 4 * max(BYTES_PER_SAMPLE.values())  # The largest picture has four channels.
Message = dict[str, Any]


@dataclass
class Picture:
    """Raw pixels, row by row. `linear` colour is proportional to light, not gamma-encoded."""

    shape: tuple[int, int, int]
    dtype: str
    data: bytes | bytearray | memoryview = b""
    linear: bool = False

    @property
    def size_in_bytes(self) -> int:
        return math.prod(self.shape) * BYTES_PER_SAMPLE[self.dtype]


def send(stream: IO[bytes], message: Message) -> None:
    pictures = []

    def describe(picture: Picture) -> Message:
        pictures.append(picture)
        return {"picture": picture.shape, "dtype": picture.dtype, "linear": picture.linear}

    stream.write(json.dumps(message, default=describe).encode() + b"\n")
    for picture in pictures:
        stream.write(picture.data)
    stream.flush()


def receive(stream: IO[bytes]) -> Message:
    """The next message. Raises EOFError if the stream ends before it is whole, or holds something else."""
    pictures = []

    def revive(fields: Message) -> Any:
        if "picture" not in fields:
            return fields
        height, width, channels = shape = tuple(fields["picture"])
        if fields["dtype"] not in BYTES_PER_SAMPLE or not all(
            type(side) is int and side >= 0 for side in shape
        ):
            raise ValueError("not a picture")
        pictures.append(Picture((height, width, channels), fields["dtype"], linear=fields["linear"]))
        if pictures[-1].size_in_bytes > _MOST_BYTES:
            raise ValueError("larger than any picture")
        return pictures[-1]

    try:
        message = json.loads(stream.readline(), object_hook=revive)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise EOFError("no whole message") from error
    if not isinstance(message, dict):
        raise EOFError("not a message")
    for picture in pictures:
        picture.data = stream.read(picture.size_in_bytes)
        if len(picture.data) != picture.size_in_bytes:
            raise EOFError("the pixels were cut short")
    return message
