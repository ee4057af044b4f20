"""Stay warm between runs, behind a socket that only this user can reach."""

import contextlib
import os
import socket
import sys
import time
from collections.abc import Iterator
from typing import IO

from exemplar import protocol

IDLE_SECONDS = 300.0
_POLL_SECONDS = 0.5  # At whether GIMP, and this install, are still there.


@contextlib.contextmanager
def listening(address: str) -> Iterator[socket.socket]:
    """Raises OSError if another worker waits there. The socket exists only while this one is free."""
    folder = os.path.dirname(address)
    with contextlib.suppress(FileExistsError):
        os.mkdir(folder, 0o700)
    if not protocol.is_private(folder):
        raise PermissionError(f"others can reach {folder}")
    try:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            try:
                listener.listen()
                yield listener
            finally:
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(address)
    finally:
        with contextlib.suppress(OSError):  # It stays if another worker waits in it.
            os.rmdir(folder)


def accept_client(listener: socket.socket, host: int) -> tuple[IO[bytes], IO[bytes]]:
    """Streams from and to the next caller. Raises OSError when it is time to leave."""
    listener.settimeout(_POLL_SECONDS)
    deadline = time.monotonic() + IDLE_SECONDS
    while time.monotonic() < deadline:
        os.kill(host, 0)  # Sends nothing, and fails if there is no such process.
        os.lstat(sys.executable)
        with contextlib.suppress(TimeoutError), listener.accept()[0] as line:
            line.settimeout(None)
            line.sendall(b"\n")
            return line.makefile("rb"), line.makefile("wb")
    raise TimeoutError("no caller came")
