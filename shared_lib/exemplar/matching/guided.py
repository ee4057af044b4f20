"""The search of image analogies (Hertzmann et al. 2001), as multi-scale PatchMatch with guide channels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.compositing.field import CorrespondenceField
from exemplar.compositing.sampling import Source
from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import halve
from exemplar.matching.costs import AllowedOffsets, Incoherence, Penalty, Reuse
from exemplar.matching.nnf import NNF
from exemplar.matching.patchmatch import Cost, Iteration, Level, patchmatch


@dataclass(frozen=True)
class GuidedTuning:
    most_levels: int = 4
    least_side: int = 8  # Radii. A level is halved only while it is longer than this.
    nudge: float = 2  # Pixels that the random search reaches,
    leap: float = 4  # and radii that it then reaches.
    samples: int = 500  # Patches of the example that each level's exhaustive search tries.
    finest_share: float = 0.3  # At the finest level, only this share of the matches, the worst, take part.
    floor: float = 0.001  # Squared levels of 8 bits, added to every patch distance.


TUNING = GuidedTuning()


@dataclass(frozen=True)
class Pair:
    """One side of the analogy. `plain` is the paper's A or B and `styled` its A' or B', both (H, W, C).

    Their values run from 0 to 1, and their contrast sets their weight. `area` is what may be copied of the
    example, or what is to be made of the image; beyond it, the image's `styled` is taken as given.
    """

    plain: Field
    styled: Field
    area: Mask

    def halved(self) -> "Pair":
        return Pair(
            halve(self.plain), halve(self.styled), halve(self.area.view(np.uint8) * np.uint8(255)) > 0
        )


class GuidedSearch:
    """An example, made ready for any number of images of up to `shape`.

    Patches are three times `radius` wide and `radius` apart, and each stands for the cell at its middle.
    `coherence` is the paper's k, and `variety` the penalty for each time that a place is already copied.
    """

    def __init__(
        self, example: Pair, shape: tuple[int, ...], radius: int, coherence: float, variety: float
    ) -> None:
        self._radius, self._coherence, self._variety = radius, coherence, variety
        side, pyramid = min(*example.area.shape, *shape[:2]), [example]
        while len(pyramid) < TUNING.most_levels and side >> (len(pyramid) - 1) > TUNING.least_side * radius:
            pyramid.append(pyramid[-1].halved())
        self._sources = [self._features(level) for level in pyramid]
        # A patch may be copied if the middle of its cell may. Its corner lies so far up and to the left.
        lead = radius - radius // 2
        self._valid = [np.pad(level.area, (lead, 6 * radius - lead)) for level in pyramid]
        self._styles = example.styled.shape[2]

    def source(self, values: Field, factor: int = 1) -> Source:
        """`values` (h, w, C) of the example, as the source of the fields that `match` gives.

        Values that are `factor` times as large suit a field that is enlarged as much.
        """
        return Source(self._padded(values, factor))

    def _padded(self, values: Array, factor: int = 1) -> Array:
        before, after = 2 * self._radius * factor, (4 * self._radius + 1) * factor - 1
        wider = cv2.copyMakeBorder(values, before, after, before, after, cv2.BORDER_REFLECT)
        return wider.reshape(wider.shape[:2] + values.shape[2:])

    def match(
        self,
        image: Pair,
        rng: np.random.Generator,
        *,
        corner: tuple[int, int] | None = None,
        elsewhere: bool = False,
        progress: Progress | None = None,
    ) -> CorrespondenceField:
        """A field of cells that covers `image`.

        An image that lies at `corner` in the example starts as a copy of that part. With `elsewhere` it never
        copies that part in place.
        """
        pyramid = [image]
        while len(pyramid) < len(self._sources):
            pyramid.append(pyramid[-1].halved())
        levels = self._levels(pyramid, corner if elsewhere else None)
        coarsest, top = next(levels), len(pyramid) - 1
        # Nothing has been made yet, so the first matches go by the guides alone.
        target, source = (
            np.ascontiguousarray(each[..., self._styles :]) for each in (coarsest.target, coarsest.source)
        )
        guided = replace(coarsest, target=target, source=source, iterations=coarsest.iterations[:1])
        initial = (
            None if corner is None or elsewhere else coarsest.nnf.corners + (np.array(corner)[:, None] >> top)
        )
        initial = patchmatch([guided], rng, initial=initial).nnf.matches
        coarsest = replace(coarsest, iterations=[Iteration(), *coarsest.iterations])
        reports = [stage(progress, 0.25 ** (height + 1), 0.25**height) for height in range(top, -1, -1)]
        field = patchmatch([coarsest, *levels], rng, initial=initial, progress=reports).nnf.cell_field()
        rows, columns = (-(-side // self._radius) for side in image.area.shape)
        return replace(
            field,
            labels=field.labels[2 : 2 + rows, 2 : 2 + columns],
            offsets=field.offsets + 2 * self._radius,
        )

    def _levels(self, pyramid: list[Pair], shunned: tuple[int, int] | None) -> Iterator[Level]:
        radius = self._radius
        for height in reversed(range(len(pyramid))):
            image, source, valid = pyramid[height], self._sources[height], self._valid[height]
            nnf = NNF(np.pad(image.area, (2 * radius, 4 * radius)), 3 * radius, radius)
            penalties: list[Penalty] = [Incoherence(self._coherence / 2**height)]
            if self._variety:
                even_use = max(len(nnf) * radius**2 / np.count_nonzero(valid), 1)
                penalties.append(Reuse(self._variety / even_use, source.shape, radius, even_use))
            half_side = max(source.shape[:2]) / 2
            local = Iteration((TUNING.nudge / half_side, TUNING.leap * radius / half_side), (1,))
            wide = replace(local, samples=TUNING.samples, worst=1 if height else TUNING.finest_share)
            unknown = self._padded(image.area.view(np.uint8)).view(bool)
            cost = Cost(penalties, TUNING.floor)
            if shunned is not None:
                far = np.pad(np.zeros((2 * radius + 1,) * 2, bool), 1, constant_values=True)
                homes = nnf.corners + (np.array(shunned)[:, None] >> height)
                cost = replace(cost, offsets=AllowedOffsets([far], np.zeros(len(nnf), np.intp), homes))
            yield Level(nnf, self._features(image), source, unknown, valid, self._styles, cost, (wide, local))

    def _features(self, pair: Pair) -> Array:
        values = np.maximum(np.dstack([pair.styled, pair.plain]), 0)
        return self._padded(cv2.convertScaleAbs(values, alpha=255))
