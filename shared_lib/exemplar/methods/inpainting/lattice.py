"""Keep fine regular patterns, such as a weave, in step across a deep hole.

Coarse levels cannot see such a pattern, so the large pieces that they choose are out of phase with it,
and only those at the rim would find out. Here the offset of each large piece is tried on known pixels.
"""

import numpy as np

from exemplar.imaging.kinds import Array, Mask
from exemplar.matching.patches import Patches

PROBES, _PROBES_USED = 96, 6  # Most probes fall off the picture, or in the hole, once they are moved.
_COMMONEST, _LARGE = 32, 12  # So many offsets are tried, if so many patches share each.
_CLEARLY_BETTER = 0.4  # A nudge is taken only if it leaves this share of the error, or less.
_NUDGES = np.indices((5, 5)).reshape(2, -1) - 2


def snapped(offsets: Array, probes: Array, patches: Patches, valid: Mask) -> Array:
    """`offsets` (2, n), the commonest of them moved to where the picture repeats itself, if that is near.

    `probes` (2, k) are corners of known patches, and `valid` marks all such corners.
    """
    height, width = valid.shape
    _, first, members, counts = np.unique(offsets[0] * 4 * width + offsets[1], True, True, True)
    common = np.argsort(-counts, kind="stable")[:_COMMONEST]
    if not len(common := common[counts[common] >= _LARGE]):
        return offsets
    rows, columns = offsets[:, first[common], None] + probes[:, None]  # (offset, probe)
    corners, nudges = rows * width + columns, _NUDGES[0] * width + _NUDGES[1]
    usable = (rows >= 2) & (rows < height - 2) & (columns >= 2) & (columns < width - 2)
    usable &= valid.take(corners[..., None] + nudges[[0, 4, -5, -1]], mode="clip").all(axis=2)
    usable &= usable.cumsum(axis=1) <= _PROBES_USED
    usable &= usable.sum(axis=1, keepdims=True) == _PROBES_USED

    wanted, which = patches.take(probes[0] * width + probes[1]), np.nonzero(usable)[1].repeat(len(nudges))
    errors = patches.distances((corners[usable][:, None] + nudges).ravel(), wanted, which)
    totals, common = errors.reshape(-1, _PROBES_USED, len(nudges)).sum(axis=1), common[usable.any(axis=1)]
    clear = totals.min(axis=1) < _CLEARLY_BETTER * np.minimum(
        totals[:, len(nudges) // 2], totals.mean(axis=1)
    )
    moves = np.zeros((2, len(counts)), np.intp)
    moves[:, common] = _NUDGES[:, totals.argmin(axis=1)] * clear
    return offsets + moves[:, members]
