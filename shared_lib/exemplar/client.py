"""The other end of the worker's pipes, for the plug-in and the installer. Standard library only."""

import contextlib
import io
import os
import queue
import socket
import subprocess
import threading
import zlib
from collections.abc import Callable
from typing import IO

from exemplar import protocol
from exemplar.errors import OUT_OF_MEMORY
from exemplar.protocol import Message, Picture

# In the plug-in's folder: which Python runs the worker, for "native" and for "flatpak" GIMP.
PYTHONS_FILE = "pythons.json"
REINSTALL = "Run 'python3 install.py' or 'exemplar install' again."
_SECONDS_TO_RESPOND = 2  # An idle worker that takes longer is given up on.


class WorkerError(Exception):
    """The worker gave no result. The message is one for the user."""


def clean_environment() -> dict[str, str]:
    """This process's environment, less what GIMP's packagings set for their own Python and libraries."""
    foreign = ("PYTHON", "DYLD_", "LD_PRELOAD", "LD_LIBRARY_PATH", "__PYVENV_LAUNCHER__")
    return {name: value for name, value in os.environ.items() if not name.upper().startswith(foreign)}


class Worker:
    """A running worker. No call blocks on its pipes: two threads do."""

    def __init__(self, python: list[str], *, host: int | None = None) -> None:
        """`python` is the command that runs the private environment's interpreter.

        With the number of a `host` process, the worker stays warm for that host's next run, and one that
        is already waiting is used. Where there are no local sockets, as on Windows, each run has its own.
        """
        self._host = host
        self._address = standby_address(python, host) if host and hasattr(socket, "AF_UNIX") else None
        self._socket = _claim(self._address) if self._address else None
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] = io.BytesIO()
        pipes = (
            (self._socket.makefile("wb"), self._socket.makefile("rb"))
            if self._socket
            else self._start(python)
        )
        self._id, self._broken, self._idle = 0, False, self._socket is not None
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(pipes[0],), daemon=True).start()
        self._reader = threading.Thread(target=self._read, args=(pipes[1],), daemon=True)
        self._reader.start()

    def _start(self, python: list[str]) -> tuple[IO[bytes] | None, IO[bytes] | None]:
        self._log = _nameless_file()
        try:
            self._process = subprocess.Popen(
                [*python, "-I", "-m", "exemplar.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=clean_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                start_new_session=self._address is not None,
            )
        except OSError as error:
            self._log.close()
            raise WorkerError(
                f"Exemplar's Python cannot start ({python[0]}: {error.strerror}). {REINSTALL}"
            ) from error
        return self._process.stdin, self._process.stdout

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def alive(self) -> bool:
        return not self._broken and self._reader.is_alive()

    def close(self) -> None:
        if stays := self._address and self._idle and self.alive:
            self._requests.put({"stay": self._address, "host": self._host})
            self._reader.join(_SECONDS_TO_RESPOND)  # It hangs up once the next run can find it.
        self._requests.put(None)
        if self._socket:
            with contextlib.suppress(OSError), self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)
        elif self._process and not stays:
            self._process.kill()
            self._process.wait()
        self._log.close()

    def submit(self, request: Message) -> None:
        """Start on `request`, in place of any earlier one."""
        self._id += 1
        self._idle = False
        self._requests.put({**request, "id": self._id})

    def poll(self, timeout: float = 0) -> Message | None:
        """The next reply to the latest request, if one comes in time. Raises WorkerError for a failure."""
        while not self._broken:
            try:
                reply = self._replies.get(timeout=timeout)
            except queue.Empty:
                return None
            if reply is None:
                self._broken = True
            elif reply.get("id") == self._id:
                self._idle = "error" in reply or "results" in reply
                if "error" in reply:
                    raise WorkerError(reply["error"])
                return reply
        raise WorkerError(self._last_words())

    def wait(self, progress: Callable[[float], object]) -> list[list[Picture]]:
        """The results of the latest request. `progress` is called several times a second."""
        fraction = 0.0
        while True:
            reply = self.poll(0.2) or {}
            if "results" in reply:
                return reply["results"]
            fraction = reply.get("progress", fraction)
            progress(fraction)

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while request := self._requests.get():
                if self._requests.empty():
                    protocol.send(pipe, request)

    def _read(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError, MemoryError), pipe:
            while True:
                self._replies.put(protocol.receive(pipe))
        self._replies.put(None)

    def _last_words(self) -> str:
        if self._process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(0.5)
        self._log.seek(0)
        last = ["", *self._log.read().decode(errors="replace").strip().splitlines()][-1][:200]
        if "memory" in last.lower():
            return OUT_OF_MEMORY
        if last.startswith(("ModuleNotFoundError", "ImportError")) or "module" in last:
            return f"Exemplar's install is incomplete ({last}). {REINSTALL}"
        return (
            f"Exemplar's worker stopped before it finished ({last or 'perhaps for lack of memory'}), and "
            "nothing was changed. Try a smaller area, or run 'exemplar doctor'."
        )


def standby_address(python: list[str], host: int) -> str:
    """Where a warm worker waits. An upgrade has another Python, and so never meets the old worker."""
    place = os.environ.get("XDG_RUNTIME_DIR") or os.environ.get("TMPDIR") or "/tmp"
    return os.path.join(place, f"exemplar-{os.getuid()}-{host}", f"{zlib.crc32(ascii(python).encode()):x}")


def _claim(address: str) -> socket.socket | None:
    """A line to the worker that waits there, if one does. It greets only the caller whom it will serve."""
    line = socket.socket(socket.AF_UNIX)
    line.settimeout(_SECONDS_TO_RESPOND)
    with contextlib.suppress(OSError):
        if protocol.is_private(os.path.dirname(address)):
            try:
                line.connect(address)
                if line.recv(1):
                    line.settimeout(None)
                    return line
            except (ConnectionRefusedError, TimeoutError):  # It was killed, or hangs. Make way for another.
                os.unlink(address)
    line.close()
    return None


def _nameless_file() -> IO[bytes]:
    """For the worker's error output: it vanishes with the processes, however they end."""
    import tempfile  # Slow to load, and a run that finds a worker waiting does without.

    try:
        return tempfile.TemporaryFile()
    except OSError:  # A full disk must not stop a filter that needs none.
        return open(os.devnull, "w+b")
