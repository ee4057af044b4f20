"""Heal Selection: the scorecard beside its peers, then scale."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import skimage
from PIL import Image

import exemplar
import heal as scorecard
from camera import beside_dt_filter, camera_photo
from exemplar.filters.outpainting import extend_canvas
from measuring import Row, alone, large_photo, seconds, silenced
from peers import PEERS

_DATA = Path(skimage.__file__).parent / "data"
_LARGE = ("formats/exif_Landscape_1.jpg",)


def _scores(title: str, photos: list[Path], seed: int) -> Iterator[Row]:
    fillers = {"ours": exemplar.heal, "Resynthesizer": PEERS["resynthesizer"], "G'MIC": PEERS["gmic"]}
    with silenced():
        scores, _ = scorecard.run(photos, fillers, seed)
    ours, *peers = (np.exp(np.log(rows).mean(axis=0)) for rows in scores.values())
    for name, mine, *theirs in zip(scorecard.COLUMNS[:4], ours, *peers, strict=False):
        figure = f"{mine:.3f}, {1 - mine / min(theirs):.0%} lower ({theirs[0]:.3f}, {theirs[1]:.3f})"
        yield Row(f"{title}: {name}", figure, "at or below Resynthesizer, G'MIC", mine <= min(theirs))
    ratio = peers[0][4] / ours[4]
    yield Row(
        f"{title}: time", f"{ours[4]:.3f} s, {ratio:.1f} times Resynthesizer's speed", "8 times", ratio >= 8
    )


def _hole(
    images: Path | None, area: float, fill: Callable[..., np.ndarray] | None = None
) -> Callable[[], object]:
    image, hole = camera_photo(images, 12), np.zeros((3000, 4000), np.uint8)
    cv2.circle(hole, (2000, 1500), round((area / np.pi) ** 0.5), 1, -1)
    return partial(fill or exemplar.heal, image, hole > 0)


def _peer_hole(images: Path | None, area: float) -> Callable[[], object]:
    return _hole(images, area, PEERS["resynthesizer"])


def _dust(images: Path | None, count: int) -> Callable[[], object]:
    image, hole = camera_photo(images, 12), np.zeros((3000, 4000), np.uint8)
    for x, y in np.random.default_rng(0).integers((4000, 3000), size=(count, 2)).tolist():
        cv2.circle(hole, (x, y), 4, 1, -1)
    return partial(exemplar.heal, image, hole)


def _border(images: Path | None, megapixels: float) -> Callable[[], object]:
    return partial(extend_canvas, camera_photo(images, megapixels))


def rows(images: Path | None) -> Iterator[Row]:
    default = [_DATA / name for name in scorecard.PHOTOS]
    yield from _scores("Scorecard", default, 0)
    yield from _scores("Scorecard, seed 7", default, 7)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(large_photo(1414, 2121)).save(enlarged := Path(folder) / "coffee.png")
        found = [images / name for name in _LARGE] if images else []
        yield from _scores("2 to 3 MP photos", [_DATA / "retina.jpg", enlarged, *found], 7)

    (small, _), (large, memory) = alone(_hole, images, 1e5), alone(_hole, images, 1e6)
    peer = seconds(_peer_hole(images, 1e6), 1)
    yield Row(
        "1 MP hole in 12 MP",
        f"{large:.1f} s, {peer / large:.0f} times Resynthesizer's speed",
        "10 times",
        peer >= 10 * large,
    )
    yield Row("Its peak memory", f"{memory:.0f} MB", "1500 MB", memory < 1500)
    yield Row("Ten times the hole", f"{large / small:.1f} times the time", "about 10", large < 12 * small)
    (few, _), (many, memory) = alone(_dust, images, 100), alone(_dust, images, 1000)
    yield Row("1,000 specks of 9 px in 12 MP", f"{many:.2f} s, {memory:.0f} MB; 100 take {few:.2f} s")
    yield beside_dt_filter(
        "Extend Canvas, 12 MP by a tenth",
        ["extend-canvas", "photo.jpg"],
        {"photo.jpg": camera_photo(images, 12)},
        10,
    )
    yield Row("One hole of their total area", f"{alone(_hole, images, 49_000)[0]:.2f} s")
    (small, _), (large, memory) = alone(_border, images, 10), alone(_border, images, 100)
    figure = f"{large:.0f} s, {large / small:.1f} times that of 10 MP; {memory:.0f} MB"
    yield Row("Extend Canvas, 100 MP", figure, "10 times", large <= 10 * small)
