"""Changes that wait until this process has ended, since Windows locks a running program's files.

This file's text is handed to the system's Python, so it imports nothing of Exemplar's.
"""

import contextlib
import functools
import json
import os
import shutil
import sys
import time
from collections.abc import Callable

_SECONDS_TO_WAIT = 60
_SECONDS_BETWEEN_TRIES = 0.2


def finish(copies: list[list[str]], removals: list[str], folders: list[str]) -> None:
    """Copy from source to target, then remove, then drop those `folders` that are empty."""
    if all(_persist(functools.partial(shutil.copyfile, *pair)) for pair in copies):
        for path in removals:
            _persist(functools.partial(shutil.rmtree if os.path.isdir(path) else os.remove, path))
            shutil.rmtree(path, ignore_errors=True)  # Whatever comes after a file that stays locked.
    for folder in folders:
        with contextlib.suppress(OSError):
            os.rmdir(folder)


def _persist(change: Callable[[], object]) -> bool:
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            with contextlib.suppress(FileNotFoundError):
                change()
            return True
        time.sleep(_SECONDS_BETWEEN_TRIES)
    return False


if __name__ == "__main__":
    finish(*json.loads(sys.argv[1]))
