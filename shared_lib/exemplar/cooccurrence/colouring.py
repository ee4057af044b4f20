"""From decided levels to real pixels (section 2.4)."""

import numpy as np

from exemplar.cooccurrence.growth import Growth
from exemplar.cooccurrence.source import difference
from exemplar.core.pixels import Array

_WINDOW = np.indices((3, 3)).reshape(2, -1).T - 1
_SHORTLIST = 12
_BATCH = 16384


def equal_neighbours(wanted: Array, levels: Array, offers: Array) -> Array:
    """Eq. 7: how many of the nine `wanted` levels (n, 9) recur around each of `offers` (n, m) in `levels`."""
    theirs = levels.take(offers[..., None] + _WINDOW @ (levels.shape[1], 1), mode="clip")
    return (theirs == wanted[:, None]).sum(axis=2)


def colour(growth: Growth, wanted: Array) -> Array:
    """For each `wanted` pixel, the flat index of the source pixel that it becomes.

    Eq. 7 picks it from a shortlist: the witness, and pixels of the decided level and nearly the suggested
    colour. Over the whole source, it would scatter foreign hues.
    """
    source, spots = growth.source, np.flatnonzero(wanted)
    chosen = growth.witnesses[spots]
    changed = np.flatnonzero(source.looks.take(chosen) != growth.looks[spots])
    for start in range(0, len(changed), _BATCH):
        which = changed[start : start + _BATCH]
        looks, levels = growth.looks[spots[which]], growth.levels[spots[which]]
        offers = np.column_stack([chosen[which], source.alike(looks, _SHORTLIST)])
        points = np.stack(np.divmod(spots[which], wanted.shape[1]), axis=1)
        matches = equal_neighbours(growth.levels.take(growth.at(points, _WINDOW)), source.levels, offers)
        gaps = np.sqrt(difference(source.looks.take(offers), looks[:, None].repeat(offers.shape[1], axis=1)))
        scores = matches - gaps - 1000 * abs(source.levels.take(offers) - levels[:, None])
        chosen[which] = offers[np.arange(len(offers)), scores.argmax(axis=1)]
    return chosen
