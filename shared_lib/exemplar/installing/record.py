"""The install record: what was put where, so that exactly that can be replaced or removed."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from exemplar.installing.shell import InstallError

FORMAT = 1
_NAME = "install.json"


@dataclass(frozen=True)
class Record:
    """`environments` is by kind, "native" or "flatpak". `folders` were created only to hold the rest.

    `python` is the folder of an interpreter that Set Up Exemplar downloaded.
    """

    version: str = ""
    environments: dict[str, Path] = field(default_factory=dict)
    plugins: list[Path] = field(default_factory=list)
    command: Path | None = None
    folders: list[Path] = field(default_factory=list)
    demo: bool = False
    python: Path | None = None

    def runtimes(self) -> list[Path]:
        """The folders that hold the worker's programs."""
        return [*self.environments.values(), *([self.python] if self.python else [])]


def path_in(data: Path) -> Path:
    return data / _NAME


def load(data: Path) -> Record | None:
    path = path_in(data)
    try:
        stored = json.loads(path.read_text("utf-8"))
        if stored["format"] != FORMAT:
            raise InstallError(f"{path} was written by a newer Exemplar. Use that version's installer.")
        return Record(
            stored["version"],
            {kind: Path(folder) for kind, folder in stored["environments"].items()},
            [Path(folder) for folder in stored["plugins"]],
            Path(stored["command"]) if stored["command"] else None,
            [Path(folder) for folder in stored["folders"]],
            stored["demo"],
            Path(stored["python"]) if stored.get("python") else None,
        )
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InstallError(f"The install record {path} is damaged. Delete it, then install again.") from error


def save(data: Path, record: Record) -> None:
    draft = data / f"{_NAME}.part"
    try:
        draft.write_text(json.dumps({"format": FORMAT, **vars(record)}, default=str, indent=2), "utf-8")
        draft.replace(path_in(data))
    finally:
        draft.unlink(missing_ok=True)
