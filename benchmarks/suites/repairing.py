"""Repair Texture beside Heal Selection, on specks and scratches in fine texture."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import exemplar
from exemplar.demo.samples import photo
from measures import contrast_error, seam_error, structure_error, texture_error
from measuring import Row

_SIDE = 192
_CROPS = {  # The top left corner of each.
    "gravel.png": (100, 100),
    "grass.png": (100, 100),
    "chelsea.png": (0, 130),
    "coffee.png": (200, 400),
}
_MEASURES = {
    "structure": structure_error,
    "texture": texture_error,
    "contrast": contrast_error,
    "seam": seam_error,
}
_FILLERS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "Repair": exemplar.repair,
    "Repair as published": partial(exemplar.repair, method="published"),
    "Heal": exemplar.heal,
}


def _textures() -> Iterator[np.ndarray]:
    for name, (top, left) in _CROPS.items():
        crop = np.atleast_3d(photo(name)[top : top + _SIDE, left : left + _SIDE])
        yield np.broadcast_to(crop, (*crop.shape[:2], 3)).copy()


def _specks(rng: np.random.Generator) -> np.ndarray:
    """Twelve discs, 5 to 13 px wide."""
    mask = np.zeros((_SIDE, _SIDE), np.uint8)
    for x, y, radius in rng.integers((10, 10, 2), (_SIDE - 10, _SIDE - 10, 7), (12, 3)).tolist():
        cv2.circle(mask, (x, y), radius, 1, -1)
    return mask > 0


def _scratches(rng: np.random.Generator) -> np.ndarray:
    """A line across and a line down, 3 and 5 px wide."""
    mask, (left, right, top, bottom) = np.zeros((_SIDE, _SIDE), np.uint8), rng.integers(10, _SIDE - 10, 4)
    cv2.line(mask, (10, int(left)), (_SIDE - 10, int(right)), 1, 2)
    cv2.line(mask, (int(top), 10), (int(bottom), _SIDE - 10), 1, 4)
    return mask > 0


def rows(images: Path | None) -> Iterator[Row]:
    for kind, draw in ("Specks", _specks), ("Scratches", _scratches):
        rng = np.random.default_rng(0)
        cases = [(truth, draw(rng)) for truth in _textures() for _ in range(2)]
        for name, fill in _FILLERS.items():
            start = time.perf_counter()
            results = [(fill(truth * ~hole[..., None], hole), truth, hole) for truth, hole in cases]
            taken = (time.perf_counter() - start) / len(cases)
            errors = ", ".join(
                f"{word} {np.mean([measure(*each) for each in results]):.3f}"
                for word, measure in _MEASURES.items()
            )
            yield Row(f"{kind}, {name}: mean errors in {len(cases)} cases", f"{errors}; {taken:.2f} s")
