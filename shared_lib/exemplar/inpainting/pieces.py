"""Cut a mask into pieces that heal independently, so that cost follows the holes and not the image."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.pixels import Array
from exemplar.core.regions import CELL, clusters, stretches
from exemplar.inpainting.sampling import Sampler, Source

_SHORTEST_STRETCH = 384
_BATCH_PIXELS = 1_000_000


@dataclass(frozen=True)
class Piece:
    """The `wanted` pixels in `box` are filled together, and the `own` ones among them are kept.

    `depth` is the greatest distance to a known pixel. Pieces of a later `turn` continue earlier ones.
    """

    box: Box
    wanted: Array
    own: Array
    depth: float
    turn: int = 0

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.wanted))

    def within(self, window: Box, pixels: Array | None = None) -> Array:
        """The `wanted` pixels, or others of the same shape, in a `window` that holds the piece."""
        placed = np.zeros((window.height, window.width), bool)
        placed[self.box.inside(window).slices] = self.wanted if pixels is None else pixels
        return placed


@dataclass(frozen=True)
class Task:
    piece: Piece
    source: Source


def find_pieces(region: Array, bounds: Box) -> list[Piece]:
    whole = Box.of(region.shape)
    found = (
        Piece(box, wanted, wanted, _depth(wanted, box, whole)) for box, wanted in clusters(region, bounds)
    )
    return [stretch for piece in found for stretch in _stretches(piece)]


def _depth(wanted: Array, box: Box, image: Box) -> float:
    around = box.grown(1) & image
    hole = np.zeros((around.height, around.width), np.uint8)
    hole[box.inside(around).slices] = wanted
    return float(cv2.distanceTransform(hole, cv2.DIST_L2, 3).max())


def _stretches(piece: Piece) -> Iterator[Piece]:
    """A long, thin piece in overlapping stretches, of which no two that touch share a turn."""
    side, whole = max(_SHORTEST_STRETCH, round(10 * piece.depth)), Box.of(piece.wanted.shape)
    for row, column, core in stretches(piece.wanted, side):
        box = core.grown(round(2 * piece.depth) + CELL) & whole
        own = np.zeros((box.height, box.width), bool)
        own[core.inside(box).slices] = piece.wanted[core.slices]
        yield Piece(
            box.moved(*piece.box[:2]), piece.wanted[box.slices], own, piece.depth, row % 2 * 2 + column % 2
        )


def batches(pieces: list[Piece], sampler: Sampler) -> Iterator[list[Task]]:
    """Pieces that can share one atlas: of one turn, pyramid height, patch size and kind, and not too many."""
    groups = defaultdict(list)
    for piece in pieces:
        source = sampler.source_for(piece.box, piece.wanted, piece.depth)
        groups[piece.turn, source.levels, source.patch_size, source.flat].append(Task(piece, source))
    for _, tasks in sorted(groups.items()):
        batch: list[Task] = []
        pixels = 0
        for task in tasks:
            batch.append(task)
            pixels += task.source.box.area
            if pixels >= _BATCH_PIXELS:
                yield batch
                batch, pixels = [], 0
        if batch:
            yield batch
