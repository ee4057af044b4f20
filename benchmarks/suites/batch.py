"""How a folder's running time falls with --jobs, from the command's start to its end."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from measuring import Row, large_photo, seconds

_SHAPE, _ROUNDS = (1000, 1500), 3
_EFFICIENCY = 0.75  # The share of a perfect speed-up that is asked for.
# A short batch shows the cost of starting the processes.
_BATCHES = [("heal", 12), ("heal", 60), ("repair", 12), ("repair", 60), ("smooth", 12)]


def _fill(folder: Path, count: int) -> None:
    (folder / "photos").mkdir()
    (folder / "masks").mkdir()
    photo = Image.fromarray(large_photo(*_SHAPE))
    for number in range(count):
        photo.save(folder / f"photos/{number}.jpg", quality=90)
        mask = cv2.circle(np.zeros(_SHAPE, np.uint8), (200 + 90 * (number % 12), 500), 60, 255, -1)
        Image.fromarray(mask).save(folder / f"masks/{number}.png")


def rows(images: Path | None) -> Iterator[Row]:
    cores = len(os.sched_getaffinity(0))
    for name, count in _BATCHES:
        with tempfile.TemporaryDirectory() as folder:
            _fill(Path(folder), count)
            flags = [] if name == "smooth" else ["--mask", "masks"]
            command = [sys.executable, "-m", "exemplar", name, "photos", *flags, "-o", "out", "--jobs"]
            run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
            runs = [partial(run, [*command, str(jobs)]) for jobs in (1, cores)]
            turns = [[seconds(each, 1) for each in runs] for _ in range(_ROUNDS)]
            one, many = map(statistics.median, zip(*turns, strict=True))
            yield Row(
                f"{name}, {count} JPEGs of 1.5 MP",
                f"{one:.1f} s with 1 job, {many:.1f} s with {cores}: {one / many:.2f} times as fast",
                f"{_EFFICIENCY * cores:.1f} times",
                one / many >= _EFFICIENCY * cores,
            )
