"""The other end of the worker's pipes, for the plug-in and the installer. Standard library only."""

import contextlib
import os
import queue
import subprocess
import tempfile
import threading
from collections.abc import Callable
from typing import IO, Self

from exemplar import protocol
from exemplar.errors import OUT_OF_MEMORY
from exemplar.protocol import Message, Picture

# In the plug-in's folder: which Python runs the worker, for "native" and for "flatpak" GIMP.
PYTHONS_FILE = "pythons.json"
REINSTALL = "Run 'python3 install.py' or 'exemplar install' again."


class WorkerError(Exception):
    """The worker gave no result. The message is one for the user."""


def clean_environment() -> dict[str, str]:
    """This process's environment, less what GIMP's packagings set for their own Python and libraries."""
    foreign = ("PYTHON", "DYLD_", "LD_PRELOAD", "LD_LIBRARY_PATH", "__PYVENV_LAUNCHER__")
    return {name: value for name, value in os.environ.items() if not name.upper().startswith(foreign)}


class Worker:
    """A running worker. No call blocks on its pipes: two threads do."""

    def __init__(self, python: list[str]) -> None:
        """`python` is the command that runs the private environment's interpreter."""
        self._log = _nameless_file()
        try:
            self._process = subprocess.Popen(
                [*python, "-I", "-m", "exemplar.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=clean_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._log.close()
            raise WorkerError(
                f"Exemplar's Python cannot start ({python[0]}: {error.strerror}). {REINSTALL}"
            ) from error
        self._id, self._broken = 0, False
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def alive(self) -> bool:
        return not self._broken and self._process.poll() is None

    def close(self) -> None:
        self._requests.put(None)
        self._process.kill()
        self._process.wait()
        self._log.close()

    def submit(self, request: Message) -> None:
        """Start on `request`, in place of any earlier one."""
        self._id += 1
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


def _nameless_file() -> IO[bytes]:
    """For the worker's error output: it vanishes with the processes, however they end."""
    try:
        return tempfile.TemporaryFile()
    except OSError:  # A full disk must not stop a filter that needs none.
        return open(os.devnull, "w+b")
