"""Seamless Clone, Smooth and Image Analogy, beside OpenCV."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageEnhance, ImageFilter, ImageOps
from scipy import sparse
from scipy.sparse.linalg import splu

import exemplar
from camera import beside_dt_filter, camera_photo
from exemplar.demo.samples import photo
from exemplar.methods.painterly.built_in import generated_painting
from measuring import Row, alone, large_photo, sample, seconds, turn_about

_PAINTINGS = (
    "monet_impression_sunrise",
    "monet_poppy_field_vetheuil",
    "sisley_saint_mammes",
    "sisley_villeneuve_bridge",
    "vangogh_wheat_field",
)
_STAND_INS = ("grass.png", "gravel.png", "brick.png")
_EFFECTS = {
    "curves": lambda image: image.point(lambda level: 255 / (1 + np.exp((128 - level) / 30))),
    "posterize": lambda image: ImageOps.posterize(image, 2),
    "solarize": ImageOps.solarize,
    "threshold": lambda image: image.convert("L").point(lambda level: 255 * (level > 110)),
    "colorize": lambda image: ImageOps.colorize(image.convert("L"), "navy", "yellow", "red"),
    "saturation": lambda image: ImageEnhance.Color(image).enhance(1.8),
    "emboss": lambda image: image.filter(ImageFilter.EMBOSS),
    "outlines": lambda image: ImageOps.invert(image.filter(ImageFilter.FIND_EDGES)),
    "blur": lambda image: image.filter(ImageFilter.GaussianBlur(4)),
    "unsharp mask": lambda image: image.filter(ImageFilter.UnsharpMask()),
    "median": lambda image: image.filter(ImageFilter.MedianFilter(7)),
}


def _blob(shape: tuple[int, ...], area: float) -> np.ndarray:
    """An irregular region in the middle, 0 or 255."""
    turn = np.linspace(0, 2 * np.pi, 720)
    reach = (area / np.pi) ** 0.5 * (1 + 0.12 * np.sin(5 * turn) + 0.06 * np.sin(11 * turn))
    outline = np.column_stack([shape[1] / 2 + reach * np.cos(turn), shape[0] / 2 + reach * np.sin(turn)])
    return cv2.fillPoly(np.zeros(shape[:2], np.uint8), [outline.round().astype(np.int32)], 255)


def _scene(area: float, shape: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    shape = shape or (round(1.45 * area**0.5),) * 2
    return large_photo(*shape, "astronaut.png"), large_photo(*shape), _blob(shape, area)


def _ours(mode: str, area: float, shape: tuple[int, int] | None = None) -> Callable[[], object]:
    return partial(exemplar.clone, *_scene(area, shape), mode=mode)


def _opencv(area: float, shape: tuple[int, int] | None = None) -> Callable[[], object]:
    source, target, mask = _scene(area, shape)
    x, y, width, height = cv2.boundingRect(mask)
    return lambda: cv2.seamlessClone(source, target, mask.copy(), (x + width // 2, y + height // 2), 1)


def _smooth(images: Path | None, megapixels: float) -> Callable[[], object]:
    return partial(exemplar.smooth, camera_photo(images, megapixels))


def _example(images: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """A painting, smoothed and as it is. No filter explains that, so all of it is searched for and copied."""
    after = sample(images, f"paintings/{_PAINTINGS[3]}.jpg", generated_painting)
    return exemplar.smooth(after, strength=4), after


def _analogy(images: Path | None, megapixels: float) -> Callable[[], object]:
    return partial(exemplar.analogy, *_example(images), camera_photo(images, megapixels))


def _effects() -> Iterator[Row]:
    before, image = photo("coffee.png"), photo("astronaut.png")
    for name, effect in _EFFECTS.items():
        after, wanted = (np.asarray(effect(Image.fromarray(each)).convert("RGB")) for each in (before, image))
        error = np.sqrt(np.mean(np.square(exemplar.analogy(before, after, image) - wanted.astype(float))))
        yield Row(f"Analogy of Pillow's {name}", f"{error:.1f} of 255", "under 8", error < 8)


def _error_against_direct_solve(area: float) -> float:
    """In levels of 255. The region must not touch the border."""
    source, target, mask = (each / 255 for each in _scene(area))
    line, inside = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (len(mask),) * 2), mask.ravel() > 0
    laplacian = sparse.kronsum(line, line, "csr")[inside]
    load = laplacian[:, ~inside] @ (source - target).reshape(-1, 3)[~inside]
    solver = splu(laplacian[:, inside].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    ours = exemplar.clone(source, target, mask, mode="poisson") - source
    return 255 * float(np.abs(ours.reshape(-1, 3)[inside] - solver.solve(load)).max())


def _detail_energy(image: np.ndarray, where: np.ndarray) -> float:
    """The mean square of what a Gaussian of 2 px takes away."""
    values = image.astype(np.float32)
    return float(np.square(values - cv2.GaussianBlur(values, (0, 0), 2))[where > 0].mean())


def _energies(images: Path | None) -> Iterator[Row]:
    source = cv2.resize(photo("astronaut.png")[:290, 120:325], (1024, 1450), interpolation=cv2.INTER_CUBIC)
    mask = _blob(source.shape, 2e5)
    for name in _PAINTINGS if images else _STAND_INS:
        picture = sample(images, f"paintings/{name}.jpg", lambda name=name: np.dstack([photo(name)] * 3))
        spare = np.maximum(np.subtract(source.shape, picture.shape), 0)
        target = np.pad(picture, [(gap // 2, gap - gap // 2) for gap in spare], "symmetric")[:1450, :1024]
        texture, poisson = (
            _detail_energy(exemplar.clone(source, target, mask, mode=mode), mask)
            / _detail_energy(target, mask)
            for mode in ("texture", "poisson")
        )
        figure = f"{texture:.2f} of the target's (poisson: {poisson:.2f})"
        yield Row(f"Detail energy of a face in {name}", figure, "0.7 to 1.3", 0.7 <= texture <= 1.3)


def _beside(what: str, ours: Callable[[], object], peer: Callable[[], object], name: str, most: float) -> Row:
    mine, theirs = turn_about(ours, peer)
    figure = f"{mine:.2f} s, {mine / theirs:.2f} times {name}'s {theirs:.2f} s"
    return Row(what, figure, f"at most {most:.3g} times", mine <= most * theirs)


def _growth(what: str, prepare: Callable[..., Callable[[], object]], small: tuple, large: tuple) -> Row:
    (first, _), (second, memory) = alone(prepare, *small), alone(prepare, *large)
    return Row(what, f"{second:.1f} s, {second / first:.1f} times the time of a tenth; {memory:.0f} MB")


def _routed(mode: str, cut_out: str, source_name: str) -> Callable[[], object]:
    source, target, mask = _scene(2e6)
    if source_name == "subject":
        source = np.where(_blob(mask.shape, 1e6)[..., None] > 0, source // 2, np.uint8([150, 190, 240]))
    elif source_name == "texture":
        source = large_photo(*mask.shape, "grass.png")
    return partial(exemplar.clone, source, target, mask, mode=mode, cut_out=cut_out)


def _large_pieces() -> Iterator[Row]:
    """Each route through the two adapting modes."""
    for mode in "texture", "painted":
        for what, *route in (
            ("cut-out", "yes", "photo"),
            ("loose selection", "no", "subject"),
            ("piece with no subject", "no", "texture"),
        ):
            name = f"{mode.capitalize()} clone, 2 MP {what}"
            yield _beside(name, _routed(mode, *route), _opencv(2e6), "seamlessClone", 4)
            memory = alone(_routed, mode, *route)[1]
            yield Row("Its peak memory", f"{memory:.0f} MB", "800 MB", memory < 800)


def rows(images: Path | None) -> Iterator[Row]:
    yield _beside("Poisson clone, 1 MP", _ours("poisson", 1e6), _opencv(1e6), "seamlessClone", 1 / 3)
    (small, _), (large, memory) = alone(_ours, "poisson", 1e6), alone(_ours, "poisson", 1e7)
    figure = f"{large:.1f} s, {large / small:.1f} times the time"
    yield Row("Poisson clone, 10 MP", figure, "about 10", large < 12 * small)
    yield Row("Its peak memory", f"{memory:.0f} MB", "2000 MB", memory < 2000)

    shape = 1450, 1024
    yield _beside(
        "Texture clone, 0.2 MP", _ours("texture", 2e5, shape), _opencv(2e5, shape), "seamlessClone", 20
    )
    yield from _energies(images)

    yield from _large_pieces()
    yield Row("As published, 0.2 MP", f"{seconds(_ours('published', 2e5, shape), 1):.1f} s")
    error = _error_against_direct_solve(1e6)
    yield Row("Poisson clone, 1 MP, against a direct solve", f"{error:.3f} of 255", "0.5", error <= 0.5)

    pictures = {"photo.jpg": camera_photo(images, 12)}
    yield beside_dt_filter("Smooth, 12 MP, against dtFilter", ["smooth", "photo.jpg"], pictures, 5)
    pictures["before.png"], pictures["after.png"] = _example(images)
    arguments = ["analogy", "photo.jpg", "--before", "before.png", "--after", "after.png"]
    yield beside_dt_filter("Analogy, 12 MP, against dtFilter", arguments, pictures, 14)
    yield _growth("Smooth, 100 MP", _smooth, (images, 10), (images, 100))
    yield _growth("Analogy, 100 MP", _analogy, (images, 10), (images, 100))
    yield from _effects()
