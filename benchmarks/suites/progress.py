"""The longest wait between two progress reports at 24 MP, which is how long Cancel can take."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from camera import camera_photo
from exemplar import smooth
from exemplar.catalogue import FILTERS
from exemplar.methods.painterly.built_in import generated_painting
from measuring import Row

_MEGAPIXELS = 24
_LONGEST_WAIT = 1.0  # Seconds.
_HOLE_RADIUS, _BORDER = 800, 200  # Pixels. The hole has 2 MP.


def _arguments(image: np.ndarray) -> dict[str, dict[str, Any]]:
    (height, width), painting = image.shape[:2], generated_painting()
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
        "analogy": {"image": image, "before": smooth(painting, strength=4), "after": painting},
        "stroke": {"canvas": image, "paths": [zigzag]},
    } | {name: {"image": image} for name in ("extend-canvas", "find-dust", "paint", "smooth")}


def _measure(name: str, arguments: dict[str, Any]) -> Row:
    """The processor time, over all threads, bounds the wait from above even on a busy machine."""
    function, reports = FILTERS[name].load(), []

    def report(fraction: float) -> None:
        reports.append((time.perf_counter(), time.process_time(), fraction))

    report(0)
    function(**arguments, progress=report)
    report(1)
    times, processor_times, fractions = np.transpose(reports)
    waits, work = np.diff(times), np.diff(processor_times)
    longest = waits.max()
    figure = (
        f"{longest:.1f} s, at {fractions[waits.argmax()]:.0%} of {waits.sum():.0f} s; "
        f"most processor time {work.max():.1f} s, at {fractions[work.argmax()]:.0%}"
    )
    return Row(FILTERS[name].label, figure, f"{_LONGEST_WAIT:g} s", longest <= _LONGEST_WAIT)


def rows(images: Path | None, names: list[str] | None = None) -> Iterator[Row]:
    arguments = _arguments(camera_photo(images, _MEGAPIXELS))
    for name in names or arguments:
        yield _measure(name, arguments[name])


if __name__ == "__main__":  # From benchmarks/: python -m suites.progress heal smooth
    for row in rows(None, sys.argv[1:]):
        print(f"{row.what}: {row.figure}", flush=True)
