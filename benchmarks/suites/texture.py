"""Quilt Texture beside G'MIC, Repair Texture and Make Seamless Tile."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import exemplar
from camera import camera_photo
from exemplar.demo.samples import photo
from exemplar.files.reading import read_image
from measuring import Row, alone, gmic, large_photo, sample, seconds, turn_about


def _bricks(images: Path | None) -> np.ndarray:
    return sample(images, "textures/regular_brick.png", lambda: photo("coffee.png")[:192, -192:])[..., :3]


def _quilting(images: Path | None, side: int, patch_size: int | None = None) -> Callable[[], object]:
    bricks = _bricks(images)
    return lambda: exemplar.quilt(bricks, (side, side), patch_size=patch_size)


def _specks(images: Path | None, count: int) -> Callable[[], object]:
    scan, mask = camera_photo(images, 12), np.zeros((3000, 4000), np.uint8)
    for x, y, radius in np.random.default_rng(0).integers((0, 0, 2), (4000, 3000, 9), (count, 3)).tolist():
        cv2.circle(mask, (x, y), radius, 255, -1)
    return lambda: exemplar.repair(scan, mask)


def _hole(images: Path | None, side: int) -> Callable[[], object]:
    texture = sample(images, "textures/stochastic_water.jpg", lambda: photo("chelsea.png"))[:256, :256]
    texture, mask = cv2.resize(texture, (4 * side, 4 * side)), np.zeros((4 * side, 4 * side), bool)
    mask[side * 3 // 2 : side * 5 // 2, side * 3 // 2 : side * 5 // 2] = True
    return lambda: exemplar.repair(texture, mask)


def _tile(side: int, method: str) -> Callable[[], object]:
    texture = large_photo(side, side)
    return lambda: exemplar.make_tile(texture, method=method)


def _wall(images: Path | None) -> np.ndarray:
    return sample(images, "materials/wood.jpg", lambda: large_photo(3120, 4160))


def _wall_tile(images: Path | None) -> Callable[[], object]:
    return partial(exemplar.make_tile, _wall(images))


def _photo_rows(images: Path | None) -> Iterator[Row]:
    wall = _wall(images)
    slopes = cv2.resize(np.dstack([photo("gravel.png"), photo("grass.png")]) / 255 - 0.5, wall.shape[1::-1])
    normals = np.dstack([slopes, np.sqrt(1 - np.square(slopes).sum(axis=2))])
    normals = np.rint(127.5 * (normals + 1)).astype(np.uint8)
    tile = partial(exemplar.make_tile, wall)
    ours, peer = turn_about(tile, partial(cv2.ximgproc.dtFilter, wall, wall, 24, 55, cv2.ximgproc.DTF_NC))
    figure = f"{ours:.2f} s; dtFilter {peer:.2f} s: {ours / peer:.1f} times"
    yield Row("Tile of a 13 MP photo", figure, "at most 5 times dtFilter", ours <= 5 * peer)
    memory = alone(_wall_tile, images)[1]
    yield Row("Its peak memory", f"{memory:.0f} MB", "under 1 GB", memory < 1000)
    for name, further in ("normal", normals), ("16-bit height", wall[..., 1] * np.uint16(257)):
        both, one = turn_about(partial(tile, maps=[further]), tile)
        yield Row(f"With a {name} map", f"{both / one - 1:.0%} more", "under a third", both < one * 4 / 3)


def _wrap_steps(tile: np.ndarray) -> list[tuple[float, float]]:
    """On each axis, the step across the wrap over the mean and the largest step between inner lines."""
    values = np.atleast_3d(tile).astype(float)
    steps = [abs(np.roll(each, -1, 0) - each).mean(axis=(1, 2)) for each in (values, values.swapaxes(0, 1))]
    return [(each[-1] / each[:-1].mean(), each[-1] / each[:-1].max()) for each in steps]


def _cost(what: str, prepare: Callable[..., Callable[[], object]], *arguments: object) -> Row:
    return Row(what, "{:.2f} s, {:.0f} MB".format(*alone(prepare, *arguments)))


def rows(images: Path | None) -> Iterator[Row]:
    bricks = _bricks(images)
    ours, peer = turn_about(
        _quilting(images, 1024), lambda: gmic("syntexturize_matchpatch 1024,1024", bricks)
    )
    yield Row(
        "Quilt 1024 x 1024",
        f"{ours:.2f} s; G'MIC {peer:.2f} s: {peer / ours:.1f} times",
        "10 times G'MIC",
        peer >= 10 * ours,
    )
    large, memory = alone(_quilting, images, 4096)
    yield Row(
        "Quilt 4096 x 4096, 16 times the area",
        f"{large:.1f} s: {large / ours:.1f} times",
        "in proportion",
        large <= 16 * ours,
    )
    yield Row("Quilt 4096 x 4096, memory", f"{memory:.0f} MB", "under 1 GB", memory < 1000)

    yield _cost("Quilt 1024 x 1024 with the smallest patches", _quilting, images, 1024, 4)
    yield from _photo_rows(images)

    taken = seconds(_hole(images, 64))
    yield Row("Repair 64 x 64 in 256 x 256", f"{taken:.2f} s", "about 0.3 s", taken <= 0.3)
    yield _cost("Repair 202 x 202, ten times the area", _hole, images, 202)
    taken, memory = alone(_specks, images, 500)
    yield Row(
        "Repair 500 specks, 5 to 17 px wide, in 12 MP",
        f"{taken:.1f} s, {memory:.0f} MB",
        "about 5 s, under 1 GB",
        taken <= 5 and memory < 1000,
    )
    yield _cost("Repair 50 such specks", _specks, images, 50)

    files = sorted((images / "textures").iterdir()) if images else []
    textures = [read_image(file).pixels for file in files] or [
        photo(name)[:192, :192] for name in ("gravel.png", "grass.png")
    ]
    for method in "quilting", "cooccurrence":
        steps = np.concatenate([_wrap_steps(exemplar.make_tile(each, method=method)) for each in textures])
        usual, worst = steps[:, 0].mean(), steps[:, 1].max()
        yield Row(
            f"Tile by {method}, step across the wrap in {len(textures)} textures",
            f"{usual:.2f} of the mean inner step; at worst {worst:.2f} of the largest",
            "no larger than inside",
            bool(worst <= 1),
        )
        for side in 256, 810:
            yield _cost(f"Tile by {method}, {side} x {side}", _tile, side, method)
