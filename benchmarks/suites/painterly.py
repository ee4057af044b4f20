"""Paint Like, against G'MIC's stylize."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

import exemplar
from exemplar.core.colour import to_lab
from exemplar.core.pixels import to_float
from exemplar.demo.samples import photo
from exemplar.painterly.built_in import generated_painting
from measuring import Row, alone, gmic, large_photo, sample, seconds

_PAINTING = "paintings/sisley_villeneuve_bridge.jpg"


def _lightness(image: np.ndarray) -> np.ndarray:
    return to_lab(to_float(image))[..., 0]


def likeness(result: np.ndarray, original: np.ndarray) -> float:
    """The correlation of the two pictures' lightness, blurred by 4 px."""
    first, second = (cv2.GaussianBlur(_lightness(each), (0, 0), 4).ravel() for each in (result, original))
    return float(np.corrcoef(first, second)[0, 1])


def detail(result: np.ndarray, painting: np.ndarray) -> float:
    """The mean square of the lightness that a blur of 2 px removes, as a share of the painting's."""
    return float(_energy(result).mean() / _energy(painting).mean())


def detail_where_flat(result: np.ndarray, original: np.ndarray, painting: np.ndarray) -> float:
    """As `detail`, in the flatter half of the photo and of the painting, where edges add nothing."""
    made, own, wanted = (cv2.GaussianBlur(_energy(each), (0, 0), 6) for each in (result, original, painting))
    return float(made[own <= np.median(own)].mean() / wanted[wanted <= np.median(wanted)].mean())


def _energy(image: np.ndarray) -> np.ndarray:
    lightness = _lightness(image)
    return (lightness - cv2.GaussianBlur(lightness, (0, 0), 2)) ** 2


def _large(rows: int, columns: int, images: Path | None) -> Callable[[], object]:
    image, painting = large_photo(rows, columns), sample(images, _PAINTING, generated_painting)
    return lambda: exemplar.paint(image, painting)


def _quality(what: str, result: np.ndarray, image: np.ndarray, painting: np.ndarray) -> Iterator[Row]:
    alike, share = likeness(result, image), detail(result, painting)
    yield Row(f"{what}: coarse lightness against the photo's", f"r = {alike:.3f}", "above 0.85", alike > 0.85)
    figure = f"{share:.2f} (the photo itself: {detail(image, painting):.2f})"
    yield Row(f"{what}: detail energy against the painting's", figure, "over 0.5", share > 0.5)
    ours, own = (detail_where_flat(each, image, painting) for each in (result, image))
    yield Row(f"{what}: the same in flat areas", f"{ours:.2f} (the photo itself: {own:.2f})")


def rows(images: Path | None) -> Iterator[Row]:
    rocket, painting = photo("rocket.jpg"), sample(images, _PAINTING, generated_painting)
    taken = seconds(lambda: exemplar.paint(rocket, painting))
    if find_spec("gmic"):
        theirs: list[np.ndarray] = []
        peer = seconds(lambda: theirs.append(gmic("stylize[0] [1]", rocket, painting)), 1)
        figure = f"{taken:.2f} s, stylize {peer:.1f} s: {peer / taken:.1f} times as fast"
        yield Row("Rocket", figure, "8 times", peer >= 8 * taken)
        figure = f"r = {likeness(theirs[0], rocket):.3f}, detail {detail(theirs[0], painting):.2f}"
        yield Row("Rocket by stylize", figure)
    else:
        yield Row("Rocket (G'MIC is not installed)", f"{taken:.2f} s")
    for name in "rocket.jpg", "astronaut.png", "coffee.png":
        image = photo(name)
        yield from _quality(Path(name).stem.title(), exemplar.paint(image, painting), image, painting)

    taken, peak = alone(_large, 950, 1260, images)
    yield Row("Fresh process: 1.2 MP", f"{taken:.1f} s, peak {peak:.0f} MB")
    taken, peak = alone(_large, 3000, 4000, images)
    yield Row(
        "Fresh process: 12 MP",
        f"{taken:.1f} s, peak {peak:.0f} MB",
        "30 s, 2 GB",
        taken <= 30 and peak < 2000,
    )
