"""Turn the names on the command line into a task for each picture."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from exemplar.catalogue.filters.materials import MAPS
from exemplar.catalogue.model import Filter
from exemplar.errors import InputError
from exemplar.files.folders import (
    DRAWINGS,
    PICTURES,
    PairedFiles,
    expand_wildcards,
    has_wildcards,
    pictures_in,
)
from exemplar.files.writing import is_writable_format


@dataclass(frozen=True)
class FileTask:
    """`sources` are the other inputs by name. `fault` says why one of them was not found.

    `maps` are the picture's further maps, each with its output.
    """

    picture: Path
    output: Path
    sources: Mapping[str, Any]
    fault: str = ""
    maps: Mapping[Path, Path] = field(default_factory=dict)

    @property
    def outputs(self) -> list[Path]:
        return [self.output, *self.maps.values()]


@dataclass(frozen=True)
class Plan:
    """`shared` are the sources of every task. `folder` takes the outputs, unless one file was named."""

    tasks: list[FileTask]
    shared: Mapping[str, Any]
    folder: Path | None

    def make_folder(self) -> None:
        try:
            if self.folder:
                self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot create the folder {self.folder}: {error.strerror}. Choose another."
            ) from error


def plan(entry: Filter, names: list[Path], others: Mapping[str, Any], output: str, gives_masks: bool) -> Plan:
    """`others` are the inputs that were given by flags. Masks in a folder are PNG, which keeps them exact."""
    shared, paired_folders = dict(others), {}
    maps = _expand_files(shared.pop(MAPS.name, []))
    for each in entry.inputs[1:]:
        if each.name not in shared:
            continue
        if each.kind == "images":
            shared[each.name] = _expand_files(others[each.name])
        elif each.kind not in ("pins", "corners", "points") and os.path.isdir(others[each.name]):
            suffixes = DRAWINGS if each.kind == "paths" else PICTURES
            role = "mask" if each.kind == "mask" else each.flag
            paired_folders[each.name] = PairedFiles(shared.pop(each.name), role, suffixes)
    pictures = _find_pictures(names, list(paired_folders.values()), list(_files_among(shared)))
    is_batch = len(pictures) > 1 or any(map(os.path.isdir, names))
    is_batch |= any(map(has_wildcards, names)) and not is_writable_format(Path(output))
    folder = _output_folder(output, is_batch or bool(maps))
    paired = [file for each in paired_folders.values() for file in each.files]
    maps = _further_maps(maps, pictures, [*_files_among(shared), *paired])
    outputs = _output_paths([*pictures, *maps], folder, gives_masks) if folder else [Path(output)]
    tasks = [_make_task(*pair, shared, paired_folders) for pair in zip(pictures, outputs, strict=False)]
    if maps:
        tasks = [replace(tasks[0], maps=dict(zip(maps, outputs[1:], strict=True)))]
    _refuse_to_overwrite_inputs([*pictures, *maps, *_files_among(shared), *paired], outputs)
    return Plan(tasks, shared, folder)


def _expand_files(names: list[Path]) -> list[Path]:
    return [file for name in names for match in expand_wildcards(name) for file in pictures_in(match)]


def _further_maps(maps: list[Path], pictures: list[Path], others: list[Path]) -> list[Path]:
    """The distinct maps, less the picture and its masks, which a folder or a wildcard may include."""
    if maps and len(pictures) > 1:
        raise InputError(f"--maps belong to one picture, but {len(pictures)} were given. Run them apart.")
    taken = {os.path.realpath(file) for file in (*pictures, *others)}
    return list(
        {os.path.realpath(file): file for file in maps if os.path.realpath(file) not in taken}.values()
    )


def _find_pictures(names: list[Path], paired_folders: list[PairedFiles], shared: list[Path]) -> list[Path]:
    """The pictures to filter. Masks and second pictures in their folder are skipped unless named."""
    pictures = _expand_files(names)
    spare = {os.path.realpath(file) for file in shared} - {os.path.realpath(name) for name in names}
    spare |= {
        os.path.realpath(file)
        for each in paired_folders
        for picture in pictures
        for file in each.candidates(picture)
    }
    return [picture for picture in pictures if os.path.realpath(picture) not in spare] or pictures


def _make_task(
    picture: Path, output: Path, shared: Mapping[str, Any], paired_folders: Mapping[str, PairedFiles]
) -> FileTask:
    try:
        return FileTask(
            picture, output, {**shared, **{name: each.of(picture) for name, each in paired_folders.items()}}
        )
    except InputError as error:
        return FileTask(picture, output, shared, str(error))


def _output_folder(output: str, is_batch: bool) -> Path | None:
    place, has_slash = Path(output), output.endswith(("/", os.sep))
    if os.path.isdir(place):
        return place
    if not is_batch and not has_slash:
        return None
    if os.path.lexists(place) or (is_writable_format(place) and not has_slash):
        raise InputError(f"Several inputs need a folder after -o, but {place} names a file.")
    return place


def _output_paths(pictures: list[Path], folder: Path, are_masks: bool) -> list[Path]:
    def name(file: Path) -> str:
        return (
            f"{file.stem}.png" if are_masks else file.name if is_writable_format(file) else f"{file.name}.png"
        )

    outputs = [folder / name(file) for file in pictures]
    seen: dict[str, Path] = {}
    for file, each in zip(pictures, outputs, strict=True):
        if (other := seen.setdefault(each.name.casefold(), file)) is not file:
            raise InputError(f"{other} and {file} would both be written to {each}. Run them apart.")
    return outputs


def _files_among(sources: Mapping[str, Any]) -> Iterator[Path]:
    for value in sources.values():
        yield from (
            each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Path)
        )


def _refuse_to_overwrite_inputs(inputs: list[Path], outputs: list[Path]) -> None:
    """Refuse to write over an input, under any of its names."""

    def identities(paths: list[Path]) -> dict[tuple[int, int], Path]:
        return {(path.stat().st_dev, path.stat().st_ino): path for path in paths if os.path.exists(path)}

    read = identities(inputs)
    for identity, path in identities(outputs).items():
        if identity in read:
            raise InputError(
                f"Writing {path} would overwrite the input {read[identity]}. Choose another output."
            )
