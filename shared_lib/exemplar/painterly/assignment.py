"""Give every tile a patch: seeds first, then level by level outward from the paint (section 3.3)."""

from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.core.pixels import Array
from exemplar.core.progress import Progress
from exemplar.painterly.canvas import Canvas
from exemplar.painterly.energy import Likeness, Source, Target, Weights, locality_errors, overlap_errors
from exemplar.painterly.sampling import grid, sample, wide_blur
from exemplar.painterly.tiling import MARGIN, OVERLAP, Tiles

_WEAR_CELL = 12  # Reuse of the painting is counted in squares of this side.
_PIXELS_AT_ONCE = 1 << 16


class Level:
    """The tiles of one size, numbered from `first` on the canvas, and the best patches found for them.

    What is laid on a tile is a patch of `brushwork`, plus the `ground` under it on the canvas.
    """

    def __init__(
        self,
        source: Source,
        target: Target,
        tiles: Tiles,
        first: int,
        weights: Weights,
        rng: np.random.Generator,
    ) -> None:
        self.tiles, self.first = tiles, first
        self.likeness = likeness = Likeness(source, target, tiles, weights)
        self.side, self.overlap = tiles.side + 2 * tiles.bleed, OVERLAP + 2 * tiles.bleed
        self.corners, self.offsets = tiles.corners - tiles.bleed, grid(self.side)
        reach = tiles.side / 3 + 1.5
        # The smallest tiles draw the edges, and need the painting's hard marks for that.
        self.brushwork = source.brushwork(reach, target.pull, 0.45 if tiles.bleed else 0.8)
        ground = target.pull * wide_blur(target.lab, reach)
        self.ground = cv2.copyMakeBorder(ground, *[MARGIN] * 4, cv2.BORDER_REFLECT).reshape(-1, 3)
        self.shortlist = likeness.shortlist(rng)
        self.costs = likeness.costs(np.arange(len(tiles)), self.shortlist)
        self.spots = grid(tiles.stride // 4, 4)  # Each stands for 16 pixels in the count of reuse.
        self.done = np.zeros(len(tiles), bool)
        self.pinned = np.zeros(len(tiles), bool)
        # Tiles of one parity never overlap, so they can be painted together.
        self.parity = tiles.cells % 2 @ (2, 1)

        rows, columns = np.indices((self.side, self.side)).reshape(2, -1)
        depth = np.minimum(np.minimum(rows, columns), self.side - 1 - np.maximum(rows, columns))
        self.rim = np.flatnonzero(
            (depth < self.overlap - 1) & ((rows + columns) % (3 if tiles.bleed else 2) == 0)
        )
        self.sides = np.flatnonzero(
            (depth == tiles.bleed) & ((rows == self.side // 2) | (columns == self.side // 2))
        )
        corners = np.flatnonzero(
            (depth == tiles.bleed) & ((rows == columns) | (rows + columns == self.side - 1))
        )
        self.contacts = np.concatenate([self.sides, corners])


class Painter:
    """Chooses patches and lays them, keeping count of how much each part of the painting is used."""

    def __init__(self, source: Source, canvas: Canvas, weights: Weights, rng: np.random.Generator) -> None:
        self.source, self.canvas, self.weights, self.rng = source, canvas, weights, rng
        self._pinned = np.zeros(0, int)
        self._wear = np.zeros(np.array(source.room.shape) // _WEAR_CELL + 1, np.float32)
        self._fair_wear = _WEAR_CELL**2 * max(canvas.owner.size / source.room.size, 0.5)

    def pin(self, level: Level, place: complex, origin: complex) -> None:
        """Copy the painting at `origin` to `place`, if that is in a tile of this level."""
        cell = (np.array([place.imag, place.real]) - OVERLAP // 2).clip(
            0, np.subtract(self.canvas.owner.shape, OVERLAP + 1)
        )
        which = np.flatnonzero((level.tiles.cells == cell // level.tiles.stride).all(axis=1))
        if len(which):
            centre = origin + self.canvas.centres[level.first + which[0]] - place
            self._lay(level, which, np.array([[centre, 1]], np.complex64))
            self.canvas.keep(level.tiles.corners[which] + 1, level.tiles.side - 2)
            level.pinned[which] = True
            self._pinned = np.append(self._pinned, level.first + which)

    def grow(self, level: Level) -> Iterator[int]:
        """Paint the level's bare tiles, those that touch paint first. Yields the size of each batch."""
        probes = self.canvas.pixels(level.corners, level.side)[:, level.contacts]
        while len(waiting := np.flatnonzero(~level.done)):
            touching = waiting[(self.canvas.owners(probes[waiting]) >= 0).any(axis=1)]
            if len(touching):
                batch = touching[level.parity[touching] == np.bincount(level.parity[touching]).argmax()]
            else:
                batch = self._seeds(level, waiting)
            yield from self._paint(level, batch)

    def refine(self, level: Level) -> Iterator[int]:
        """Let every tile choose again, now that it has neighbours all round."""
        for parity in range(4):
            yield from self._paint(level, np.flatnonzero((level.parity == parity) & ~level.pinned))

    def _seeds(self, level: Level, waiting: Array) -> Array:
        """Where to start: nearest the pins, or without any, where the painting matches best."""
        if len(self._pinned):
            ranked = waiting[self._pin_distances(level.first + waiting).min(axis=1).argsort()]
        else:
            ranked = waiting[level.costs[waiting].min(axis=1).argsort()]
        return ranked[level.parity[ranked] == level.parity[ranked[0]]][: len(waiting) // 30 + 1]

    def _pin_distances(self, numbers: Array) -> Array:
        return abs(self.canvas.centres[numbers, None] - self.canvas.centres[self._pinned])

    def _paint(self, level: Level, batch: Array) -> Iterator[int]:
        step = max(_PIXELS_AT_ONCE // level.side**2, 1)
        for start in range(0, len(batch), step):
            which = batch[start : start + step]
            poses = self._choose(level, which)
            changed = ~level.done[which] | (poses != self.canvas.poses[level.first + which]).any(axis=1)
            if changed.any():
                self._lay(level, which[changed], poses[changed])
            yield len(which)

    def _choose(self, level: Level, which: Array) -> Array:
        """The pose of least energy for each tile, among its shortlist and what its neighbours suggest."""
        canvas, weights, side = self.canvas, self.weights, level.side
        pixels, numbers = canvas.pixels(level.corners[which], side), level.first + which
        neighbours = canvas.owners(pixels[:, level.sides])
        present = (neighbours >= 0) & (neighbours != numbers[:, None])
        if len(self._pinned):  # A tile with no neighbours yet looks to the nearest pin.
            alone = ~present.any(axis=1)
            neighbours[alone, 0] = self._pinned[self._pin_distances(numbers[alone]).argmin(axis=1)]
            present[alone, 0] = True
        suggested = self._suggestions(level, which, neighbours, present)
        poses = np.concatenate([level.shortlist[which], suggested], axis=1)
        energy = np.concatenate([level.costs[which], level.likeness.costs(which, suggested)], axis=1)

        rim = pixels[:, level.rim]
        patches = sample(
            level.brushwork, poses[..., :1] + poses[..., 1:] * level.offsets[level.rim], cv2.INTER_NEAREST
        )
        under = canvas.colours(rim) - level.ground.take(rim, axis=0)
        owners = canvas.owners(rim)
        errors = overlap_errors(patches, under, (owners >= 0) & (owners != numbers[:, None]))
        energy += weights.overlap * 0.8 * np.log1p(errors / (6 * self.source.detail))
        distances = locality_errors(poses[..., 0], canvas.poses[neighbours, 0], present)
        energy += weights.locality * 0.5 * distances / (distances + self.source.room.size / 50)
        energy += (
            weights.variety
            * 0.45
            * np.log1p(self._wear.take(self._cells(poses[..., 0])) / self._fair_wear) ** 2
        )
        return poses[np.arange(len(which)), energy.argmin(axis=1)]

    def _suggestions(self, level: Level, which: Array, neighbours: Array, present: Array) -> Array:
        """Poses that carry on each neighbour's patch, and for a painted tile, its own and some near it."""
        numbers = level.first + which
        poses = self.canvas.poses[neighbours]
        poses[..., 0] += poses[..., 1] * (
            self.canvas.centres[numbers, None] - self.canvas.centres[neighbours]
        )
        poses[..., 0] = np.where(present & (self.weights.locality > 0), poses[..., 0], -1)
        poses[..., 1] = np.where(present, poses[..., 1], 1)
        if not level.done[which].all():
            return poses
        own = self.canvas.poses[numbers, None].repeat(3, axis=1)
        own[:, 1:, 0] += self.rng.normal(0, 1.2, (len(which), 2, 2)) @ (1, 1j)
        return np.concatenate([poses, own], axis=1)

    def _lay(self, level: Level, which: Array, poses: Array) -> None:
        pixels, numbers = self.canvas.pixels(level.corners[which], level.side), level.first + which
        patches = sample(level.brushwork, poses[:, :1] + poses[:, 1:] * level.offsets)
        patches += level.ground.take(pixels, axis=0)
        self._wear_out(level, self.canvas.poses[numbers[level.done[which]], 0], -1)
        self._wear_out(level, poses[:, 0], 1)
        self.canvas.lay(numbers, pixels, patches, level.overlap, level.first + len(level.tiles))
        self.canvas.poses[numbers] = poses
        level.done[which] = True

    def _wear_out(self, level: Level, centres: Array, sign: int) -> None:
        np.add.at(self._wear.ravel(), self._cells(centres[:, None] + level.spots), np.float32(16 * sign))

    def _cells(self, points: Array) -> Array:
        cells = (points.imag / _WEAR_CELL).astype(int) * self._wear.shape[1] + (
            points.real / _WEAR_CELL
        ).astype(int)
        return cells % self._wear.size


def assign(
    source: Source,
    target: Target,
    tiling: list[Tiles],
    pins: Array,
    weights: Weights,
    passes: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Canvas:
    """A collage of the source that resembles the target. `pins` (n, 2) are points in target and source."""
    canvas = Canvas(target.lab.shape, np.concatenate([tiles.centres for tiles in tiling]))
    painter, levels, first = Painter(source, canvas, weights, rng), [], 0
    for tiles in filter(len, tiling):
        levels.append(Level(source, target, tiles, first, weights, rng))
        first += len(tiles)
        progress(0.2 * first / len(canvas.centres))
        for place, origin in pins:
            painter.pin(levels[-1], place, origin)

    finished = 0
    for sweep in [painter.grow] + [painter.refine] * passes:
        for level in levels:
            for count in sweep(level):
                finished += count
                progress(0.2 + 0.8 * finished / (first * (passes + 1)))
    return canvas
