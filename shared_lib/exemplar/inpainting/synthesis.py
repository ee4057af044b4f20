"""Find a source for every patch of the holes: search and vote in turn, from coarse to fine."""

import cv2
import numpy as np

from exemplar.core.patches import Patches, all_distances, patch_means, whole_patches
from exemplar.core.pixels import Array
from exemplar.core.progress import Progress
from exemplar.core.pyramid import spread
from exemplar.core.search import Field, Vote
from exemplar.inpainting.atlas import Atlas
from exemplar.inpainting.features import GRAIN_CHANNELS, Level, feature_pyramid
from exemplar.inpainting.sampling import corners_with_rim


class Stage:
    """The energy, and the steps that lower it, at one level of the pyramid."""

    def __init__(
        self, atlas: Atlas, level: Level, height: int, stride: int, rng: np.random.Generator
    ) -> None:
        self.level, self.rng, size = level, rng, atlas.patch_size
        self.size, self.width = size, level.known.shape[1]
        kernel = np.ones((size, size), np.uint8)
        touching = cv2.dilate(level.wanted.view(np.uint8), kernel, anchor=(0, 0))
        self.field = field = Field(touching[::stride, ::stride] > 0, stride)
        self.vote = Vote(field, size, ~level.known)
        self.patches, self.blocks = Patches(level.features, size), Patches(level.features, stride)
        self.valid = whole_patches(level.usable, size) if height else corners_with_rim(level.usable, size)

        self.owners = atlas.owner[tuple((field.corners + size // 2) << height)]
        boxes = np.array([(box.y, box.x, box.bottom, box.right) for box in atlas.sources]).T
        self.first = (boxes[:2] >> height)[:, self.owners]
        self.last = (-(-boxes[2:] >> height) - size)[:, self.owners]
        self.homes = field.corners + (atlas.homes >> height)[:, self.owners]
        self.reach = (self.last - self.first).max(axis=0).astype(np.float32) / 2 + 1
        self.neighbours = field.neighbours()

        self.means = patch_means(level.features, size).reshape(-1, level.features.shape[2])
        self.compensated = np.zeros(level.features.shape[2], np.float32)
        self.compensated[:-GRAIN_CHANNELS] = 1
        self.averager = np.tile(np.eye(len(self.compensated), dtype=np.float32), (size * size, 1)) / size**2
        depth = cv2.distanceTransform((~level.known).view(np.uint8), cv2.DIST_L1, 3, dstType=cv2.CV_8U)
        self.trust = np.float32(1.3) ** -np.minimum(depth[tuple(field.corners + size // 2)], 12).astype(
            np.float32
        )
        self.costs = np.ones(len(field), np.float32)
        self.shifts: Array = np.zeros((len(field), len(self.compensated)), np.float32)
        self.coherence = 0.0

    def flat(self, corners: Array) -> Array:
        return corners[0] * self.width + corners[1]

    def look(self) -> None:
        """Take the target patches from the present state of the picture."""
        self.targets = self.patches.take(self.flat(self.field.corners))
        self.target_means = self.targets @ self.averager

    def cost(self, which: Array, rows: Array, columns: Array) -> Array:
        corners = rows * self.width + columns
        errors = self.patches.distances(corners, self.targets, which) / self.size**2
        gaps = self.target_means.take(which, axis=0) - self.means.take(corners, axis=0)
        errors -= (gaps * gaps) @ (self.compensated * 0.6)
        away = np.hypot(
            rows - self.homes[0].take(which), columns - self.homes[1].take(which), dtype=np.float32
        )
        errors = (errors.clip(0) + 4.0) * (1 + 0.3 * away / self.reach.take(which))
        if self.coherence:
            steps = corners - self.own.take(which)
            errors *= 1 + np.float32(self.coherence / 4) * (self.steps.take(which, axis=1) != steps).sum(
                axis=0, dtype=np.float32
            )
        return errors

    def refresh(self) -> None:
        self.own = self.flat(self.field.corners)
        self.steps = (self.flat(self.field.matches) - self.own).take(self.neighbours)
        self.costs = self.cost(self.field.each, *self.field.matches)

    def offer(self, candidates: Array) -> None:
        candidates = np.minimum(np.maximum(candidates, self.first[:, None]), self.last[:, None])
        self.field.improve(candidates, self.valid.take(self.flat(candidates)), self.costs, self.cost)

    def search(self, radii: list[float], spreads: int) -> None:
        self.refresh()
        field = self.field
        self.offer(field.around(np.array([np.maximum(self.reach * r, 1) for r in radii]), self.rng))
        for jump in range(spreads):
            self.offer(field.continuing(self.neighbours if jump % 2 == 0 else field.neighbours(2)))

    def choices(self, patch: int) -> Array:
        """(2, m): every corner that this patch, and so every patch of its hole, may copy from."""
        (top, left), (bottom, right) = self.first[:, patch], self.last[:, patch]
        return (
            np.array(np.nonzero(self.valid[top : bottom + 1, left : right + 1])) + self.first[:, patch, None]
        )

    def by_hole(self, patches: Array) -> list[Array]:
        ordered = patches[np.argsort(self.owners[patches], kind="stable")]
        return np.split(ordered, np.flatnonzero(np.diff(self.owners[ordered])) + 1) if len(patches) else []

    def mend_matches(self) -> None:
        """Move matches that are not valid at this level to the nearest of some that are."""
        field = self.field
        field.matches = np.minimum(np.maximum(field.matches, self.first), self.last)
        for group in self.by_hole(np.flatnonzero(~self.valid.take(self.flat(field.matches)))):
            choices = self.choices(group[0])
            choices = choices[:, self.rng.integers(choices.shape[1], size=(64, 1)).repeat(len(group), 1)]
            nearest = np.abs(choices - field.matches[:, None, group]).sum(axis=0).argmin(axis=0)
            field.matches[:, group] = choices[:, nearest, 0]

    def paint(self, offers: Array | None = None) -> None:
        offers = self.blocks.take(self.flat(self.vote.origins()))
        weights = self.trust / self.costs
        pixels = self.vote.average(offers, weights, self.shifts)
        self.level.features.reshape(-1, pixels.shape[1])[self.vote.pixels] = (pixels + 0.5).clip(0, 255)

    def compensate(self) -> None:
        gaps = self.target_means - self.means.take(self.flat(self.field.matches), axis=0)
        self.shifts = gaps * self.compensated * 0.6


def _start(stage: Stage, rounds: int) -> None:
    level = stage.level
    level.features[:] = spread(level.features.astype(np.float32), level.known) + 0.5
    groups = []
    for group in stage.by_hole(stage.field.each):
        choices = stage.choices(group[0])
        most = min(2500, 40 * len(group), 20_000_000 // len(group))
        if choices.shape[1] > most:
            choices = choices[:, stage.rng.choice(choices.shape[1], most, replace=False)]
        offered = stage.patches.take(stage.flat(choices)).astype(np.float32)
        keep = (1 - (1 - 0.6) ** 0.5) * stage.compensated
        offered -= np.tile((offered @ stage.averager - 128) * keep, stage.size**2) + 128
        away = np.sqrt(
            all_distances(stage.homes[:, group].T.astype(np.float32), choices.T.astype(np.float32)).clip(0)
        )
        groups.append((group, choices, offered, 1 + 0.3 * away / stage.reach[group[0]]))
    for _ in range(rounds):
        stage.look()
        targets = stage.targets - np.tile((stage.target_means - 128) * keep, stage.size**2) - 128
        for group, choices, offered, locality in groups:
            costs = (all_distances(targets[group], offered) + 4.0 * stage.size**2) * locality
            stage.field.matches[:, group] = choices[:, costs.argmin(axis=1)]
        stage.refresh()
        stage.compensate()
        stage.paint()


def synthesize(atlas: Atlas, rng: np.random.Generator, progress: Progress) -> Stage:
    """The finest level, with its patches matched."""
    pyramid = feature_pyramid(atlas)
    stage = None
    for height in range(atlas.levels, -1, -1):
        above = atlas.levels - height
        stride = max(atlas.patch_size // (4 if above < 2 and height else 2), 1)
        coarse, stage = stage, Stage(atlas, pyramid.pop(), height, stride, rng)
        if coarse is None:
            _start(stage, 3)
        else:
            parents = stage.field.inherit(coarse.field, atlas.patch_size)
            stage.mend_matches()
            stage.costs, stage.shifts = coarse.costs[parents], coarse.shifts[parents]
            stage.paint()
        stage.coherence = 0.3
        rounds = 3 if height else 2
        for _ in range(rounds):
            stage.look()
            stage.search([1, 0.3, 0.1, 0.03, 0, 0] if above < 3 else [0.05, 0, 0], 2)
            stage.compensate()
            stage.paint()
        progress(4.0**-height)
    assert stage is not None
    return stage
