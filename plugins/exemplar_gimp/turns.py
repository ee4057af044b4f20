"""Runs that overlap take turns to write, and leave word of what they wrote."""

import contextlib
import math
import os
import sys
import zlib
from collections.abc import Iterator
from typing import IO

from exemplar.box import Box
from exemplar_gimp import memory
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.reading import fetch

_LOCK = os.path.join(os.path.dirname(__file__), "turn.lock")
_JOURNAL = "exemplar-written"
_REMEMBERED = 64


@contextlib.contextmanager
def turn() -> Iterator[None]:
    """The system frees the lock however the run ends. A folder that cannot be locked stops no filter."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            _lock(held.enter_context(open(_LOCK, "ab")))
        yield


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX)


def _digest(drawable: Gimp.Drawable, box: Box) -> int:
    return zlib.crc32(fetch(drawable, box, Format.of(drawable)).data)


def record(drawable: Gimp.Drawable, boxes: list[Box]) -> None:
    """Note that all that is new in these boxes is a run's work, and none of it the user's."""
    number = drawable.get_id()
    others = [note for note in memory.kept(_JOURNAL, []) if note[0] != number or Box(*note[1]) not in boxes]
    written = [[number, box, _digest(drawable, box)] for box in set(boxes)]
    memory.keep(_JOURNAL, [*others, *written][-_REMEMBERED:])


def written_in(drawable: Gimp.Drawable, area: Box, *, largest: float = math.inf) -> list[Box]:
    """The boxes that meet `area` and are just as another run left them, up to the `largest` area."""
    own = drawable.get_id()
    noted = ((Box(*box), digest) for number, box, digest in memory.kept(_JOURNAL, []) if number == own)
    return [
        box
        for box, digest in noted
        if (box & area).area and box.area <= largest and _digest(drawable, box) == digest
    ]
