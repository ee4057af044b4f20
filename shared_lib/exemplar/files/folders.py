"""The files that a folder or a wildcard stands for, and which of them belongs to a picture."""

import glob
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from exemplar.errors import InputError

_SUFFIXES = (
    ".avif .bmp .dds .exr .gif .heic .heif .hif .j2k .jfif .jp2 .jpe .jpeg .jpg .pbm .pfm .pgm .png .pnm "
    ".ppm .psd .qoi .tga .tif .tiff .webp"
)
PICTURES = frozenset(_SUFFIXES.split())
DRAWINGS = frozenset({".svg", ".svgz"})


def pictures_in(path: Path, suffixes: Collection[str] = PICTURES) -> list[Path]:
    """A folder's pictures by name, without hidden files and subfolders. Any other path is returned alone."""
    if not os.path.isdir(path):
        return [path]
    try:
        named = [each for each in path.iterdir() if each.suffix.lower() in suffixes and each.name[0] != "."]
    except OSError as error:
        raise InputError(f"Cannot read the folder {path}: {error.strerror}. Choose another.") from error
    if files := sorted(each for each in named if not os.path.isdir(each)):
        return files
    kind = "SVG files" if suffixes is DRAWINGS else "images"
    raise InputError(f"The folder {path} holds no {kind}. Choose another.")


def has_wildcards(path: Path) -> bool:
    return not os.path.lexists(path) and bool(re.search(r"[*?]", str(path)))


def expand_wildcards(path: Path) -> list[Path]:
    """The matches of * and ?, which Windows's shells do not expand. Brackets are taken literally."""
    if not has_wildcards(path):
        return [path]
    if matches := sorted(map(Path, glob.glob(str(path).replace("[", "[[]")))):
        return matches
    raise InputError(f"No file matches {path}. Check the name.")


class PairedFiles:
    """A folder with a file for each picture: a.png, a.jpg.png or a_mask.png for a.jpg, in any case."""

    def __init__(self, folder: Path, role: str, suffixes: Collection[str]) -> None:
        self.files, self._folder, self._role = pictures_in(folder, suffixes), folder, role
        self._by_stem: dict[str, list[Path]] = defaultdict(list)
        for file in self.files:
            self._by_stem[_fold_case(file.stem)].append(file)

    def candidates(self, picture: Path) -> list[Path]:
        """The files whose names fit best. In the pictures' own folder, a.png is not paired with a.jpg."""
        stem, name = _fold_case(picture.stem), _fold_case(picture.name)
        namesakes = self._by_stem.get(stem, [])
        if os.path.realpath(picture.parent) == os.path.realpath(self._folder):
            namesakes = [file for file in namesakes if file.suffix.lower() not in PICTURES]
        labelled = [file for mark in "_-. " for file in self._by_stem.get(stem + mark + self._role, [])]
        same = [file for file in namesakes if _fold_case(file.name) == name]
        return same or self._by_stem.get(name) or labelled or namesakes

    def of(self, picture: Path) -> Path:
        match self.candidates(picture):
            case [file]:
                return file
            case [one, other, *_]:
                raise InputError(f"Both {one} and {other} could be the {self._role} of {picture}. Keep one.")
        raise InputError(
            f"{self._folder} holds no {self._role} for {picture}. "
            f"Name it {picture.stem} or {picture.stem}_{self._role}, with its own extension."
        )


def _fold_case(name: str) -> str:
    """macOS may store an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).casefold()
