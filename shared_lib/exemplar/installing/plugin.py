"""The plug-in's folder in a GIMP profile."""

import json
import shutil
from pathlib import Path

from exemplar.catalogue import FILTERS
from exemplar.client import PYTHONS_FILE
from exemplar.installing.sources import MANUAL, PACKAGE, PLUGINS

NAME = "gimp-exemplar"
# The parts of the library that GIMP's own Python imports.
_SHARED = (
    "__init__.py",
    "box.py",
    "catalogue",
    "checkpoints.py",
    "client.py",
    "errors.py",
    "protocol.py",
    "standby",
)


def folder_in(profile: Path) -> Path:
    return profile / "plug-ins" / NAME


def misplaced_copies(folder: Path) -> list[Path]:
    """Copies that an unpacker has put beside or inside `folder`, such as Finder's "gimp-exemplar 2"."""
    scripts = (file for depth in ("", "/*") for file in folder.parent.glob(f"{NAME}*{depth}/{NAME}.py"))
    return sorted(script.parent for script in scripts if script.parent != folder)


def files() -> dict[Path, Path]:
    """Each file of the plug-in, by its place in the folder, and where it comes from."""
    shared = [file for name in _SHARED for file in (PACKAGE / name, *(PACKAGE / name).rglob("*"))]
    found = {file.relative_to(PLUGINS): file for file in PLUGINS.rglob("*.py")}
    # Help shows these.
    pages = [*MANUAL.glob("*.md"), *(MANUAL / f"pictures/{name}.jpg" for name in (*FILTERS, "dialog"))]
    found |= {"manual" / file.relative_to(MANUAL): file for file in pages if file.is_file()}
    return found | {file.relative_to(PACKAGE.parent): file for file in shared if file.suffix == ".py"}


def write(folder: Path, pythons: dict[str, Path]) -> None:
    for place, source in files().items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / place)
    (folder / f"{NAME}.py").chmod(0o755)
    write_pythons(folder / PYTHONS_FILE, pythons)


def write_pythons(file: Path, pythons: dict[str, Path]) -> None:
    file.write_text(json.dumps(pythons, default=str), "utf-8")


def pythons_of(folder: Path) -> dict[str, Path]:
    """The interpreters that an installed plug-in starts; none if it does not say."""
    try:
        return {kind: Path(path) for kind, path in json.loads((folder / PYTHONS_FILE).read_bytes()).items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}
