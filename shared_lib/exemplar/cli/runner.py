"""Read, filter and write one picture."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from exemplar.catalogue import FILTERS
from exemplar.catalogue.filters.materials import MAPS
from exemplar.cli.failures import explain
from exemplar.cli.inputs import InputReader
from exemplar.cli.planning import FileTask
from exemplar.errors import InputError
from exemplar.files.document import Document
from exemplar.files.formats import jpeg
from exemplar.files.metadata import Metadata
from exemplar.files.reading import read_image
from exemplar.files.writing import check_destination, write_image
from exemplar.imaging.maps import check_map
from exemplar.imaging.pixels import Array
from exemplar.imaging.progress import Progress

Log = Callable[[str], None]


@dataclass(frozen=True)
class Runner:
    """The settings for every picture of a run. It holds the filter's name, so that it can be pickled."""

    filter: str
    options: Mapping[str, Any]
    reader: InputReader
    strip: bool
    jpeg_quality: int | None
    is_batch: bool = False

    def run_task(self, task: FileTask, progress: Progress, log: Log) -> int:
        """Return the exit code. Warnings and the cause of a failure go to `log`."""
        try:
            progress(0)
            self._filter(task, progress, lambda warning: log(f"warning: {warning}"))
        except Exception as error:  # Whatever goes wrong with one picture, the rest of a batch goes on.
            sentence, code = explain(error)
            is_unnamed = self.is_batch and str(task.picture) not in sentence
            log(f"{task.picture}: {sentence}" if is_unnamed else sentence)
            return code
        return 0

    def _filter(self, task: FileTask, progress: Progress, warn: Log) -> None:
        if task.fault:
            raise InputError(task.fault)
        check_destination(task.output)
        document, inputs = self.reader.read(task.picture, task.sources, warn)
        maps = [_read_map(path, inputs[self.reader.declared[0].name], warn) for path in task.maps]
        if maps:
            inputs[MAPS.name] = [each.pixels for each in maps]
        results = FILTERS[self.filter].load()(**inputs, **self.options, progress=progress)
        for output, old, pixels in zip(
            task.outputs, [document, *maps], results if maps else [results], strict=True
        ):
            new = replace(
                old, pixels=pixels, metadata=Metadata(size=old.metadata.size) if self.strip else old.metadata
            )
            if pixels.dtype == bool:
                new = Document(pixels * np.uint8(255), dpi=old.dpi)
            if self.jpeg_quality:
                new = jpeg.with_quality(new, self.jpeg_quality)
            for warning in write_image(output, new):
                warn(warning)


def _read_map(path: Path, subject: Array, warn: Log) -> Document:
    """Maps hold data, so their colours are not converted to the picture's."""
    document = read_image(path)
    check_map(document.pixels, subject.shape, f"map {path}")
    for note in document.notes:
        warn(note)
    return document
