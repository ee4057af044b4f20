"""Heal Selection on what spoils real removals: lines, tight selections and ghosts."""

from collections.abc import Iterator
from pathlib import Path

import skimage

import exemplar
import scenes
from measuring import Row, silenced
from peers import PEERS

_PHOTOS = [Path(skimage.__file__).parent / "data" / name for name in scenes.PHOTOS]


def _scores(suite: str, photos: list[Path], seed: int = 0, *, peer: bool = True) -> list[dict[str, float]]:
    fillers = {"ours": exemplar.heal} | ({"Resynthesizer": PEERS["resynthesizer"]} if peer else {})
    with silenced():
        return list(scenes.run(suite, photos, fillers, seed)[0].values())


def _ghosts(photos: list[Path], name: str) -> Row:
    [ours] = _scores("calm", photos, peer=False)
    count = round(ours["ghosts"] * 3 * len(photos))
    return Row(f"Ghosts, {name}", f"{count} in {3 * len(photos)}", "1", count <= 1)


def rows(images: Path | None) -> Iterator[Row]:
    ours, peer = _scores("tight", _PHOTOS)
    tint, theirs = (each["tint"] - each["loose"] for each in (ours, peer))
    yield Row("Tint of a tight selection over a loose one", f"{tint:.1f} ({theirs:.1f})", "1.5", tint <= 1.5)
    yield _ghosts(_PHOTOS, "eight photos")
    if not (built := sorted(images.glob("urban/*")) if images else []):
        return
    yield _ghosts(built, "built scenes")
    ours, peer = _scores("lines", built)
    yield Row("Lines", f"{ours['lines']:.3f} ({peer['lines']:.3f})", "0.52", ours["lines"] <= 0.52)
    yield Row("Their texture", f"{ours['texture']:.3f} ({peer['texture']:.3f})")
    ratio = peer["seconds"] / ours["seconds"]
    yield Row(
        "Their time", f"{ours['seconds']:.2f} s, {ratio:.1f} times Resynthesizer's speed", "4", ratio >= 4
    )
    for seed in 1, 2, 3:
        [ours] = _scores("lines", built, seed, peer=False)
        yield Row(f"Lines, seed {seed}", f"{ours['lines']:.3f}", "0.52", ours["lines"] <= 0.52)
