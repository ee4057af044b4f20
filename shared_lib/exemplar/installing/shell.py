"""Run other programs, never through a shell."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from exemplar.client import clean_environment


class InstallError(Exception):
    """An install that cannot go on. The message names the cause and the remedy."""


def run(command: Sequence[str | Path], timeout: float | None = None) -> tuple[bool, str]:
    """Whether the command succeeded, and all that it printed."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=clean_environment(),
            timeout=timeout,
            text=True,
            errors="replace",
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    return done.returncode == 0, done.stdout.strip()
