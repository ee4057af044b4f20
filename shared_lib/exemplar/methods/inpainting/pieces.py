"""Cut a mask into pieces that heal independently, so that cost follows the holes and not the image."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Field, Mask
from exemplar.imaging.regions import CELL, clusters, stretches
from exemplar.methods.inpainting.sampling import Sampler, Source

# A stretch's least length in pixels, and its length and overlap in depths of its piece.
_SCRATCH, _BORDER = (384, 10, 2), (128, 1.6, 0.2)
_LONG_BORDER, _TURNS = 2.5, 4  # In depths; and how many turns a grid of stretches takes.
_SHALLOW_BORDER = 40  # Up to this depth a stretch keeps all its levels, without which fine patterns slip.
_OPEN = 0.4  # A piece is open if so much of half its outline is the edge of the picture.
_BATCH_PIXELS = 1_000_000


@dataclass(frozen=True)
class Piece:
    """The `wanted` pixels in `box` are filled together, and the `own` ones among them are kept.

    `depth` is the greatest distance to a known pixel. Pieces of a later `turn` continue earlier ones. A
    `sideways` one is part of a border at the left or the right.
    """

    box: Box
    wanted: Mask
    own: Mask
    depth: float
    turn: int = 0
    sideways: bool = False

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.wanted))

    def is_enclosed(self, picture: Box) -> bool:
        """Whether there is rim on its far side too."""
        box, wanted = self.box, self.wanted
        sides = wanted[0], wanted[-1], wanted[:, 0], wanted[:, -1]
        at_edge = box.y == 0, box.bottom == picture.bottom, box.x == 0, box.right == picture.right
        open_length = sum(np.count_nonzero(side) for side, there in zip(sides, at_edge, strict=True) if there)
        return bool(open_length < _OPEN * (box.width + box.height))

    def is_long_border(self, picture: Box) -> bool:
        return max(self.box.width, self.box.height) > _LONG_BORDER * self.depth and not self.is_enclosed(
            picture
        )

    def within(self, window: Box, pixels: Mask | None = None) -> Mask:
        """The `wanted` pixels, or others of the same shape, in a `window` that holds the piece."""
        placed = np.zeros((window.height, window.width), bool)
        placed[self.box.inside(window).slices] = self.wanted if pixels is None else pixels
        return placed


@dataclass(frozen=True)
class Task:
    piece: Piece
    source: Source


def find_pieces(region: Mask, bounds: Box, *, short_borders: bool = False) -> list[Piece]:
    """With `short_borders`, each part of a long border is a piece, to be filled from what lies beside it."""
    picture, pieces = Box.of(region.shape), list[Piece]()
    for box, wanted in clusters(region, bounds):
        depths = _depths(wanted, box, picture)
        whole = Piece(box, wanted, wanted, float(depths.max()))
        if short_borders and whole.is_long_border(picture):
            pieces += (
                _as_border(each, depths[each.box.inside(box).slices]) for each in _stretches(whole, *_BORDER)
            )
        else:
            pieces += _stretches(whole, *_SCRATCH)
    return pieces


def _depths(wanted: Mask, box: Box, image: Box) -> Field:
    around = box.grown(1) & image
    hole = np.zeros((around.height, around.width), np.uint8)
    hole[box.inside(around).slices] = wanted
    return cv2.distanceTransform(hole, cv2.DIST_L2, 3)[box.inside(around).slices]


def _stretches(piece: Piece, shortest: int, length: float, overlap: float) -> Iterator[Piece]:
    """A long, thin piece in overlapping stretches, of which no two that touch share a turn."""
    side, whole = max(shortest, round(length * piece.depth)), Box.of(piece.wanted.shape)
    for row, column, core in stretches(piece.wanted, side):
        box = core.grown(round(overlap * piece.depth) + CELL) & whole
        own = np.zeros((box.height, box.width), bool)
        own[core.inside(box).slices] = piece.wanted[core.slices]
        yield Piece(
            box.moved(*piece.box[:2]), piece.wanted[box.slices], own, piece.depth, row % 2 * 2 + column % 2
        )


def _as_border(stretch: Piece, depths: Field) -> Piece:
    """It counts as a hole of its width. If it has no rim of its own, it waits for those that have."""
    nearest, deepest, _, _ = cv2.minMaxLoc(depths, stretch.own.view(np.uint8))
    depth = max(deepest / 2, min(deepest, _SHALLOW_BORDER))
    return replace(stretch, depth=depth, turn=stretch.turn + _TURNS * (nearest > CELL))


def sides_of(borders: list[Piece], picture: Box) -> list[Box]:
    """The parts of `borders` that have the rest of the picture to their left or right."""
    sides = []
    for piece in borders:
        box, width = piece.box, round(piece.depth) + 1
        beside = ~piece.wanted.all(axis=1) | (box.width < picture.width)
        for column, left, at_edge in (0, 0, box.x == 0), (-1, box.right - width, box.right == picture.right):
            rows = np.flatnonzero(piece.wanted[:, column] & beside)
            if at_edge and len(rows) > _LONG_BORDER * piece.depth:
                sides.append(Box(left, box.y + int(rows[0]), width, int(rows[-1] - rows[0]) + 1))
    return sides


def is_at_side(piece: Piece, sides: list[Box]) -> bool:
    return any(2 * (piece.box & side).area > piece.box.area for side in sides)


def batches(pieces: list[Piece], sampler: Sampler) -> Iterator[list[Task]]:
    """Pieces that can share one atlas: of one turn, pyramid height, patch size and kind, and not too many."""
    groups = defaultdict(list)
    for piece in pieces:
        source = sampler.source_for(piece.box, piece.wanted, piece.depth, sideways=piece.sideways)
        groups[piece.turn, source.levels, source.patch_size, source.flat, source.sideways].append(
            Task(piece, source)
        )
    for _, tasks in sorted(groups.items()):
        batch: list[Task] = []
        pixels = 0
        for task in tasks:
            if batch and task.source.box.area >= _BATCH_PIXELS:
                yield batch
                batch, pixels = [], 0
            batch.append(task)
            pixels += task.source.box.area
            if pixels >= _BATCH_PIXELS:
                yield batch
                batch, pixels = [], 0
        if batch:
            yield batch
