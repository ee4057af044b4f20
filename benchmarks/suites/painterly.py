"""Paint Like, against G'MIC's stylize."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest import mock

import cv2
import numpy as np

import exemplar
from camera import camera_photo
from exemplar.demo.samples import photo
from exemplar.imaging.brushwork.sampling import wide_blur
from exemplar.imaging.colour import to_lab
from exemplar.imaging.pixels import to_float
from exemplar.methods.painterly import synthesis
from exemplar.methods.painterly.assignment import assign_patches
from exemplar.methods.painterly.built_in import generated_painting
from exemplar.methods.painterly.collage import Collage
from exemplar.methods.painterly.energy import Target
from exemplar.methods.painterly.painting import Painting
from measuring import Row, alone, gmic, sample, seconds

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


def finest_octave(result: np.ndarray, painting: np.ndarray) -> float:
    """The deviation of the lightness that halving and doubling removes, as a share of the painting's."""
    ours, theirs = (
        (each - cv2.pyrUp(cv2.pyrDown(each), dstsize=each.shape[::-1])).std()
        for each in map(_lightness, (result, painting))
    )
    return float(ours / theirs)


def _large(megapixels: float, images: Path | None, cores: int = 0) -> Callable[[], np.ndarray]:
    image, painting = camera_photo(images, megapixels), sample(images, _PAINTING, generated_painting)
    if cores:
        cv2.setNumThreads(cores)
    return lambda: exemplar.paint(image, painting)


def _choice_of_pieces(what: str, image: np.ndarray, painting: np.ndarray) -> Row:
    """Later steps restore the photo's drawing over any pieces at all, so this looks at them as laid."""
    fits = []

    def watched(source: Painting, target: Target, *rest: Any) -> Collage:
        canvas = assign_patches(source, target, *rest)
        laid, wanted = (
            wide_blur(each[..., 0], 1) - wide_blur(each[..., 0], 2.3) for each in (canvas.lab, target.lab)
        )
        fits.append(np.corrcoef(laid.ravel(), wanted.ravel())[0, 1])
        return canvas

    with mock.patch.object(synthesis, "assign_patches", watched):
        exemplar.paint(image, painting)
        exemplar.paint(image, painting, colour_weight=0, pattern_weight=0, direction_weight=0)
    figure = f"r = {fits[0]:.2f} (chosen without regard to the photo: {fits[1]:.2f})"
    return Row(f"{what}: the pieces' own drawing against the guide's", figure, "above 0.2", fits[0] > 0.2)


def _figure_13(painting: np.ndarray) -> Row:
    """The wall behind the astronaut has the colour of Sisley's houses. Their windows give them away."""
    image, wall = photo("astronaut.png"), np.s_[20:150, 105:145]
    pins = [(340, 140, 410, 92), (125, 70, 410, 92)]
    one, two = (
        sum(
            np.mean(
                _lightness(exemplar.paint(image, painting, pins=some, seed=seed, published=True))[wall] < 45
            )
            > 0.01
            for seed in range(10)
        )
        for some in (pins[:1], pins)
    )
    figure = f"with one pin {one} of 10 runs, with two {two}"
    return Row("As published: a stray building", figure, "fewer with two", two < one)


def _quality(what: str, result: np.ndarray, image: np.ndarray, painting: np.ndarray) -> Iterator[Row]:
    alike, share = likeness(result, image), detail(result, painting)
    yield Row(f"{what}: coarse lightness against the photo's", f"r = {alike:.3f}", "above 0.85", alike > 0.85)
    figure = f"{share:.2f} (the photo itself: {detail(image, painting):.2f})"
    yield Row(f"{what}: detail energy against the painting's", figure, "over 0.5", share > 0.5)
    ours, own = (detail_where_flat(each, image, painting) for each in (result, image))
    yield Row(f"{what}: the same in flat areas", f"{ours:.2f} (the photo itself: {own:.2f})")


def rows(images: Path | None) -> Iterator[Row]:
    rocket, painting = photo("rocket.jpg"), sample(images, _PAINTING, generated_painting)
    ours = partial(exemplar.paint, rocket, painting)
    if find_spec("gmic"):
        theirs: list[np.ndarray] = []
        runs = [
            (seconds(ours), seconds(lambda: theirs.append(gmic("stylize[0] [1]", rocket, painting)), 1))
            for _ in range(3)
        ]
        figure = "; ".join(
            f"{mine:.2f} s against {peer:.1f} s, {peer / mine:.1f} times" for mine, peer in runs
        )
        yield Row(
            "Rocket, beside stylize", figure, "10 times in every run", all(p >= 10 * m for m, p in runs)
        )
        figure = f"r = {likeness(theirs[0], rocket):.3f}, detail {detail(theirs[0], painting):.2f}"
        yield Row("Rocket by stylize", figure)
    else:
        yield Row("Rocket (G'MIC is not installed)", f"{seconds(ours):.2f} s")
    for name in "rocket.jpg", "astronaut.png", "coffee.png":
        image = photo(name)
        yield from _quality(Path(name).stem.title(), exemplar.paint(image, painting), image, painting)
        yield _choice_of_pieces(Path(name).stem.title(), image, painting)
    if images:
        yield _figure_13(painting)

    (taken, peak), (single, _) = alone(_large, 12, images), alone(_large, 12, images, 1)
    figure = f"{taken:.1f} s, peak {peak:.0f} MB; on one core {single:.1f} s"
    yield Row("Fresh process: 12 MP", figure, "15 s, 1.5 GB", taken <= 15 and peak < 1500)
    share = finest_octave(_large(12, images)(), painting)
    yield Row("12 MP: finest octave against the painting's", f"{share:.2f}", "0.5 or more", share >= 0.5)
