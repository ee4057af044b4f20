"""What each filter gains from a second core, from the command line, on a camera's photo."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from camera import camera_photo, command_line
from dusty import with_dust
from measuring import Row

_PATHS = """<svg xmlns="http://www.w3.org/2000/svg" width="4000" height="3000" stroke="black" fill="none">
<path d="M300 600 C1400 0 2300 1400 3700 500"/><path d="M400 2400 C2000 900 2600 2900 3600 1700"/></svg>"""


def _mask(photo: np.ndarray, circles: np.ndarray) -> np.ndarray:
    mask = np.zeros_like(photo)
    for x, y, radius in circles.tolist():
        cv2.circle(mask, (x, y), radius, (255,) * 3, -1)
    return mask


def _jobs(photo: np.ndarray, paths: Path) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
    rng, hole = np.random.default_rng(0), {"mask.png": _mask(photo, np.array([(2000, 1900, 400)]))}
    specks = {"mask.png": _mask(photo, rng.integers((0, 0, 2), (4000, 3000, 9), (300, 3)))}
    pair = cv2.resize(photo, (800, 600), interpolation=cv2.INTER_AREA)
    yield "heal photo.jpg --mask mask.png", hole
    yield "extend-canvas photo.jpg", {}
    yield "find-dust photo.jpg --mend", {"photo.jpg": with_dust(photo, rng, 500, 0, 0, 0)[0]}
    yield "repair photo.jpg --mask mask.png", specks
    yield "quilt photo.jpg --width 4000 --height 3000", {}
    yield "make-tile photo.jpg", {}
    yield "clone photo.jpg --source other.jpg --mask mask.png", hole | {"other.jpg": photo[::-1]}
    yield "smooth photo.jpg", {}
    yield "analogy photo.jpg --before a.png --after b.png", {"a.png": pair, "b.png": cv2.medianBlur(pair, 5)}
    yield "paint photo.jpg", {}
    yield f"stroke photo.jpg --medium watercolour --paths {paths}", {}


def rows(images: Path | None) -> Iterator[Row]:
    photo = camera_photo(images, 12)
    with tempfile.TemporaryDirectory() as folder:
        (paths := Path(folder) / "paths.svg").write_text(_PATHS)
        for command, others in _jobs(photo, paths):
            runs = [
                command_line(command.split(), {"photo.jpg": photo} | others, cores) for cores in (1, 2) * 2
            ]
            one, two = (min(taken for taken, _ in runs[first::2]) for first in (0, 1))
            serial = min(2 * two / one - 1, 1)  # By Amdahl's law.
            figure = (
                f"{one:.1f} s, {two:.1f} s: gain {one / two:.2f}, {serial:.0%} serial; {runs[-1][1]:.0f} MB"
            )
            yield Row(f"{command.split()[0]}, one core and two", figure)
