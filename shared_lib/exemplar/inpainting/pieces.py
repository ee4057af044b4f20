"""Cut a mask into pieces that heal independently, so that cost follows the holes and not the image."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.core.checks import bounding_box
from exemplar.core.pixels import Array
from exemplar.inpainting.sampling import Sampler, Source

_CELL = 8  # Holes in touching cells of this size are healed as one.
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


@dataclass(frozen=True)
class Task:
    piece: Piece
    source: Source


def find_pieces(region: Array, bounds: Box) -> list[Piece]:
    inside = region[bounds.slices]
    padded = np.pad(inside, [(0, -side % _CELL) for side in inside.shape])
    cells = padded.view(np.uint64).reshape(len(padded) // _CELL, _CELL, -1).any(axis=1)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    pieces: list[Piece] = []
    for label, (x, y, width, height, _) in enumerate(stats.tolist()[1:], 1):
        mine = (labels[y : y + height, x : x + width] == label).repeat(_CELL, 0).repeat(_CELL, 1)
        coarse = Box(x * _CELL, y * _CELL, width * _CELL, height * _CELL)
        wanted = mine & padded[coarse.slices]
        tight = bounding_box(wanted)
        box, wanted = tight.moved(bounds.x + coarse.x, bounds.y + coarse.y), wanted[tight.slices]
        pieces += _stretches(Piece(box, wanted, wanted, _depth(wanted, box, Box.of(region.shape))))
    return pieces


def _depth(wanted: Array, box: Box, image: Box) -> float:
    around = box.grown(1) & image
    hole = np.zeros((around.height, around.width), np.uint8)
    hole[box.inside(around).slices] = wanted
    return float(cv2.distanceTransform(hole, cv2.DIST_L2, 3).max())


def _stretches(piece: Piece) -> Iterator[Piece]:
    """A long, thin piece in overlapping stretches, of which no two that touch share a turn."""
    side, whole = max(_SHORTEST_STRETCH, round(10 * piece.depth)), Box.of(piece.wanted.shape)
    if max(whole.width, whole.height) < 1.5 * side:
        yield piece
        return
    height, width = (math.ceil(length / max(round(length / side), 1)) for length in piece.wanted.shape)
    for row, y in enumerate(range(0, whole.height, height)):
        for column, x in enumerate(range(0, whole.width, width)):
            core = bounding_box(piece.wanted[y : y + height, x : x + width]).moved(x, y)
            if core.area:
                box = core.grown(round(2 * piece.depth) + _CELL) & whole
                wanted = piece.wanted[box.slices]
                own = np.zeros_like(wanted)
                own[core.inside(box).slices] = piece.wanted[core.slices]
                yield Piece(box.moved(*piece.box[:2]), wanted, own, piece.depth, row % 2 * 2 + column % 2)


def batches(pieces: list[Piece], sampler: Sampler) -> Iterator[list[Task]]:
    """Pieces that can share one atlas: of one turn, pyramid height and patch size, and not too many."""
    groups = defaultdict(list)
    for piece in pieces:
        source = sampler.source_for(piece.box, piece.wanted, piece.depth)
        groups[piece.turn, source.levels, source.patch_size].append(Task(piece, source))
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
