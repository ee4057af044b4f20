"""Give each cell of the hole one warp, or none: a Markov random field, solved by belief propagation."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.core.checks import bounding_box
from exemplar.core.kinds import Array, Mask
from exemplar.inpainting.repeats import cuts
from exemplar.inpainting.repeats.cells import Cells, read_spots
from exemplar.inpainting.repeats.evidence import Candidates
from exemplar.inpainting.repeats.registration import NOISE
from exemplar.inpainting.repeats.surroundings import Surroundings

UNCLAIMED = -1
# The mismatch at which a cell is as well left to the patches, which are good at grain and poor at lines.
_COHERENCES, _TRUST = (0.35, 0.65), (0.6, 0.84)
_STRICT, _SOME, _MOST = (0.35, 0.5), 0.2, 0.9  # Limits for an early pass, and the shares that it may fill.
_CERTAIN = 0.5  # A copy with less mismatch than this may show what the rim does not.
_LARGE = 200  # One of fewer cells has met less of the rim, and must fit better.
_ONE_WAY = 0.75  # But not on the word of one side of the rim whose lines agree so well: that may be one line.
_SMALLEST = 4  # A warp that wins fewer cells is left out.
_CONTENDING = 0.05  # Or that comes this close to the best in fewer.
_CONSENSUS, _TEMPERATURE = 2.5, 0.1  # A warp pays for differing from the other good ones, within this.
_CROSSWISE = 0.5  # Messages from the other axis are damped, because the grid's loops count them again.
_FORBIDDEN = 9.0


class Choice(NamedTuple):
    """The `warps` in use, the number of one or `UNCLAIMED` for each cell, and which warps are certain."""

    warps: Array
    labels: Array
    certain: list[bool]


def strictness(candidates: Candidates) -> float | None:
    """A mismatch within which only a part of the hole can be filled, for that to help with the rest."""
    for limit in _STRICT:
        share = np.mean(candidates.mismatch.min(axis=0) < _trust(candidates, limit))
        if share > _SOME:
            return limit if share < _MOST else None
    return None


def _trust(candidates: Candidates, limit: float | None) -> Array:
    return np.interp(candidates.coherence, _COHERENCES, _TRUST).clip(0, limit).astype(np.float32)


def choose(
    candidates: Candidates, cells: Cells, around: Surroundings, limit: float | None, *, enclosed: bool
) -> Choice | None:
    """Label the cells of the hole, with a mismatch within `limit`. None if no warp is wanted."""
    trust = _trust(candidates, limit)
    if not (candidates.mismatch < trust).any():
        return None
    hole, mismatch = cells.hole[bounding_box(cells.hole).slices], candidates.mismatch.T.clip(0, _FORBIDDEN)
    content = np.ascontiguousarray(candidates.content.transpose(1, 0, 2))
    products = content @ content.transpose(0, 2, 1)
    energy = np.einsum("nkk->nk", products) + NOISE * content.shape[2] / 2
    costs = _with_consensus(mismatch, products, energy, hole)
    # Consensus picks among warps. Whether to warp at all is for the rim alone to say.
    best = costs.argmin(axis=1)[:, None]
    unclaimed = trust[:, None] + np.take_along_axis(costs - mismatch, best, axis=1)
    scale = 2 * _nearby(np.take_along_axis(energy, best, axis=1), hole) / _nearby(np.ones_like(best), hole)

    # Labelling takes time by the square of the labels, so only the warps in contention take part.
    contending = costs < np.minimum(costs.min(axis=1, keepdims=True), unclaimed) + _CONTENDING
    if not len(kept := np.flatnonzero(np.count_nonzero(contending, axis=0) >= _SMALLEST)):
        return None
    warps = candidates.warps[kept]
    lines = read_spots(around.lines, warps, cells.spots()[:, cells.inside]).transpose(1, 0, 2)
    seams = cuts.between_copies(products[:, kept[:, None], kept], np.ascontiguousarray(lines), scale)
    costs = np.hstack([costs[:, kept], unclaimed]) + cuts.along_rim(warps, cells, around, scale)
    labels = _beliefs(_on_grid(costs, hole), _on_grid(seams, hole), hole)[hole].argmin(axis=1)

    labels[np.bincount(labels)[labels] < _SMALLEST] = len(kept)
    used = np.unique(labels[labels < len(kept)])
    certain = [
        _is_certain(mismatch[labels == each, kept[each]], candidates.coherence[labels == each], enclosed)
        for each in used
    ]
    labels = np.where(labels < len(kept), used.searchsorted(labels), UNCLAIMED)
    return Choice(warps[used], labels, certain) if certain else None


def _with_consensus(mismatch: Array, products: Array, energy: Array, hole: Mask) -> Array:
    """The `mismatch` (n, k), plus what each warp pays for differing from the mean of the good ones."""
    usable, costs = mismatch < _FORBIDDEN, mismatch
    for _ in range(2):
        shares = np.exp((costs.min(axis=1, keepdims=True) - costs) / _TEMPERATURE)
        shares /= shares.sum(axis=1, keepdims=True)
        with_mean = (products @ shares[..., None])[..., 0]
        both = energy + np.vecdot(with_mean, shares)[:, None]
        gaps, totals = (_nearby(each * usable, hole) for each in (both - 2 * with_mean, both))
        costs = mismatch + _CONSENSUS * gaps / (totals + 1e-3)
    return costs


def _is_certain(mismatch: Array, coherence: Array, enclosed: bool) -> bool:
    """Of a copy, by the cells that it has won."""
    fits = mismatch.mean() < _CERTAIN * min(len(mismatch) / _LARGE, 1) ** 0.5
    return bool(fits and (enclosed or coherence.mean() < _ONE_WAY))


def _nearby(values: Array, hole: Mask) -> Array:
    grid = _on_grid(values, hole)
    return cv2.blur(grid, (5, 5)).reshape(grid.shape)[hole]


def _on_grid(values: Array, hole: Mask) -> Array:
    grid = np.zeros(hole.shape + values.shape[1:], np.float32)
    grid[hole] = values
    return grid


def _beliefs(costs: Array, seams: Array, hole: Mask) -> Array:
    """Min-sum beliefs (h, w, k), for `costs` (h, w, k) and each cell's half of the `seams` (h, w, k, k)."""
    crosswise = np.zeros_like(costs)
    for turn in range(3):
        given = costs + _CROSSWISE * crosswise
        along = _sweep(given, seams, hole) + _sweep(given[::-1], seams[::-1], hole[::-1])[::-1]
        if turn < 2:
            costs, seams, hole, crosswise = (each.swapaxes(0, 1) for each in (costs, seams, hole, along))
    return costs + crosswise + along


def _sweep(costs: Array, seams: Array, hole: Mask) -> Array:
    """The message that each row gets from the one above."""
    messages = np.zeros_like(costs)
    for row, links in enumerate(hole[:-1] & hole[1:]):
        linked = np.flatnonzero(links)
        totals = seams[row, linked] + seams[row + 1, linked]
        given = (costs[row, linked] + messages[row, linked]).T[..., None]
        # With the sender's label first, the minimum runs along whole rows of memory.
        least = np.add(totals.transpose(1, 0, 2), given, order="C").min(axis=0)
        messages[row + 1, linked] = least - least.min(axis=1, keepdims=True)
    return messages
