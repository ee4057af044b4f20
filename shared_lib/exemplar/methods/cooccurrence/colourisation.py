"""From decided levels to real pixels (section 2.4)."""

import numpy as np

from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.cooccurrence.growth import Growth
from exemplar.methods.cooccurrence.quantisation import Levels, difference

_WINDOW = np.indices((3, 3)).reshape(2, -1).T - 1
_SHORTLIST = 12
_WRONG_LEVEL = 1000  # Outweighs everything else.
_BATCH = 16384


def equal_neighbours(wanted: Levels, levels: Levels, candidates: Array) -> Array:
    """Eq. 7: how many of the nine `wanted` levels (n, 9) recur around `candidates` (n, m) in `levels`."""
    theirs = levels.take(candidates[..., None] + _WINDOW @ (levels.shape[1], 1), mode="clip")
    return (theirs == wanted[:, None]).sum(axis=2)


def colour(growth: Growth, wanted: Mask) -> Array:
    """For each `wanted` pixel, the flat index of the source pixel that it becomes.

    Eq. 7 picks it from a shortlist: the match, and pixels of the decided level and nearly the suggested
    colour. Over the whole source, it would scatter foreign hues.
    """
    source, indices = growth.source, np.flatnonzero(wanted)
    chosen = growth.matches[indices]
    changed = np.flatnonzero(source.colours.take(chosen) != growth.colours[indices])
    for start in range(0, len(changed), _BATCH):
        which = changed[start : start + _BATCH]
        colours, levels = growth.colours[indices[which]], growth.levels[indices[which]]
        candidates = np.column_stack([chosen[which], source.nearest_in_colour(colours, _SHORTLIST)])
        points = np.stack(np.divmod(indices[which], wanted.shape[1]), axis=1)
        recurring = equal_neighbours(
            growth.levels.take(growth.at(points, _WINDOW)), source.levels, candidates
        )
        gaps = np.sqrt(
            difference(source.colours.take(candidates), colours[:, None].repeat(candidates.shape[1], axis=1))
        )
        scores = recurring - gaps - _WRONG_LEVEL * abs(source.levels.take(candidates) - levels[:, None])
        chosen[which] = candidates[np.arange(len(candidates)), scores.argmax(axis=1)]
    return chosen
