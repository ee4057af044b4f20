"""Find a source for every patch of the holes: search and vote in turn, from coarse to fine."""

from dataclasses import dataclass

import numpy as np

from exemplar.imaging.progress import Progress
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.energy import Stage
from exemplar.methods.inpainting.features import feature_pyramid
from exemplar.methods.inpainting.guessing import guess

_LAYOUT_LEVELS = 3  # The coarsest levels settle what goes where; the finer ones only adjust it.
_MANY_PATCHES = 6000  # Such a level inherits copies that are many patches wide, and has little to adjust.
# Where a round searches: at random within these shares of the source, then so many patches away. Nearly all
# that far places and far neighbours have to offer is found in a level's first round.
_FIRST_ROUND = (0.5, 0.2, 0.08, 0.03, 0), (1, 2)
_AFTER_WIDE_SEARCH = (0.08, 0.03, 0, 0), (1, 2)
_LATER_ROUND = (0.08, 0.03, 0), (1,)
_FINE_ROUND = (0.03, 0), (1,)


@dataclass(frozen=True)
class Effort:
    """Rounds of search and vote at the start, on the layout levels and on the others."""

    first_rounds: int
    layout_rounds: int
    fine_rounds: int
    dense_levels: int  # How many of the coarsest levels have four times the patches.
    first_choices: int


EFFORTS = {
    "fast": Effort(2, 1, 1, 1, 700),
    "balanced": Effort(2, 3, 2, 3, 1000),
    "best": Effort(5, 8, 5, 5, 8000),
}


def synthesize(atlas: Atlas, effort: Effort, rng: np.random.Generator, progress: Progress) -> Stage:
    """The finest level, with its patches matched."""
    pyramid = feature_pyramid(atlas)

    def next_stage(step: int, coarse: Stage | None) -> Stage:
        height = atlas.levels - step
        dense = step < effort.dense_levels and height > 0
        return Stage(
            atlas, pyramid.pop(), height, max(atlas.patch_size // (4 if dense else 2), 1), rng, coarse
        )

    stage = next_stage(0, None)
    guess(atlas, stage.level)
    # A shallow hole has little layout to settle.
    stage.search_widely(effort.first_choices, effort.first_rounds if atlas.levels > 1 else 1)

    for step in range(atlas.levels + 1):
        if step:
            stage = next_stage(step, stage)
            stage.paint()
        laying_out, share = step < _LAYOUT_LEVELS or atlas.layout is not None, 4.0 ** (step - atlas.levels)
        rounds = effort.layout_rounds if laying_out and step < atlas.levels else effort.fine_rounds
        if not laying_out and len(stage.field) > _MANY_PATCHES:
            rounds -= rounds // 2
        if not step and atlas.levels:  # The wide search stands for one.
            rounds = max(rounds - 1, 1)
        for done in range(1, rounds + 1):
            search = _LATER_ROUND if done > 1 else _FIRST_ROUND if step else _AFTER_WIDE_SEARCH
            stage.search_nearby(*(search if laying_out else _FINE_ROUND))
            if step < atlas.levels or done < rounds:
                stage.paint()
            progress(share * (1 + 3 * done / rounds) / 4)
    return stage
