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
    if all(retry(functools.partial(shutil.copyfile, *pair)) for pair in copies):
        for path in removals:
            retry(functools.partial(remove_unlocked, path))
    for folder in folders:
        with contextlib.suppress(OSError):
            os.rmdir(folder)


def remove_unlocked(path: str | os.PathLike[str]) -> None:
    """Remove a file or a folder. If something in it is locked, remove all the rest and raise OSError.

    A warm worker exits once its own source files are gone, which unlocks its programs for the next try.
    """
    if os.path.isdir(path) and not os.path.islink(path):
        shutil.rmtree(path, ignore_errors=True)
        if os.path.isdir(path):
            shutil.rmtree(path)
    elif os.path.lexists(path):
        os.remove(path)


def retry(change: Callable[[], object], seconds: float = _SECONDS_TO_WAIT) -> bool:
    """Repeat `change` while it raises OSError. False if it has not succeeded in time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            with contextlib.suppress(FileNotFoundError):
                change()
            return True
        time.sleep(_SECONDS_BETWEEN_TRIES)
    return False


if __name__ == "__main__":
    finish(*json.loads(sys.argv[1]))
