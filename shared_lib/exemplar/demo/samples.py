"""The photos that ship inside scikit-image, and the type of a demo panel."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from exemplar.errors import InputError
from exemplar.files.reading import read_image
from exemplar.imaging.pixels import Array

CREDITS = {
    "astronaut.png": "Eileen Collins by NASA, public domain",
    "brick.png": "bricks from CC0Textures, CC0",
    "camera.png": "cameraman by Lav Varshney, CC0",
    "chelsea.png": "cat by Stefan van der Walt, CC0",
    "coffee.png": "coffee by Rachel Michetti, CC0",
    "grass.png": "grass by linolafett, CC0",
    "gravel.png": "gravel from CC0Textures, CC0",
    "rocket.jpg": "rocket by SpaceX, public domain",
}


@dataclass(frozen=True)
class Panel:
    """Two uint8 pictures, each shown at its own size if it fits 600 x 400, and the photos' credit."""

    before: Array
    after: Array
    credit: str


def photo(name: str) -> Array:
    """One of `CREDITS`, read from scikit-image's own folder: nothing is downloaded."""
    package = find_spec("skimage")
    if package is None or package.origin is None:
        raise InputError(
            "The demo's photos come with scikit-image, which is not installed. "
            "Run 'exemplar install --demo', or 'pip install scikit-image'."
        )
    return read_image(Path(package.origin).parent / "data" / name).pixels


def outlined(image: Array, mask: Array) -> Array:
    """An RGB copy of `image` with a line round what `mask` selects."""
    shown = np.dstack([image] * 3) if image.ndim == 2 else image[..., :3].copy()
    contours, _ = cv2.findContours((mask > 0).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return cv2.drawContours(shown, contours, -1, (255, 235, 0), 1, cv2.LINE_AA)
