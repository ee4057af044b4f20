"""Run one filter on one file, or on many."""

import argparse
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from exemplar.catalogue.model import Filter, Input
from exemplar.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from exemplar.files.reading import read_image, read_images, read_mask
from exemplar.files.writing import check_destination, is_writable_format, write_image


def run(given: argparse.Namespace) -> int:
    entry: Filter = given.entry
    if given.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {given.jobs}.")
    keywords = entry.keywords(vars(given), "library")
    for option in entry.options:
        if option.name in keywords:
            option.check(keywords[option.name])
    extras = {each: value for each in entry.inputs[1:] if (value := getattr(given, each.name)) is not None}
    keywords |= {each.name: _read(each, value) for each, value in extras.items()}
    outputs = _outputs(given.files, given.output)
    _protect([*given.files, *_files_among(list(extras.values()))], outputs)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)

    fractions, stopping = [0.0] * len(outputs), threading.Event()
    bar = tqdm(total=100, desc=entry.label, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}")

    def process(number: int) -> int:
        def progress(fraction: float) -> None:
            if stopping.is_set():
                raise KeyboardInterrupt
            fractions[number] = fraction
            bar.update(100 * sum(fractions) / len(fractions) - bar.n)

        file = given.files[number]
        try:
            progress(0)
            check_destination(outputs[number])
            document = read_image(file)
            pixels = entry.load()(**{entry.subject.name: document.pixels}, **keywords, progress=progress)
            for warning in (*document.notes, *write_image(outputs[number], replace(document, pixels=pixels))):
                bar.write(f"exemplar: warning: {warning}", sys.stderr)
        except Exception as error:
            if not isinstance(error, InputError) and not is_out_of_memory(error):
                raise
            where = f"{file}: " if len(outputs) > 1 and str(file) not in str(error) else ""
            bar.write(
                f"exemplar: {where}{error if isinstance(error, InputError) else OUT_OF_MEMORY}", sys.stderr
            )
            return 2 if isinstance(error, InputError) else 1
        return 0

    with bar, ThreadPoolExecutor(given.jobs) as pool:
        try:
            codes = list((pool.map if given.jobs > 1 else map)(process, range(len(outputs))))
        finally:
            stopping.set()
    if len(codes) > 1:
        print(f"{codes.count(0)} of {len(codes)} files written to {given.output}")
    return max(codes)


def _read(declared: Input, value: Any) -> Any:
    match declared.kind:
        case "image":
            return read_image(value).pixels
        case "images":
            return read_images(value)
        case "mask":
            return read_mask(value)
        case "paths":
            from exemplar.files.svg import read_paths

            return read_paths(value)
        case "pins":
            return np.array(value)


def _outputs(files: list[Path], output: str) -> list[Path]:
    """One file, or a file of the same name in a folder for each input."""
    place = Path(output)
    if len(files) == 1 and not place.is_dir() and not output.endswith(("/", os.sep)):
        return [place]
    if not place.is_dir() and (place.exists() or (is_writable_format(place) and not output.endswith("/"))):
        raise InputError(f"Several inputs need a folder after -o, but {place} names a file.")
    outputs = [place / (file.name if is_writable_format(file) else f"{file.name}.png") for file in files]
    seen: dict[str, Path] = {}
    for file, each in zip(files, outputs, strict=True):
        if (other := seen.setdefault(each.name.casefold(), file)) is not file:
            raise InputError(f"{other} and {file} would both be written to {each}. Run them apart.")
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create the folder {place}: {error.strerror}. Choose another.") from error
    return outputs


def _files_among(values: list[Any]) -> list[Path]:
    paths = [each for value in values for each in (value if isinstance(value, list) else [value])]
    return [
        file
        for path in paths
        if isinstance(path, Path)
        for file in (path.iterdir() if path.is_dir() else [path])
    ]


def _protect(inputs: list[Path], outputs: list[Path]) -> None:
    """Refuse to write over an input, under any of its names."""

    def identities(paths: list[Path]) -> dict[tuple[int, int], Path]:
        return {(path.stat().st_dev, path.stat().st_ino): path for path in paths if os.path.exists(path)}

    read = identities(inputs)
    for identity, path in identities(outputs).items():
        if identity in read:
            raise InputError(
                f"Writing {path} would overwrite the input {read[identity]}. Choose another output."
            )
