"""The worker's client, used by the plug-in and the installer. Standard library only."""

import contextlib
import io
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import IO, Any

from exemplar import protocol, standby
from exemplar.errors import OUT_OF_MEMORY
from exemplar.protocol import Message, Picture
from exemplar.standby.connection import SECONDS_TO_RESPOND

# In the plug-in's folder: which Python runs the worker, for "native" and for "flatpak" GIMP.
PYTHONS_FILE = "pythons.json"
# In a plug-in that came as a zip: the folder of wheels that Set Up Exemplar starts from.
WHEELS = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "set-up-wheels")
FLATPAK_APP = "org.gimp.GIMP"
FIRST_STEP = "Select something in a photo, and pick Filters > Exemplar > Remove and Fill > Heal Selection."
KIND = "flatpak" if os.path.exists("/.flatpak-info") else "native"
_LONGEST_WINDOWS_PATH = 32768


class WorkerError(Exception):
    """The worker gave no result. The message is one for the user."""


class Refusal(WorkerError):
    """The filter cannot work with what it was given, so asking again would not help."""


def remedies(platform: str, kind: str, *, zipped: bool) -> tuple[str, str]:
    """Sentences on how to install again and how to check the install, with commands that exist there."""
    if zipped:
        again = (
            "Choose Filters > Exemplar > Set Up Exemplar. If the menu lacks it, unpack Exemplar's zip again "
            "and restart GIMP."
        )
        return again, f"If it goes on, set up afresh: {again}"
    python = f"flatpak run --command=python3 {FLATPAK_APP}" if kind == "flatpak" else "python3"
    if platform == "win32":
        import shutil  # Slow to load.

        python = "py" if shutil.which("py") else "python"  # The Microsoft Store's Python has no launcher.
    return (
        f"Run '{python} install.py' again, or '{python} -m exemplar install' if Exemplar came from pip.",
        f"'{python} install.py --doctor' checks the install.",
    )


REINSTALL, _CHECK = remedies(sys.platform, KIND, zipped=os.path.isdir(WHEELS))


def clean_environment() -> dict[str, str]:
    """This process's environment, less what GIMP's packagings set for their own Python and libraries."""
    foreign = ("PYTHON", "DYLD_", "LD_PRELOAD", "LD_LIBRARY_PATH", "__PYVENV_LAUNCHER__")
    return {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(foreign)
        # GIMP.app names its own certificates. They would override the system's, which trust a TLS proxy.
        and not (name.startswith("SSL_CERT_") and ".app/Contents/" in value)
    }


def launch(
    command: Sequence[str | os.PathLike[str]], variables: Mapping[str, str] | None = None, **settings: Any
) -> subprocess.Popen[bytes]:
    """Start a program with no console window, and out of reach of GIMP's own libraries."""
    environment = {**clean_environment(), **(variables or {})}
    with _without_dll_directory() as dlls:
        if dlls:
            folders = environment.get("PATH", "").split(os.pathsep)
            environment["PATH"] = os.pathsep.join(
                folder for folder in folders if os.path.normpath(folder).lower() != dlls
            )
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        return subprocess.Popen(command, env=environment, creationflags=flags, **settings)


@contextlib.contextmanager
def _without_dll_directory() -> Iterator[str]:
    """On Windows libgimp names a folder of DLLs, which children would inherit. Yields it, in lower case."""
    if sys.platform != "win32":
        yield ""
    else:
        import ctypes

        kernel, folder = ctypes.windll.kernel32, ctypes.create_unicode_buffer(_LONGEST_WINDOWS_PATH)
        kernel.GetDllDirectoryW(len(folder), folder)
        kernel.SetDllDirectoryW(None)
        try:
            yield folder.value and os.path.normpath(folder.value).lower()
        finally:
            kernel.SetDllDirectoryW(folder.value or None)


class Worker:
    """A connection to a worker. Two threads do the blocking reads and writes, so no method blocks on I/O."""

    def __init__(self, python: list[str], *, host: int | None = None) -> None:
        """`python` is the command that runs the private environment's interpreter.

        With the number of a `host` process, the worker stays warm for that host's next run, and one that
        is already waiting is used.
        """
        self._host = host
        self._address = standby.address_for(python, host) if host else None
        self._warm = standby.connect(self._address) if self._address else None
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] = io.BytesIO()
        pipes = (self._warm.outgoing, self._warm.incoming) if self._warm else self._start(python)
        self._id, self._broken, self._idle = 0, False, self._warm is not None
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(pipes[0],), daemon=True).start()
        self._reader = threading.Thread(target=self._read, args=(pipes[1],), daemon=True)
        self._reader.start()

    def _start(self, python: list[str]) -> tuple[IO[bytes] | None, IO[bytes] | None]:
        self._log = _anonymous_file()
        try:
            self._process = launch(
                [*python, "-I", "-m", "exemplar.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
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
            self._reader.join(SECONDS_TO_RESPOND)  # It ends once the worker is listening for the next run.
        self._requests.put(None)
        if self._warm:
            self._warm.shut_down()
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
                if reply.get("refused"):
                    raise Refusal(reply["error"])
                if "error" in reply:
                    raise WorkerError(f"{reply['error']} {_CHECK}" if reply.get("fault") else reply["error"])
                return reply
        raise WorkerError(self._failure_message())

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
            while "listening" not in (reply := protocol.receive(pipe)):
                self._replies.put(reply)
        self._replies.put(None)

    def _failure_message(self) -> str:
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
            f"nothing was changed. Try a smaller area. {_CHECK}"
        )


def _anonymous_file() -> IO[bytes]:
    """An unlinked file for the worker's stderr, which needs no clean-up however the processes end."""
    import tempfile  # Slow to load, and a run that finds a worker waiting does without.

    try:
        return tempfile.TemporaryFile()
    except OSError:  # A full disk must not stop a filter that needs none.
        return open(os.devnull, "w+b")
