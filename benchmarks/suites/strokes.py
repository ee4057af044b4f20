"""Stroke from Examples, against the figures in Ando and Tsuruno's paper."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import exemplar
from exemplar.methods.strokes.live import LiveBrush
from exemplar.methods.strokes.media import generated, generated_ribbon
from exemplar.methods.strokes.ribbons import extract_ribbons
from exemplar.methods.strokes.segments import cut_into_segments, unary_costs
from exemplar.methods.strokes.viterbi import viterbi
from measuring import Row, alone, sample, seconds


def _wave(length: float) -> np.ndarray:
    """A diagonal wave of this length, whose box is far larger than the stroke."""
    way = np.linspace(0, length, int(length) // 5)
    angle = np.pi / 4 + 0.6 * np.sin(way / 90)
    return 60 + np.column_stack([np.cos(angle), np.sin(angle)]).cumsum(axis=0) * way[1]


def _painting(side: int, length: int, width: int, wetness: int) -> Callable[[], object]:
    canvas, path = np.full((side, side, 3), 255, np.uint8), _wave(length)

    def paint() -> object:
        generated_ribbon.cache_clear()
        return exemplar.stroke(canvas, [path], width=width, wetness=wetness)

    return paint


def _live(width: int) -> Row:
    """A quick hand: 3000 px in 100 updates."""
    brush, points = LiveBrush(width=width), _wave(3000)
    brush.put_down(np.full((2400, 2400, 3), 255, np.uint8))
    updates = np.array_split(np.column_stack([points, np.linspace(1, 0.3, len(points))]), 100)
    times = [1000 * seconds(partial(brush.move, each), 1) for each in updates]
    figure = f"{np.median(times):.1f} ms, the slowest {max(times):.1f} ms"
    return Row(f"An update while drawing, {width} px wide", figure, "30 ms", max(times) < 30)


def _timed(what: str, work: Callable[[], object], target: float, paper: str = "") -> Row:
    taken = seconds(work, 7)
    return Row(what, f"{taken * 1000:.1f} ms", f"{target * 1000:.0f} ms{paper}", taken <= target)


def rows(images: Path | None) -> Iterator[Row]:
    scan = cv2.resize(sample(images, "strokes/blackpaint_3.png", _painting(800, 900, 160, 0)), (800, 800))
    yield _timed(
        "Analyse an 800 x 800 scan",
        lambda: cut_into_segments(extract_ribbons(scan, 256), 256, 2.5),
        0.25,
        " (paper: 1 s)",
    )

    segments, bend = cut_into_segments(generated("oil", 40), 40), np.sin(np.arange(75) / 8) / 3
    pairwise_costs = segments.pairwise_costs[:250, :250].copy()
    yield _timed(
        f"Choose 75 segments out of {len(pairwise_costs)}",
        lambda: viterbi(unary_costs(segments, bend, np.ones(75), slice(None))[:, :250], pairwise_costs, 1.0),
        0.01,
        " (paper: 50 ms)",
    )
    yield _timed("Dry stroke, 1000 x 40 px, with generating the medium", _painting(900, 1000, 40, 0), 0.1)
    paper, path = np.full((900, 900, 3), 255, np.uint8), _wave(1000)
    yield _timed("The next dry stroke", lambda: exemplar.stroke(paper, [path], width=40), 0.1)
    yield _timed("Wet stroke, 1000 x 40 px, with generating the medium", _painting(900, 1000, 40, 100), 1)

    yield from map(_live, (10, 40, 120))

    canvas = np.full((8000, 8000, 3), 255, np.uint8)
    small, large = (seconds(_painting(side, 1000, 40, 0), 5) for side in (900, 8000))
    figure = f"{large * 1000:.0f} ms, of which copying the canvas is {seconds(canvas.copy) * 1000:.0f} ms"
    yield Row("The dry stroke on 64 MP", figure, f"{small * 1000:.0f} ms on 0.8 MP")
    for what, arguments in {
        "1000 x 40 px, dry": (900, 1000, 40, 0),
        "10000 x 40 px, dry": (7000, 10000, 40, 0),
        "10000 x 40 px, wet": (7000, 10000, 40, 100),
        "10000 x 400 px, dry": (7000, 10000, 400, 0),
    }.items():
        taken, peak = alone(_painting, *arguments)
        yield Row(f"Fresh process: {what}", f"{taken:.2f} s, peak {peak:.0f} MB")
