"""The transport on Linux and macOS: a socket in a folder that only this user can enter."""

import contextlib
import os
import socket
import stat
from collections.abc import Iterator

from exemplar.standby.connection import GREETING, SECONDS_TO_RESPOND, Accept, Connection


def address_of(host: int, key: str) -> str:
    place = os.environ.get("XDG_RUNTIME_DIR") or os.environ.get("TMPDIR") or "/tmp"
    return os.path.join(place, f"exemplar-{os.getuid()}-{host}", key)


def connect(address: str) -> Connection | None:
    line = socket.socket(socket.AF_UNIX)
    line.settimeout(SECONDS_TO_RESPOND)

    def shut_down() -> None:
        with contextlib.suppress(OSError), line:
            line.shutdown(socket.SHUT_RDWR)

    with contextlib.suppress(OSError):
        if _is_private(os.path.dirname(address)):
            try:
                line.connect(address)
                if line.recv(len(GREETING)):
                    line.settimeout(None)
                    return Connection(line.makefile("rb"), line.makefile("wb"), shut_down)
            except (ConnectionRefusedError, TimeoutError):
                os.unlink(address)  # The worker was killed or hangs, so free its address for the next one.
    line.close()
    return None


@contextlib.contextmanager
def listening(address: str, host: int) -> Iterator[Accept]:
    """Raises OSError if another worker waits there."""
    folder = os.path.dirname(address)
    with contextlib.suppress(FileExistsError):
        os.mkdir(folder, 0o700)
    if not _is_private(folder):
        raise PermissionError(f"others can reach {folder}")

    def accept(seconds: float) -> Connection | None:
        os.kill(host, 0)  # Sends nothing, and fails if there is no such process.
        listener.settimeout(seconds)
        with contextlib.suppress(TimeoutError), listener.accept()[0] as line:
            line.settimeout(None)
            line.sendall(GREETING)
            return Connection(line.makefile("rb"), line.makefile("wb"))
        return None

    try:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            try:
                listener.listen()
                yield accept
            finally:
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(address)
    finally:
        with contextlib.suppress(OSError):  # It stays if another worker waits in it.
            os.rmdir(folder)


def _is_private(folder: str) -> bool:
    status = os.lstat(folder)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
