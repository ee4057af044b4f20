"""The transport on Windows: a named pipe, through which the client hands the worker two anonymous pipes.

Only the worker's user may open the named pipe, and the client checks who owns it, so no other user gets
any pixels. Anonymous pipes carry the messages because one synchronous handle cannot read and write at once.
"""

import sys

assert sys.platform == "win32"

import _winapi
import contextlib
import msvcrt
import os
import struct
import time
from collections.abc import Iterator
from typing import IO

from exemplar.standby import windows_security
from exemplar.standby.connection import GREETING, SECONDS_TO_RESPOND, Accept, Connection

_HANDLES = struct.Struct("<QQ")  # The worker's ends of the pipes for requests and for replies.
_BUFFER_BYTES = 1 << 20
_POLL_SECONDS = 0.001
# Constants of the Windows API that `_winapi` lacks.
_PIPE_REJECT_REMOTE_CLIENTS = 8
_SECURITY_SQOS_PRESENT = 0x100000  # With no level beside it, the server cannot impersonate the client.


def address_of(host: int, key: str) -> str:
    return rf"\\.\pipe\exemplar-{host}-{key}"


def connect(address: str) -> Connection | None:
    with contextlib.suppress(OSError), contextlib.ExitStack() as on_failure:
        connection = _hand_over_pipes(address, on_failure)
        deadline = time.monotonic() + SECONDS_TO_RESPOND
        while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(connection.incoming.fileno()))[0]:
            if time.monotonic() > deadline:
                return None
            time.sleep(_POLL_SECONDS)
        connection.incoming.read(len(GREETING))
        on_failure.pop_all()
        return connection
    return None


def _hand_over_pipes(address: str, on_failure: contextlib.ExitStack) -> Connection:
    with contextlib.ExitStack() as handles:
        access, opening = _winapi.GENERIC_WRITE, _winapi.OPEN_EXISTING
        pipe = _winapi.CreateFile(address, access, 0, 0, opening, _SECURITY_SQOS_PRESENT, 0)
        handles.callback(_winapi.CloseHandle, pipe)
        if windows_security.owner_of(pipe) != windows_security.current_user():
            raise PermissionError(f"another user owns {address}")
        (their_input, output), (own_input, their_output) = (
            _winapi.CreatePipe(None, _BUFFER_BYTES) for _ in range(2)
        )
        theirs = their_input, their_output
        for handle in theirs:
            handles.callback(_winapi.CloseHandle, handle)
        incoming, outgoing = map(on_failure.enter_context, (_stream(own_input, "rb"), _stream(output, "wb")))
        worker = _winapi.OpenProcess(_winapi.PROCESS_DUP_HANDLE, False, windows_security.server_of(pipe))
        handles.callback(_winapi.CloseHandle, worker)
        own, same = _winapi.GetCurrentProcess(), _winapi.DUPLICATE_SAME_ACCESS
        copies = [_winapi.DuplicateHandle(own, handle, worker, 0, False, same) for handle in theirs]
        _winapi.WriteFile(pipe, _HANDLES.pack(*copies))
    return Connection(incoming, outgoing)


@contextlib.contextmanager
def listening(address: str, host: int) -> Iterator[Accept]:
    """Raises OSError if another worker waits there."""

    def accept(seconds: float) -> Connection | None:
        if _has_signalled(host_process, 0):
            raise ProcessLookupError("the host has ended")
        if not _has_signalled(connecting.event, seconds):
            return None
        reading, _ = _winapi.ReadFile(pipe, _HANDLES.size, overlapped=True)
        if (
            not _has_signalled(reading.event, SECONDS_TO_RESPOND)
            or reading.GetOverlappedResult(True)[0] < _HANDLES.size
        ):
            raise BrokenPipeError("the client sent no pipes")
        incoming, outgoing = _HANDLES.unpack(reading.getbuffer() or b"")
        _winapi.WriteFile(outgoing, GREETING)
        return Connection(_stream(incoming, "rb"), _stream(outgoing, "wb"))

    with contextlib.ExitStack() as handles:
        host_process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, host)
        handles.callback(_winapi.CloseHandle, host_process)
        mode = (
            _winapi.PIPE_ACCESS_INBOUND | _winapi.FILE_FLAG_OVERLAPPED | _winapi.FILE_FLAG_FIRST_PIPE_INSTANCE
        )
        with windows_security.private_attributes() as attributes:
            pipe = _winapi.CreateNamedPipe(
                address, mode, _PIPE_REJECT_REMOTE_CLIENTS, 1, 0, _HANDLES.size, 0, attributes
            )
        handles.callback(_winapi.CloseHandle, pipe)
        connecting = _winapi.ConnectNamedPipe(pipe, overlapped=True)
        yield accept


def _has_signalled(handle: int, seconds: float) -> bool:
    return _winapi.WaitForSingleObject(handle, round(1000 * seconds)) == _winapi.WAIT_OBJECT_0


def _stream(handle: int, mode: str) -> IO[bytes]:
    return open(msvcrt.open_osfhandle(handle, os.O_NOINHERIT), mode)
