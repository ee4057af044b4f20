"""Give every square a patch: seeds first, then level by level outward from the paint (section 3.3)."""

import itertools
from collections.abc import Iterator

import cv2
import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.brushwork.sampling import Positions, grid, sample, wide_blur
from exemplar.imaging.kinds import Array
from exemplar.imaging.progress import Progress
from exemplar.methods.painterly.collage import Collage, Poses
from exemplar.methods.painterly.energy import (
    DataTerms,
    Painting,
    Target,
    TermWeights,
    locality_errors,
    overlap_errors,
)
from exemplar.methods.painterly.quadtree import MARGIN, OVERLAP, Squares
from exemplar.methods.painterly.tuning import TUNING

_REUSE_CELL, _REUSE_SPACING = 12, 4  # Reuse is counted in squares of this side, at points so far apart.
_TRIES_PER_LOCALITY = 0.75  # Places tried near each neighbour's patch, for each unit of that weight.
_BYTES_PER_PIXEL = 60  # What a level needs, for each pixel of source and target.
_NOWHERE = -1e4  # A centre beyond any painting.
_PIXELS_AT_ONCE = 1 << 16


class QuadtreeLevel:
    """The squares of one size, numbered from `first` on the canvas, and the best patches found for them.

    What is laid on a square is a patch of `brushwork`, plus the `ground` under it on the canvas.
    """

    def __init__(
        self,
        source: Painting,
        target: Target,
        weights: TermWeights,
        squares: Squares,
        first: int,
        rng: np.random.Generator,
    ) -> None:
        self.squares, self.first = squares, first
        self.data_terms = DataTerms(source, target, squares, weights)
        self.side, self.overlap = squares.side + 2 * squares.bleed, OVERLAP + 2 * squares.bleed
        self.corners, self.offsets = squares.corners - squares.bleed, grid(self.side)
        reach = (squares.side + OVERLAP) / 3  # What is broader than this is colour, and not brushwork.
        self.brushwork = source.brushwork(reach, target.pull)
        ground = target.pull * wide_blur(target.lab, reach)
        self.ground = cv2.copyMakeBorder(ground, *[MARGIN] * 4, cv2.BORDER_REFLECT).reshape(-1, 3)
        self.shortlist = self.data_terms.shortlist(rng)
        self.costs = self.data_terms.costs(np.arange(len(squares)), self.shortlist)
        self.spots = grid(squares.stride // _REUSE_SPACING, _REUSE_SPACING)
        self.done = np.zeros(len(squares), bool)
        self.pinned = np.zeros(len(squares), bool)
        # Squares of one parity never overlap, so they can be painted together.
        self.parity = squares.cells % 2 @ (2, 1)

        # Indices into a patch: where it is compared with its neighbours, and where those are looked for.
        rows, columns = np.indices((self.side, self.side)).reshape(2, -1)
        depth = np.minimum(np.minimum(rows, columns), self.side - 1 - np.maximum(rows, columns))
        self.rim = np.flatnonzero(
            (depth < self.overlap - 1) & ((rows + columns) % (3 if squares.bleed else 2) == 0)
        )
        self.sides = np.flatnonzero(
            (depth == squares.bleed) & ((rows == self.side // 2) | (columns == self.side // 2))
        )
        corners = np.flatnonzero(
            (depth == squares.bleed) & ((rows == columns) | (rows + columns == self.side - 1))
        )
        self.contacts = np.concatenate([self.sides, corners])


class PatchAssigner:
    """Chooses patches and lays them, keeping count of how much each part of the painting is used."""

    def __init__(
        self, source: Painting, canvas: Collage, weights: TermWeights, rng: np.random.Generator
    ) -> None:
        self.source, self.canvas, self.weights, self.rng = source, canvas, weights, rng
        self._pinned = np.zeros(0, int)
        self._uses = np.zeros(np.array(source.room.shape) // _REUSE_CELL + 1, np.float32)
        self._fair_uses = _REUSE_CELL**2 * max(canvas.owner.size / source.room.size, 0.5)

    def pin(self, level: QuadtreeLevel, place: complex, origin: complex) -> None:
        """Copy the painting at `origin` to `place`, in a square of the first level."""
        which = level.squares.nearest(np.array([place]))
        centre = self.canvas.centres[which[0]] + np.round(origin - place)
        self._lay(level, which, np.array([[centre, 1]], np.complex64))
        self.canvas.keep(level.squares.corners[which] + level.squares.side // 4, level.squares.side // 2)
        level.pinned[which] = True
        self._pinned = np.append(self._pinned, which)

    def grow(self, level: QuadtreeLevel) -> Iterator[int]:
        """Paint the level's bare squares, those that touch paint first. Yields the size of each batch."""
        probes = self.canvas.pixels(level.corners, level.side)[:, level.contacts]
        while len(waiting := np.flatnonzero(~level.done)):
            touching = waiting[(self.canvas.owners(probes[waiting]) >= 0).any(axis=1)]
            if len(touching):
                batch = touching[level.parity[touching] == np.bincount(level.parity[touching]).argmax()]
            else:
                batch = self._seeds(level, waiting)
            yield from self._paint(level, batch)

    def refine(self, level: QuadtreeLevel) -> Iterator[int]:
        """Let every square choose again, now that it has neighbours all round."""
        for parity in range(4):
            yield from self._paint(level, np.flatnonzero((level.parity == parity) & ~level.pinned))

    def _seeds(self, level: QuadtreeLevel, waiting: Array) -> Array:
        """Where to start: nearest the pins, or without any, where the painting matches best."""
        if len(self._pinned):
            ranked = waiting[self._pin_distances(level.first + waiting).min(axis=1).argsort()]
        else:
            ranked = waiting[level.costs[waiting].min(axis=1).argsort()]
        return ranked[level.parity[ranked] == level.parity[ranked[0]]][
            : int(len(waiting) * TUNING.seed_share) + 1
        ]

    def _pin_distances(self, numbers: Array) -> Array:
        return abs(self.canvas.centres[numbers, None] - self.canvas.centres[self._pinned])

    def _paint(self, level: QuadtreeLevel, batch: Array) -> Iterator[int]:
        step = max(_PIXELS_AT_ONCE // level.side**2, 1)
        for start in range(0, len(batch), step):
            which = batch[start : start + step]
            poses = self._choose(level, which)
            changed = ~level.done[which] | (poses != self.canvas.poses[level.first + which]).any(axis=1)
            if changed.any():
                self._lay(level, which[changed], poses[changed])
            yield len(which)

    def _choose(self, level: QuadtreeLevel, which: Array) -> Poses:
        """The pose of least energy for each square, among its shortlist and what its neighbours suggest."""
        canvas, weights, side = self.canvas, self.weights, level.side
        pixels, numbers = canvas.pixels(level.corners[which], side), level.first + which
        neighbours = canvas.owners(pixels[:, level.sides])
        present = (neighbours >= 0) & (neighbours != numbers[:, None])
        if len(self._pinned):  # A square with no neighbours yet looks to the nearest pin.
            alone = ~present.any(axis=1)
            neighbours[alone, 0] = self._pinned[self._pin_distances(numbers[alone]).argmin(axis=1)]
            present[alone, 0] = True
        suggested = self._suggestions(level, which, neighbours, present)
        poses = np.concatenate([level.shortlist[which], suggested], axis=1)
        energy = np.concatenate([level.costs[which], level.data_terms.costs(which, suggested)], axis=1)

        rim = pixels[:, level.rim]
        patches = sample(
            level.brushwork, poses[..., :1] + poses[..., 1:] * level.offsets[level.rim], cv2.INTER_NEAREST
        )
        under = canvas.colours(rim) - level.ground.take(rim, axis=0)
        owners = canvas.owners(rim)
        errors = overlap_errors(patches, under, (owners >= 0) & (owners != numbers[:, None]))
        energy += (
            weights.overlap
            * TUNING.overlap_cost
            * np.log1p(errors / (TUNING.overlap_knee * self.source.detail))
        )
        distances = locality_errors(poses[..., 0], canvas.poses[neighbours, 0], present)
        energy += (
            weights.locality
            * TUNING.locality_cost
            * distances
            / (distances + TUNING.locality_knee * self.source.room.size)
        )
        energy += (
            weights.variety
            * TUNING.reuse_cost
            * np.log1p(self._uses.take(self._cells(poses[..., 0])) / self._fair_uses) ** 2
        )
        return poses[np.arange(len(which)), energy.argmin(axis=1)]

    def _suggestions(self, level: QuadtreeLevel, which: Array, neighbours: Array, present: Array) -> Poses:
        """Propagation from each neighbour's patch, and a random search near those and the square's own."""
        numbers = level.first + which
        poses = self.canvas.poses[neighbours]
        poses[..., 0] += poses[..., 1] * (
            self.canvas.centres[numbers, None] - self.canvas.centres[neighbours]
        )
        poses[..., 0] = np.where(present & (self.weights.locality > 0), poses[..., 0], _NOWHERE)
        poses[..., 1] = np.where(present, poses[..., 1], 1)
        # The more that locality counts, the likelier it is that the best patch lies near a neighbour's.
        near = poses.repeat(int(self.weights.locality * _TRIES_PER_LOCALITY), axis=1)
        near[..., 0] += np.rint(self.rng.normal(0, level.side, (*near.shape[:2], 2))) @ (1, 1j)
        poses = np.concatenate([poses, near], axis=1)
        if not level.done[which].all():
            return poses
        own = self.canvas.poses[numbers, None].repeat(3, axis=1)
        own[:, 1:, 0] += self.rng.normal(0, TUNING.random_search, (len(which), 2, 2)) @ (1, 1j)
        return np.concatenate([poses, own], axis=1)

    def _lay(self, level: QuadtreeLevel, which: Array, poses: Poses) -> None:
        pixels, numbers = self.canvas.pixels(level.corners[which], level.side), level.first + which
        patches = sample(level.brushwork, poses[:, :1] + poses[:, 1:] * level.offsets, cv2.INTER_CUBIC)
        patches += level.ground.take(pixels, axis=0)
        self._count_uses(level, self.canvas.poses[numbers[level.done[which]], 0], -1)
        self._count_uses(level, poses[:, 0], 1)
        self.canvas.lay(numbers, pixels, patches, level.overlap, level.first + len(level.squares))
        self.canvas.poses[numbers] = poses
        level.done[which] = True

    def _count_uses(self, level: QuadtreeLevel, centres: Positions, sign: int) -> None:
        np.add.at(
            self._uses.ravel(),
            self._cells(centres[:, None] + level.spots),
            np.float32(_REUSE_SPACING**2 * sign),
        )

    def _cells(self, points: Positions) -> Array:
        cells = (points.imag / _REUSE_CELL).astype(int) * self._uses.shape[1] + (
            points.real / _REUSE_CELL
        ).astype(int)
        return cells % self._uses.size


def assign_patches(
    source: Painting,
    target: Target,
    partition: list[Squares],
    pins: Positions,
    weights: TermWeights,
    passes: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Collage:
    """A collage of the source that resembles the target. `pins` (n, 2) are points in target and source."""
    canvas = Collage(target.lab.shape, np.concatenate([squares.centres for squares in partition]))
    partition = [squares for squares in partition if len(squares)]
    firsts = itertools.accumulate(map(len, partition), initial=0)
    prepared = parallel.thread_map(
        lambda each: QuadtreeLevel(source, target, weights, *each),
        list(zip(partition, firsts, rng.spawn(len(partition)), strict=False)),
        bytes_each=_BYTES_PER_PIXEL * (source.room.size + canvas.owner.size),
    )
    painter, levels = PatchAssigner(source, canvas, weights, rng), list[QuadtreeLevel]()

    def batches() -> Iterator[int]:
        for level in prepared:  # The later levels are made ready while the first are painted.
            for place, origin in () if levels else pins:
                painter.pin(level, place, origin)
            levels.append(level)
            yield from painter.grow(level)
        for level in levels * passes:
            yield from painter.refine(level)

    for finished in itertools.accumulate(batches()):
        progress(finished / (len(canvas.centres) * (1 + passes)))
    return canvas
