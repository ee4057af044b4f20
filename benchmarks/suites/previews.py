"""How soon a dialog has a picture to show for a 12 MP photo, from the worker's start."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from exemplar.catalogue import FILTERS
from exemplar.client import Worker
from exemplar.demo.samples import photo
from exemplar.protocol import Message
from exemplar.worker.pictures import to_picture
from measuring import Row, large_photo


def _inputs() -> dict[str, dict[str, Any]]:
    """What each wrapper would send: the whole layer, or the area around a selection 600 px across."""
    whole, spot = large_photo(3000, 4000), np.zeros((1500, 1500, 1), np.uint8)
    cv2.circle(spot, (750, 750), 300, 255, -1)
    alpha, small = np.pad(np.full((2800, 3800), 255, np.uint8), 100), photo("chelsea.png")
    image, part, mask, other = map(to_picture, (whole, whole[:1500, :1500], spot, whole[1500:, 1500:3000]))
    return {
        "heal": {"image": part, "mask": mask},
        "heal-transparency": {"image": to_picture(np.dstack([whole, alpha]))},
        "repair": {"image": part, "mask": mask},
        "quilt": {"sample": to_picture(whole[:400, :400])},
        "make-tile": {"sample": part},
        "clone": {"target": part, "source": other, "mask": mask},
        "analogy": {"image": image, "before": to_picture(small), "after": to_picture(small // 64 * 85)},
        "stroke": {"canvas": image, "paths": [[300, 300, 2000, 2500, 3700, 600]]},
    } | {name: {"image": image} for name in ("extend-canvas", "paint", "smooth")}


def _seconds_to_preview(request: Message) -> float:
    start = time.perf_counter()
    with Worker([sys.executable]) as worker:
        worker.submit(request)
        while "preview" not in (worker.poll(1) or {}):
            pass
        return time.perf_counter() - start


def rows(images: Path | None) -> Iterator[Row]:
    for name, inputs in _inputs().items():
        entry = FILTERS[name]
        options = entry.keywords({option.name: option.default for option in entry.fields("gimp")}, "gimp")
        taken = _seconds_to_preview(
            {"filter": name, "calls": [{"inputs": inputs, "options": options}], "preview": True}
        )
        yield Row(f"{entry.label}: first picture", f"{taken:.1f} s", "about 1 s", taken < 1.25)
