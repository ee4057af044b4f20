"""Clean photos made into grainy, dusty scans, with a record of every mark."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box

_GRAIN = 4.0  # Levels of 255.
_OPACITY = (0.4, 1.0)
_LEAST_ROOM = 100  # A mark is light or dark at random, unless the picture is within this of that end.
_FINE = 4  # Marks are drawn this many times larger, and reduced.


@dataclass(frozen=True)
class Mark:
    """`core` is where the mark has at least half of its greatest opacity, in `box`."""

    kind: str
    box: Box
    core: np.ndarray

    def is_in(self, mask: np.ndarray) -> bool:
        return bool(mask[self.box.slices][self.core].mean() >= 0.5)


def with_grain(photo: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    grain = cv2.GaussianBlur(rng.standard_normal(photo.shape[:2], np.float32), (0, 0), 0.6)
    return (photo + (_GRAIN / grain.std() * grain)[..., None]).clip(0, 255).round().astype(np.uint8)


def with_dust(
    scan: np.ndarray, rng: np.random.Generator, specks: int, hairs: int, scratches: int, cracks: int
) -> tuple[np.ndarray, list[Mark]]:
    """`scan` is uint8 (H, W, 3)."""
    dusty, marks = scan.copy(), []
    for kind, cover in _shapes(rng, specks, hairs, scratches, cracks):
        height, width = cover.shape
        if height >= len(scan) or width >= scan.shape[1]:
            continue
        box = Box(*map(int, rng.integers(0, (scan.shape[1] - width, len(scan) - height))), width, height)
        under, core = dusty[box.slices], cover >= cover.max() / 2
        tone = rng.choice([0, 255])
        tone = tone if abs(tone - under[core].mean()) > _LEAST_ROOM else 255 - tone
        opacity = (cover / cover.max() * rng.uniform(*_OPACITY))[..., None]
        under[:] = (under * (1 - opacity) + tone * opacity).round()
        marks.append(Mark(kind, box, core))
    return dusty, marks


def _shapes(
    rng: np.random.Generator, specks: int, hairs: int, scratches: int, cracks: int
) -> Iterator[tuple[str, np.ndarray]]:
    for _ in range(specks):
        radii = np.exp(rng.uniform(0, np.log(5))) * rng.uniform(0.65, 1.35, 8)
        turns = np.arange(8) * np.pi / 4 + rng.uniform(0, np.pi)
        yield "specks", _drawn(radii * np.exp(1j * turns), None, rng)
    for _ in range(cracks):
        steps = rng.integers(60, 240)
        heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.03, steps))
        heading += rng.normal(0, 0.4, steps // 5 + 1).repeat(5)[:steps]
        widths = np.exp(np.interp(np.arange(steps) / 15, np.arange(17), rng.normal(0.5, 0.45, 17)))
        yield "cracks", _drawn(np.cumsum(np.exp(1j * heading)), widths, rng)
    for kind, count, lengths, bend in (
        ("hairs", hairs, (30, 120), 0.02),
        ("scratches", scratches, (80, 300), 2e-4),
    ):
        for _ in range(count):
            curvature = rng.normal(0, 2 * bend) + np.cumsum(rng.normal(0, bend / 2, rng.integers(*lengths)))
            heading = rng.uniform(0, 2 * np.pi) + np.cumsum(curvature)
            yield (
                kind,
                _drawn(np.cumsum(np.exp(1j * heading)), np.full(len(heading), rng.uniform(1, 2.5)), rng),
            )


def _drawn(points: np.ndarray, widths: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    """The cover of a line through these complex points, or of their polygon, as a scanner blurs it."""
    xy = np.stack([points.real, points.imag], axis=1)
    xy += 5 + rng.random(2) - xy.min(axis=0)
    size = (xy.max(axis=0) + 6).astype(int)
    fine, corners = np.zeros(size[::-1] * _FINE, np.uint8), [np.int32(xy * _FINE)]
    if widths is None:
        cv2.fillPoly(fine, corners, 255)
    else:
        for start, end, width in zip(corners[0].tolist(), corners[0][1:].tolist(), widths, strict=False):
            cv2.line(fine, start, end, 255, max(round(width * _FINE), 1))
    cover = cv2.resize(fine, size.tolist(), interpolation=cv2.INTER_AREA).astype(np.float32)
    return cv2.GaussianBlur(cover, (0, 0), rng.uniform(0.4, 1.0))
