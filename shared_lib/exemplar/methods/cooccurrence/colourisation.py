"""From decided levels to real pixels.

Section 2.4 counts equal neighbours over the whole source, which scatters foreign hues. Here the guide says
which colour is wanted.
"""

import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.imaging.progress import Progress
from exemplar.methods.cooccurrence.quantisation import Levels, PackedColours, QuantisedSample, difference
from exemplar.methods.cooccurrence.tuning import TUNING

_WRONG_LEVEL = 1 << 20  # More than any squared difference of colours.
_BATCH = 1 << 16


def colourise(
    levels: Levels, guide: PackedColours, matches: Array | None, source: QuantisedSample, progress: Progress
) -> Array:
    """Flat indices (n,) of the source pixels that are nearest in colour to the `guide`, at these `levels`.

    A level binds only where it is not the guide's own. The search is approximate. Any `matches` (n,) are
    tried too, and win a tie.
    """
    chosen = np.empty(len(levels), np.intp)
    for start in range(0, len(levels), _BATCH):
        batch = slice(start, start + _BATCH)
        colours = source.at_levels(guide[batch], levels[batch])
        candidates = source.nearest_in_colour(colours, TUNING.shortlist)
        if matches is not None:
            candidates[:, 0] = matches[batch]
        costs = difference(source.colours.take(candidates), colours[:, None].repeat(TUNING.shortlist, axis=1))
        overruled = (colours != guide[batch])[:, None]
        costs += _WRONG_LEVEL * overruled * abs(source.levels.take(candidates) - levels[batch, None])
        chosen[batch] = candidates[np.arange(len(costs)), costs.argmin(axis=1)]
        progress(min((start + _BATCH) / len(levels), 1))
    return chosen
