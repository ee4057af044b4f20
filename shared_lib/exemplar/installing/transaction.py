"""File changes that are committed together, or rolled back together."""

import contextlib
import secrets
from collections.abc import Callable
from pathlib import Path

from exemplar.installing.deferred_cleanup import remove_unlocked, retry

_SECONDS_TO_UNLOCK = 3  # On Windows a warm worker locks its environment, and needs a moment to exit.


def remove(path: Path) -> None:
    if not retry(lambda: remove_unlocked(path), _SECONDS_TO_UNLOCK):
        remove_unlocked(path)  # Raises the error that says why.


class Transaction:
    """`folders` lists those that it had to create, parents first, and `left` what it could not discard."""

    def __init__(self) -> None:
        self.folders: list[Path] = []
        self.left: list[Path] = []
        self._undo: list[Callable[[], object]] = []
        self._obsolete: list[Path] = []

    def __enter__(self) -> "Transaction":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        for step in reversed(self._undo) if failure else ():
            with contextlib.suppress(OSError):
                step()
        for path in () if failure else self._obsolete:
            try:
                remove(path)
            except OSError:
                self.left.append(path)

    def make_folder(self, folder: Path) -> None:
        for each in reversed([folder, *folder.parents]):
            if not each.is_dir():
                each.mkdir()
                self.folders.append(each)
                self._undo.append(each.rmdir)

    def new_path(self, folder: Path, prefix: str) -> Path:
        """An unused name in `folder`. Whatever gets that name is removed on failure."""
        self.make_folder(folder)
        path = folder / f"{prefix}{secrets.token_hex(4)}"
        self._undo.append(lambda: remove(path))
        return path

    def put(self, target: Path, make: Callable[[Path], object]) -> None:
        """Have `make` create a file or folder under another name, then swap it for `target`."""
        draft = self.new_path(target.parent, ".exemplar-")
        make(draft)
        if target.exists() or target.is_symlink():
            old = target.rename(draft.with_suffix(".old"))
            self._undo.append(lambda: old.rename(target))
            self.discard(old)
        draft.rename(target)
        self._undo.append(lambda: remove(target))

    def discard(self, path: Path) -> None:
        """Remove `path` once everything else has succeeded."""
        self._obsolete.append(path)
