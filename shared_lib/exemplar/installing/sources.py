"""The files of the Exemplar that is running: in a clone, or as pip installed them."""

import zipfile
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_CLONE = PACKAGE.parents[1]
_IS_CLONE = not (PACKAGE / "_plugins").is_dir()
PLUGINS = _CLONE / "plugins" if _IS_CLONE else PACKAGE / "_plugins"
MANUAL = _CLONE / "docs" if _IS_CLONE else PACKAGE / "_manual"
CONSTRAINTS = "exemplar/installing/constraints.txt"  # Relative to the folder that holds the package.


def for_pip(folder: Path) -> Path:
    """Something that pip can install this very version from. A wheel may be written into `folder`."""
    if _IS_CLONE:
        return _CLONE
    installed = metadata.distribution("gimp-exemplar")
    wheel = folder / f"gimp_exemplar-{installed.version}-py3-none-any.whl"
    made_by_pip = ("INSTALLER", "REQUESTED", "direct_url.json")
    with zipfile.ZipFile(wheel, "w", strict_timestamps=False) as archive:
        for file in installed.files or ():
            if file.parts[0] != ".." and file.suffix != ".pyc" and file.name not in made_by_pip:
                archive.write(file.locate(), file.as_posix())
    return wheel
