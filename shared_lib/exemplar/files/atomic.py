"""Replace a file atomically, keeping its permissions and leaving no temporary file behind."""

import contextlib
import errno
import os
import secrets
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_FATAL_SIGNALS = [getattr(signal, name) for name in ("SIGHUP", "SIGQUIT", "SIGTERM") if hasattr(signal, name)]
_ACL = "system.posix_acl_access"


def check_writable(path: Path) -> None:
    """Raise the OSError that writing `path` would meet, as far as it can be known without writing."""
    with contextlib.suppress(FileNotFoundError):
        os.lstat(path)
    if not os.access(path.parent, os.W_OK):
        raise OSError(errno.EACCES, "the folder is read-only, or belongs to another user")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a stream whose content becomes `path` if the block ends without an exception."""
    temporary = path.with_name(f".exemplar-{secrets.token_hex(6)}.part")
    with _removing(temporary):
        with temporary.open("x+b") as stream:
            _copy_permissions(path, stream.fileno())
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)


@contextlib.contextmanager
def _removing(path: Path) -> Iterator[None]:
    """Remove `path` when the block ends, and also if a signal such as a hang-up ends the process."""

    def remove() -> None:
        with contextlib.suppress(OSError):  # On a read-only disk even a missing file cannot be removed.
            path.unlink()

    def remove_and_die(number: int, _: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    can_handle = threading.current_thread() is threading.main_thread()
    unhandled = [each for each in _FATAL_SIGNALS if can_handle and signal.getsignal(each) == signal.SIG_DFL]
    try:
        for number in unhandled:
            signal.signal(number, remove_and_die)
        yield
    finally:
        remove()
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)


def _copy_permissions(source: Path, descriptor: int) -> None:
    """Give the open file the group, mode and ACL of `source`, if that exists and the disk stores them."""
    if sys.platform == "win32":
        return
    with contextlib.suppress(OSError):
        status = source.stat()
        # The group's rights are granted only once the file belongs to that same group.
        os.fchmod(descriptor, stat.S_IMODE(status.st_mode) & ~stat.S_IRWXG)
        os.fchown(descriptor, status.st_uid if os.geteuid() == 0 else -1, status.st_gid)
        os.fchmod(descriptor, stat.S_IMODE(status.st_mode))
        if sys.platform == "linux":
            os.setxattr(descriptor, _ACL, os.getxattr(source, _ACL))
