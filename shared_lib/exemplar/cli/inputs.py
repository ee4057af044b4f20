"""Read a filter's inputs from their files, and make them agree with the picture that is worked on."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from exemplar.catalogue.model import Input
from exemplar.files import masks, profiles
from exemplar.files.document import Document
from exemplar.files.reading import read_framed_mask, read_image
from exemplar.imaging.pixels import Array

Warn = Callable[[str], None]
# If an input of this name is given, the result replaces it instead of the subject.
_CANVAS = "canvas"
# This mask marks where to copy from. It often selects nearly everything, so it gets no warning of that.
_SOURCE_MASK = "source_mask"


@dataclass(frozen=True)
class InputReader:
    """Reads the `declared` inputs, the subject first. `inverted` names masks, and `fit` is for SVG pages."""

    declared: tuple[Input, ...]
    inverted: frozenset[str]
    fit: bool
    # A cache of each input's last file and its content, since a batch often shares one file.
    _last: dict[str, tuple[Any, Any]] = field(default_factory=dict, init=False)

    def check(self, sources: Mapping[str, Any]) -> None:
        """Refuse a bad file among these, before any work is done."""
        for declared in self._given(sources):
            if declared.kind == "paths":
                _read_paths(sources[declared.name], None, self.fit)
            else:
                self._read(declared, sources[declared.name])

    def read(self, picture: Path, sources: Mapping[str, Any], warn: Warn) -> tuple[Document, dict[str, Any]]:
        """The document that the result replaces, and the filter's inputs by name."""
        subject = read_image(picture)
        found = {each.name: self._read(each, sources[each.name]) for each in self._given(sources)}
        target: Document = found.get(_CANVAS, subject)
        pictures = [each for each in found.values() if isinstance(each, Document)]

        def converted(document: Document, path: Path) -> Array:
            return _convert_colours(target, document, path, warn)

        inputs: dict[str, Any] = {self.declared[0].name: converted(subject, picture)}
        for declared in self._given(sources):
            name, source = declared.name, sources[declared.name]
            match declared.kind:
                case "image" if declared.is_channel:
                    inputs[name] = found[name].pixels
                case "image":
                    inputs[name] = converted(found[name], source)
                case "images":
                    inputs[name] = list(map(converted, found[name], source))
                case "mask":
                    owner = found.get(name.rpartition("_")[0], subject)  # `source_mask` goes with `source`.
                    inputs[name] = found[name].registered_to([owner, *pictures])
                    self._warn_of_suspect_mask(declared, source, inputs[name], warn)
                case "paths":
                    height, width = target.pixels.shape[:2]
                    inputs[name] = _read_paths(source, (width, height), self.fit)
                case "pins" | "corners" | "points":
                    inputs[name] = np.array(source)
        unfilled = [each.name for each in self.declared if each.is_channel and each.name not in inputs]
        inputs.update(zip(unfilled, subject.extra_channels.values(), strict=False))
        return target, inputs

    def _given(self, sources: Mapping[str, Any]) -> list[Input]:
        return [each for each in self.declared[1:] if each.name in sources]

    def _read(self, declared: Input, source: Any) -> Any:
        """Read an image or a mask through the cache. None for other kinds, which depend on the picture."""
        readers: dict[str, Callable[[Any], Any]] = {
            "image": read_image,
            "images": lambda paths: list(map(read_image, paths)),
            "mask": functools.partial(read_framed_mask, invert=declared.name in self.inverted),
        }
        if declared.kind not in readers:
            return None
        if declared.name not in self._last or self._last[declared.name][0] != source:
            self._last[declared.name] = source, readers[declared.kind](source)
        return self._last[declared.name][1]

    def _warn_of_suspect_mask(self, declared: Input, path: Path, weights: Array, warn: Warn) -> None:
        if 0 < (most := float(weights.max())) < 1:
            warn(f"No pixel of {path} is fully selected ({most:.0%} at most). Paint it in opaque white.")
        if declared.name != _SOURCE_MASK and masks.looks_inverted(weights):
            remedy = "leave out" if declared.name in self.inverted else "add"
            warn(
                f"{path} looks inverted: it selects {np.mean(weights > 0):.0%} of the picture. "
                f"If the rest was meant, {remedy} --invert-{declared.flag}."
            )


def _convert_colours(target: Document, document: Document, path: Path, warn: Warn) -> Array:
    for note in document.notes:
        warn(note)
    if document is target:
        return document.pixels
    try:
        return profiles.convert(document, target)
    except ValueError as error:
        warn(f"{path} is not converted to the picture's colour space, for {error}.")
        return document.pixels


def _read_paths(path: Path, picture: tuple[int, int] | None, fit: bool) -> list[Array]:
    from exemplar.files.svg import read_paths

    return read_paths(path, picture, fit=fit)
