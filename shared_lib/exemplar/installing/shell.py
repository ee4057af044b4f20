"""Run other programs, never through a shell."""

import contextlib
import math
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from exemplar.client import launch

Watcher = Callable[[list[str]], object]  # Is given the lines printed so far, several times a second.
_POLL_SECONDS = 0.2
_SECONDS_TO_DRAIN = 5  # A program's own children may keep its output open for ever.


class InstallError(Exception):
    """An install that cannot go on. The message names the cause and the remedy.

    `output` is all that the program which failed had printed.
    """

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output

    @classmethod
    def of(cls, error: OSError) -> "InstallError":
        return cls(f"Cannot change {error.filename or 'a file'}: {error.strerror}. Mend that and try again.")


def run(
    command: Sequence[str | Path],
    timeout: float = math.inf,
    watch: Watcher = lambda _: None,
    variables: Mapping[str, str] | None = None,
) -> tuple[bool, str]:
    """Whether the command succeeded, and all that it printed. If `watch` raises, the command is ended."""
    try:
        process = launch(
            command, variables, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        return False, str(error)
    lines: list[str] = []

    def read() -> None:
        assert process.stdout
        with process.stdout:
            for line in process.stdout:
                lines.append(line.decode(errors="replace").rstrip())

    reader, deadline = threading.Thread(target=read, daemon=True), time.monotonic() + timeout
    reader.start()
    try:
        while process.poll() is None:
            if time.monotonic() > deadline:
                return False, f"{command[0]} did not finish in {timeout:g} seconds"
            watch(lines.copy())
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
    finally:
        process.kill()
        process.wait()
    reader.join(_SECONDS_TO_DRAIN)
    return process.returncode == 0, "\n".join(lines).strip()


def last_line(output: str) -> str:
    return output.splitlines()[-1] if output else "no reason given"
