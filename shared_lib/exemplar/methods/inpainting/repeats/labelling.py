"""Give each cell of the hole one warp, or none: a Markov random field, solved by belief propagation."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.matching.belief_propagation import beliefs
from exemplar.matching.homography import NOISE
from exemplar.methods.inpainting.repeats import pairwise_costs
from exemplar.methods.inpainting.repeats.cells import CellGrid, read_spots, spot_sums
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.tuning import LABELLING
from exemplar.methods.inpainting.repeats.unary_costs import WarpCosts

UNCLAIMED = -1


class Labelling(NamedTuple):
    """The `warps` in use, and the number of one, or `UNCLAIMED`, for each cell."""

    warps: Array
    labels: Array


def early_limit(candidates: WarpCosts) -> float | None:
    """A mismatch within which only a part of the hole can be filled, for that to help with the rest."""
    for limit in LABELLING.early_limits:
        share = np.mean(candidates.mismatch.min(axis=0) < _patch_costs(candidates, limit))
        if share > LABELLING.early_shares[0]:
            return limit if share < LABELLING.early_shares[1] else None
    return None


def _patch_costs(candidates: WarpCosts, limit: float | None) -> Array:
    return (
        np.interp(candidates.coherence, LABELLING.coherences, LABELLING.patch_costs)
        .clip(0, limit)
        .astype(np.float32)
    )


def label_cells(
    candidates: WarpCosts,
    cells: CellGrid,
    around: Surroundings,
    limit: float | None,
    *,
    effort: float,
) -> Labelling | None:
    """Label the cells of the hole, with a mismatch within `limit`. None if no warp is wanted."""
    patch_costs = _patch_costs(candidates, limit)
    if not (candidates.mismatch < patch_costs).any():
        return None
    hole, costs = (
        cells.hole[bounding_box(cells.hole).slices],
        candidates.mismatch.T.clip(0, LABELLING.forbidden),
    )
    content = np.ascontiguousarray(candidates.content.transpose(1, 0, 2))
    energy = spot_sums(content, content) + NOISE * content.shape[2] / 2
    unclaimed, best = patch_costs[:, None], costs.argmin(axis=1)[:, None]
    scale = 2 * _nearby(np.take_along_axis(energy, best, axis=1), hole) / _nearby(np.ones_like(best), hole)

    # Labelling takes time by the square of the labels, so only the warps in contention take part.
    contending = costs < np.minimum(costs.min(axis=1, keepdims=True), unclaimed) + LABELLING.contending
    wins = np.count_nonzero(contending, axis=0)
    kept = np.argsort(-wins, kind="stable")[: round(LABELLING.most_labels * effort)]
    if not len(kept := kept[wins[kept] >= LABELLING.fewest_cells]):
        return None
    warps = candidates.warps[kept]
    lines = read_spots(around.lines, warps, cells.spots()[:, cells.inside]).transpose(1, 0, 2)
    seams = pairwise_costs.between_copies(content[:, kept], lines, scale)
    costs = np.hstack([costs[:, kept], unclaimed]) + pairwise_costs.along_rim(warps, cells, around, scale)
    labels = beliefs(costs, seams, hole).argmin(axis=1)

    labels[np.bincount(labels)[labels] < LABELLING.fewest_cells] = len(kept)
    used = np.unique(labels[labels < len(kept)])
    labels = np.where(labels < len(kept), used.searchsorted(labels), UNCLAIMED)
    return Labelling(warps[used], labels) if len(used) else None


def _nearby(values: Array, hole: Mask) -> Array:
    grid = np.zeros(hole.shape + values.shape[1:], np.float32)
    grid[hole] = values
    return cv2.blur(grid, (5, 5)).reshape(grid.shape)[hole]
