"""The energy of a fill at one level of the pyramid, and the two steps that lower it: search and vote."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.matching.match_field import MatchField, Vote
from exemplar.matching.patches import Patches, PatchSet, patch_means, repeater, whole_patches
from exemplar.methods.inpainting import lattice
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.features import GRAIN_CHANNELS, Level
from exemplar.methods.inpainting.locality import Locality, even_metrics, metrics_at
from exemplar.methods.inpainting.sampling import corners_with_rim

# A patch's cost is its mean squared difference, plus _FLOOR, times 1 + each of three penalties.
_FLOOR = 4.0
_INCOHERENT = 0.15  # When no neighbour continues the same copy.
_REUSED = 0.15  # For each time that the source is already copied.
_FORGIVEN = 0.8  # The share of a difference in mean colour that is not counted (Kawai's compensation).
_COMPENSATED = 0.9  # The share of that difference that is made good when a patch votes.
_GRAIN_LIFT = 0.03  # Nearest matches are a little smoother than their targets; this stops the drift.
_TRUST_FALL = 2.2  # A vote is worth this much less for each pixel further from what is known.
_TRUSTS = _TRUST_FALL ** -np.arange(13, dtype=np.float32)  # Any deeper, votes are worth alike.
_DEEP_HOLE = 100  # In a hole of fewer patches, the rim keeps all of them in step.
_REPLACEMENTS = 24  # So many copies, and so many places, are offered to a match that has become invalid.
_MOST_PAIRS = 20_000_000  # In the wide search of one hole.
_USAGE_CELL = 2  # Reuse is counted in cells of 2 ** this pixels.


class Stage:
    """Target patches over the holes of one level, their `field` of matches, and what those cost.

    The matches start as those of the `coarse` stage, if there is one.
    """

    def __init__(
        self,
        atlas: Atlas,
        level: Level,
        height: int,
        stride: int,
        rng: np.random.Generator,
        coarse: "Stage | None",
    ) -> None:
        self.level, self.size, self._rng = level, atlas.patch_size, rng
        size, (_, self._width, channels) = self.size, level.features.shape
        touching = cv2.dilate(level.wanted.view(np.uint8), np.ones((size, size), np.uint8), anchor=(0, 0))
        self.field = field = MatchField(touching[::stride, ::stride] > 0, stride)
        self.vote = Vote(field, size, ~level.known)
        self._patches, self._blocks = Patches(level.features, size), Patches(level.features, stride)
        self._own, self._neighbours = self.flat(field.corners), field.neighbours()

        # For each patch: its hole, the first and last corner that it may copy, and its own place there.
        self._valid = whole_patches(level.usable, size) if height else corners_with_rim(level.usable, size)
        self._holes = atlas.owner[tuple((field.corners + size // 2) << height)]
        boxes = np.array([(box.y, box.x, box.bottom, box.right) for box in atlas.sources]).T
        self._first = (boxes[:2] >> height)[:, self._holes]
        self._last = (-(-boxes[2:] >> height) - size)[:, self._holes]
        self._reach = (self._last - self._first).max(axis=0).astype(np.float32) / 2 + 1
        self._beside = atlas.tasks[0].source.beside
        self._groups = self._by_hole()

        self._means = patch_means(level.features, size).reshape(-1, channels)
        # Flat art is not joined, so a difference in tone cannot be made good there.
        self._is_tone = (np.arange(channels) < level.tones * (not atlas.flat)).astype(np.float32)
        self._is_grain = (np.arange(channels) >= level.tones).astype(np.float32)
        self._averager = np.ascontiguousarray(repeater(channels, size**2).T) / size**2
        depths = cv2.distanceTransform((~level.known).view(np.uint8), cv2.DIST_L1, 3, dstType=cv2.CV_8U)
        self._trust = _TRUSTS.take(depths[tuple(field.corners + size // 2)], mode="clip")
        self.costs: Array = np.ones(len(field), np.float32)
        self.shifts: Array = np.zeros((len(field), channels), np.float32)

        self._metrics: Array
        sideways = atlas.tasks[0].source.sideways
        if coarse is not None:
            parents = field.inherit(coarse.field, size)
            self._metrics = coarse._metrics[:, parents]
            self._inherit(coarse, parents)
        elif sideways or not atlas.levels or not len(field):
            # A skyline's last slope says little about where it runs on, and a speck is all rim.
            self._metrics = even_metrics(len(field), sideways=sideways)
        else:
            self._metrics = metrics_at(level, field.corners + size // 2)
        homes = field.corners + (atlas.homes >> height)[:, self._holes]
        self._locality = Locality(homes, self._metrics, self._reach, local=atlas.local)

    def flat(self, corners: Array) -> Array:
        return corners[0] * self._width + corners[1]

    @property
    def weights(self) -> Array:
        return self._trust / self.costs

    def _inherit(self, coarse: "Stage", parents: Array) -> None:
        self.costs, self.shifts = coarse.costs[parents], coarse.shifts[parents]
        matches, corners = self.field.matches, self.field.corners
        for group in self._groups:
            if self._beside and len(group) >= _DEEP_HOLE:
                offsets, probes = (
                    matches[:, group] - corners[:, group],
                    self._random_corners(group[0], lattice.PROBES),
                )
                matches[:, group] = corners[:, group] + lattice.snapped(
                    offsets, probes, self._patches, self._valid
                )
            self._replace_invalid(group)

    def _replace_invalid(self, group: Array) -> None:
        """Coarse pixels are rough, so some matches now touch a hole. They join another copy if they can."""
        matches, corners = self.field.matches, self.field.corners
        lost = group[~self._allows(matches[:, group], group[0])]
        if len(lost):
            others = self._rng.choice(group, _REPLACEMENTS)
            copies = (matches[:, others] - corners[:, others])[..., None] + corners[:, None, lost]
            anywhere = self._random_corners(group[0], _REPLACEMENTS)[..., None].repeat(len(lost), axis=2)
            places = np.hstack([copies, anywhere])
            moves = np.abs(places - matches[:, None, lost]).sum(axis=0) * 1.0
            moves[-anywhere.shape[1] :] += 1e6
            moves[~self._allows(places, group[0])] = np.inf
            matches[:, lost] = places[:, moves.argmin(axis=0), np.arange(len(lost))]

    def _allows(self, corners: Array, patch: int) -> Array:
        (top, left), (bottom, right), (rows, columns) = self._first[:, patch], self._last[:, patch], corners
        inside = (rows >= top) & (rows <= bottom) & (columns >= left) & (columns <= right)
        return inside & self._valid.take(self.flat(corners), mode="clip")

    def search_widely(self, most: int, rounds: int) -> None:
        """Match each patch with the best of up to `most` places and vote, for so many `rounds`.

        All pairs are compared by one matrix product, along the places' main axes where they are many.
        """
        searches = []
        for group in self._groups:
            choices = self._random_corners(group[0], min(most, len(group) ** 2, _MOST_PAIRS // len(group)))
            penalty = self._locality.all_factors(group, choices)
            searches.append(
                (
                    group,
                    choices,
                    penalty,
                    PatchSet(self._without_shading(self._patches.take(self.flat(choices)))),
                )
            )
        for _ in range(rounds):
            self._read_targets()
            targets = self._without_shading(self._targets)
            for group, choices, penalty, offered in searches:
                errors = offered.distances(targets[group], _FLOOR * self.size**2)
                errors *= penalty
                self.field.matches[:, group] = choices[:, errors.argmin(axis=1)]
            self._update_costs()
            self._compensate()
            self.paint()

    def search_nearby(self, radii: tuple[float, ...], jumps: tuple[int, ...]) -> None:
        """Try random places within `radii`, as shares of the source's size, then the copies `jumps` away."""
        self._read_targets()
        self._update_costs()
        self._try(self.field.around(np.maximum(np.outer(radii, self._reach), 1), self._rng))
        for jump in jumps:
            self._try(self.field.continuing(self._neighbours if jump == 1 else self.field.neighbours(jump)))
        self._compensate()

    def offers(self) -> Array:
        return self._blocks.take(self.vote.origins())

    def paint(self) -> None:
        """Replace the unknown pixels by the vote of the patches over them."""
        pixels = self.vote.average(self.offers(), self.weights, self.shifts)
        pixels += 0.5
        features, voted = self.level.features.reshape(-1, pixels.shape[1]), self.level.tones + GRAIN_CHANNELS
        # One opaque item for each pixel is written much sooner than its channels.
        values, whole = (
            np.ascontiguousarray(pixels.clip(0, 255, out=pixels)[:, :voted], np.uint8),
            f"V{voted}",
        )
        features[:, :voted].view(whole)[:, 0][self.vote.pixels] = values.view(whole)[:, 0]

    def _read_targets(self) -> None:
        self._targets = self._patches.take(self._own)
        self._target_means = self._targets @ self._averager

    def _without_shading(self, patches: Array) -> Array:
        """Patches with so much of their mean taken out that plain distances are compensated ones."""
        centred = patches - np.float32(128)
        means = centred @ self._averager * self._is_tone * (1 - (1 - _FORGIVEN) ** 0.5)
        centred -= means @ repeater(means.shape[1], self.size**2)
        return centred

    def _update_costs(self) -> None:
        """Bring the penalties, and the costs of the present matches, up to date."""
        matches = self.field.matches
        self._steps_beside = (self.flat(matches) - self._own).take(self._neighbours)
        rows, columns = (np.array(self._valid.shape) >> _USAGE_CELL) + 1
        copies = np.bincount(
            (matches[0] >> _USAGE_CELL) * columns + (matches[1] >> _USAGE_CELL), minlength=rows * columns
        )
        self._reuse = cv2.blur(copies.astype(np.float32).reshape(rows, columns), (3, 3))
        self._reuse *= _REUSED * (self.field.stride / 2**_USAGE_CELL) ** 2
        self.costs = self._cost(self.field.each, *matches)

    def _cost(self, which: Array, rows: Array, columns: Array) -> Array:
        corners = rows * self._width + columns
        errors = self._patches.distances(corners, self._targets, which) / self.size**2
        gaps = self._target_means.take(which, axis=0) - self._means.take(corners, axis=0)
        errors = np.maximum(errors - gaps**2 @ (self._is_tone * _FORGIVEN), 0) + _FLOOR
        errors *= self._locality.factors(which, rows, columns)
        errors *= 1 + self._reuse.take(
            (rows >> _USAGE_CELL) * self._reuse.shape[1] + (columns >> _USAGE_CELL)
        )
        unlike_neighbours = self._steps_beside.take(which, axis=1) != corners - self._own.take(which)
        return errors * (1 + _INCOHERENT / 4 * unlike_neighbours.sum(axis=0, dtype=np.float32))

    def _try(self, candidates: Array) -> None:
        candidates = np.minimum(np.maximum(candidates, self._first[:, None]), self._last[:, None])
        self.field.improve(candidates, self._valid.take(self.flat(candidates)), self.costs, self._cost)

    def _compensate(self) -> None:
        gaps = self._target_means - self._means.take(self.flat(self.field.matches), axis=0)
        self.shifts = gaps * (self._is_tone * _COMPENSATED) + self._target_means * (
            self._is_grain * _GRAIN_LIFT
        )

    def _random_corners(self, patch: int, most: int) -> Array:
        """(2, m): up to `most`, and at most half, of the corners that this patch's hole may copy from."""
        (top, left), (bottom, right) = self._first[:, patch], self._last[:, patch]
        found = np.flatnonzero(self._valid[top : bottom + 1, left : right + 1])
        found = self._rng.choice(found, min(most, len(found) // 2 + 1), replace=False, shuffle=False)
        return np.divmod(found, right + 1 - left) + self._first[:, patch, None]

    def _by_hole(self) -> list[Array]:
        ordered = np.argsort(self._holes, kind="stable")
        return np.split(ordered, np.flatnonzero(np.diff(self._holes[ordered])) + 1) if len(ordered) else []
