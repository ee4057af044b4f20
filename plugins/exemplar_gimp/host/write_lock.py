"""A lock that serialises concurrent runs' writes, and a journal that tells their writes from the user's."""

import contextlib
import errno
import math
import os
import sys
import time
import zlib
from collections.abc import Iterator
from typing import IO

from exemplar.box import Box
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import parasites
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import read_box

_LOCK = os.path.join(os.path.dirname(__file__), "write.lock")
_POLL_SECONDS = 0.01
_JOURNAL = "exemplar-written"
_JOURNAL_LENGTH = 64


@contextlib.contextmanager
def exclusive() -> Iterator[None]:
    """Hold the lock. The system releases it if the run is killed. In a read-only folder there is no lock."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            _lock(held.enter_context(open(_LOCK, "ab")))
        yield


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        while True:  # The blocking mode, LK_LOCK, tries only once a second and gives up after ten tries.
            try:
                return msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            except OSError as error:
                if error.errno == errno.EINVAL:  # The file system has no locks.
                    raise
                time.sleep(_POLL_SECONDS)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX)


def _checksum(drawable: Gimp.Drawable, box: Box) -> int:
    return zlib.crc32(read_box(drawable, box, PixelFormat.of(drawable)).data)


def record_writes(drawable: Gimp.Drawable, boxes: list[Box]) -> None:
    """Journal the checksums of boxes in which every change was made by a run, and none by the user."""
    number = drawable.get_id()
    others = [
        entry for entry in parasites.load(_JOURNAL, []) if entry[0] != number or Box(*entry[1]) not in boxes
    ]
    written = [[number, box, _checksum(drawable, box)] for box in set(boxes)]
    parasites.store(_JOURNAL, [*others, *written][-_JOURNAL_LENGTH:])


def boxes_written_by_runs(drawable: Gimp.Drawable, area: Box, *, largest: float = math.inf) -> list[Box]:
    """The journalled boxes that intersect `area`, are no larger than `largest`, and are unchanged since."""
    own = drawable.get_id()
    journal = (
        (Box(*box), checksum) for number, box, checksum in parasites.load(_JOURNAL, []) if number == own
    )
    return [
        box
        for box, checksum in journal
        if (box & area).area and box.area <= largest and _checksum(drawable, box) == checksum
    ]
