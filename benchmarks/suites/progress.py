"""The longest wait between two progress reports at 24 MP, which is how long Cancel can take."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from camera import camera_photo
from exemplar.catalogue import FILTERS
from exemplar.demo.samples import photo
from measuring import Row

_MEGAPIXELS = 24
_LONGEST_WAIT = 1.0  # Seconds.
_HOLE_RADIUS, _BORDER = 800, 200  # Pixels. The hole has 2 MP.


def _arguments(image: np.ndarray) -> dict[str, dict[str, Any]]:
    (height, width), small = image.shape[:2], photo("chelsea.png")
    hole = cv2.circle(np.zeros((height, width), np.uint8), (width // 2, height // 2), _HOLE_RADIUS, 255, -1)
    alpha = np.pad(np.full((height - 2 * _BORDER, width - 2 * _BORDER), 255, np.uint8), _BORDER)
    zigzag = np.array([(0.1, 0.1), (0.3, 0.9), (0.5, 0.1), (0.7, 0.9), (0.9, 0.1)]) * (width, height)
    return {
        "heal": {"image": image, "mask": hole},
        "heal-transparency": {"image": np.dstack([image, alpha])},
        "repair": {"image": image, "mask": hole},
        "quilt": {"sample": image[:1000, :1000], "shape": (height, width)},
        "make-tile": {"sample": image},
        "clone": {"target": image, "source": image[::-1].copy(), "mask": hole},
        "analogy": {"image": image, "before": small, "after": small // 64 * 85},
        "stroke": {"canvas": image, "paths": [zigzag]},
    } | {name: {"image": image} for name in ("extend-canvas", "find-dust", "paint", "smooth")}


def _measure(name: str, arguments: dict[str, Any]) -> Row:
    function = FILTERS[name].load()
    reports = [(time.perf_counter(), 0.0)]
    function(**arguments, progress=lambda fraction: reports.append((time.perf_counter(), fraction)))
    times, fractions = np.transpose([*reports, (time.perf_counter(), 1.0)])
    waits = np.diff(times)
    longest = waits.max()
    figure = f"{longest:.1f} s, at {fractions[waits.argmax()]:.0%} of a run of {waits.sum():.0f} s"
    return Row(FILTERS[name].label, figure, f"{_LONGEST_WAIT:g} s", longest <= _LONGEST_WAIT)


def rows(images: Path | None, names: list[str] | None = None) -> Iterator[Row]:
    arguments = _arguments(camera_photo(images, _MEGAPIXELS))
    for name in names or arguments:
        yield _measure(name, arguments[name])


if __name__ == "__main__":  # From benchmarks/: python -m suites.progress heal smooth
    for row in rows(None, sys.argv[1:]):
        print(f"{row.what}: {row.figure}", flush=True)
