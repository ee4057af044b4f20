"""Find Dust and Scratches beside a median with a threshold, which is Photoshop's Dust & Scratches."""

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

from camera import camera_photo
from dusty import with_dust, with_grain
from exemplar import find_dust
from exemplar.demo.samples import photo
from exemplar.files.reading import read_image
from measuring import Row, alone

_SCAN_SIDE = 2000
_PER_MEGAPIXEL = (70, 9, 5, 5)  # Specks, hairs, scratches and cracks.
_MEDIAN_WINDOW, _THRESHOLD = 11, 40
_NEAR_DUST = np.ones((9, 9), np.uint8)


def _median(scan: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(scan, cv2.COLOR_RGB2GRAY)
    return cv2.absdiff(grey, cv2.medianBlur(grey, _MEDIAN_WINDOW)) > _THRESHOLD


def _photos(images: Path | None) -> Iterator[tuple[str, list[np.ndarray]]]:
    if images:
        large = [_reduced(read_image(file).pixels) for file in sorted(images.glob("large/*.jpg"))]
        yield "Camera photos", large
        yield "The same in grey", [np.dstack([cv2.cvtColor(each, cv2.COLOR_RGB2GRAY)] * 3) for each in large]
        yield (
            "Small built scenes",
            [read_image(file).pixels[..., :3] for file in sorted(images.glob("urban/*"))],
        )
    yield (
        "Small photos",
        [photo(name) for name in ("astronaut.png", "chelsea.png", "coffee.png", "rocket.jpg")],
    )


def _reduced(image: np.ndarray) -> np.ndarray:
    scale = _SCAN_SIDE / max(image.shape)
    return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def _scores(find: Callable[[np.ndarray], np.ndarray], photos: list[np.ndarray]) -> tuple[float, ...]:
    """The share of marks found, and of pixels wrongly selected in a clean scan and in a dusty one."""
    rng, hits, clean, wrong = np.random.default_rng(0), [], [], []
    for each in photos * 2:
        scan = with_grain(each, rng)
        dusty, marks = with_dust(scan, rng, *(round(count * each.size / 3e6) for count in _PER_MEGAPIXEL))
        found = find(dusty)
        hits += [mark.is_in(found) for mark in marks]
        clean.append(find(scan).mean())
        wrong.append((found > cv2.dilate((dusty != scan).any(axis=2).view(np.uint8), _NEAR_DUST)).mean())
    return float(np.mean(hits)), float(np.mean(clean)), float(np.mean(wrong))


def _cleaning(images: Path | None) -> Callable[[], object]:
    rng = np.random.default_rng(0)
    scan = with_grain(camera_photo(images, 24), rng)
    deep = with_dust(scan, rng, 1000, 0, 0, 0)[0] * np.uint16(257)
    return lambda: find_dust(deep, mend=True)


def rows(images: Path | None) -> Iterator[Row]:
    for kind, photos in _photos(images):
        for name, find in ("Exemplar", find_dust), ("median", _median):
            found, clean, wrong = _scores(find, photos)
            figure = f"{found:.1%} found; {clean:.3%} of a clean scan, {wrong:.3%} of a dusty one"
            target = ("90% at 0.06%", found >= 0.9 and clean <= 0.0006) if find is find_dust else ()
            yield Row(f"{kind}, {name}", figure, *target)
    taken, memory = alone(_cleaning, images)
    yield Row(
        "Find and mend 1,000 specks in 24 MP at 16 bits",
        f"{taken:.1f} s, {memory:.0f} MB",
        "about 6 s, 1500 MB",
        taken < 6.6 and memory < 1500,
    )
