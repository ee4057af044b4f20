"""Heal Selection on many everyday photos, as a vision model sees the fills."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import everyday
import exemplar
from measuring import Row, silenced
from peers import PEERS, Fill


def _means(folder: Path, fill: Fill, *, border: bool = False) -> list[float]:
    with silenced():
        return np.mean(list(everyday.run(folder, fill, border=border)[0].values()), axis=0).tolist()


def rows(images: Path | None) -> Iterator[Row]:
    if not images or not any((folder := images / "everyday").glob("*_mask.png")):
        return
    theirs, their_texture, their_time = _means(folder, PEERS["resynthesizer"])
    yield Row("Resynthesizer", f"{theirs:.1f}, texture {their_texture:.3f}, {their_time:.2f} s")
    for quality, most, speed in ("balanced", 26, 12), ("fast", theirs - 2, 20):
        error, texture, seconds = _means(folder, partial(exemplar.heal, quality=quality))
        figure, met = f"{error:.1f}, texture {texture:.3f}", error <= most and texture <= 0.317
        yield Row(f"Holes, {quality}", figure, f"{most:.1f}, 0.317", met)
        ratio = their_time / seconds
        yield Row(
            "Their time", f"{seconds:.3f} s, {ratio:.1f} times the speed", f"{speed} times", ratio >= speed
        )
    error, texture, _ = _means(folder, exemplar.heal, border=True)
    yield Row("Borders", f"{error:.1f}, texture {texture:.3f}", "29.9", error <= 29.9)
