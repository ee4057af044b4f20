"""E-TFMCM with a guide: J3 decides each level, and where it ties, the level nearest the guide's wins.

On photographs eq. 6 nearly always leaves several levels tied, and the paper's rule for ties gives flat fills.
"""

import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress, stage
from exemplar.methods.cooccurrence.colourisation import colourise
from exemplar.methods.cooccurrence.matrices import choose_levels, j3, multi_distance, phases
from exemplar.methods.cooccurrence.quantisation import Levels, QuantisedSample
from exemplar.methods.cooccurrence.tuning import TUNING

_DECIDED_AT_ONCE = 16384


def synthesise(
    guide: Pixels, wanted: Mask, matches: Array | None, source: QuantisedSample, progress: Progress
) -> Array:
    """Flat indices (n,) in the source for the `wanted` pixels. The `guide` may be a copy of `matches`."""
    colours = source.packed_colours(guide)
    levels = decide_levels(source.levels_of(colours), wanted, source, stage(progress, 0, 0.5))
    return colourise(levels[wanted], colours[wanted], matches, source, stage(progress, 0.5))


def decide_levels(guide: Levels, wanted: Mask, source: QuantisedSample, progress: Progress) -> Levels:
    """The `guide`, with its `wanted` levels decided in diamond-square order (section 2.3).

    The corners of the first squares are the guide's own. A corner beyond the picture casts no vote.
    """
    reach, wanted = TUNING.first_step, wanted.copy()
    wanted[:: 2 * reach, :: 2 * reach] = False
    padded = np.pad(guide, reach, constant_values=source.count)
    levels, done, total = padded[reach:-reach, reach:-reach], 0, np.count_nonzero(wanted)
    for step, figure, points in phases(wanted, (0, 0), reach):
        around = np.empty((len(points), len(figure)), padded.dtype)
        for corner, (down, across) in enumerate(figure * step + reach):
            checkpoint()
            around[:, corner] = padded[points[:, 0] + down, points[:, 1] + across]
        sides = multi_distance(source.levels, source.count, figure * step, around)
        for start in range(0, len(points), _DECIDED_AT_ONCE):
            batch = slice(start, start + _DECIDED_AT_ONCE)
            places = tuple(points[batch].T)
            levels[places] = choose_levels(j3(sides, batch), guide[places])
            done += len(places[0])
            progress(done / total)
    return levels
