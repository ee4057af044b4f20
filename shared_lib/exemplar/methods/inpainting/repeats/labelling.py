"""Give each cell of the hole one warp, or none: a Markov random field, solved by belief propagation."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Mask
from exemplar.methods.inpainting.repeats import cuts
from exemplar.methods.inpainting.repeats.cells import Cells, read_spots, spot_sums
from exemplar.methods.inpainting.repeats.evidence import Candidates
from exemplar.methods.inpainting.repeats.propagation import beliefs
from exemplar.methods.inpainting.repeats.registration import NOISE, project
from exemplar.methods.inpainting.repeats.surroundings import Surroundings

UNCLAIMED = -1
# The mismatch at which a cell is as well left to the patches, which are good at grain and poor at lines.
_COHERENCES, _TRUST = (0.35, 0.65), (0.6, 0.84)
_STRICT, _SOME, _MOST = (0.35, 0.5), 0.2, 0.9  # Limits for an early pass, and the shares that it may fill.
_CERTAIN = 0.5  # A copy with less mismatch than this may show what the rim does not.
_LARGE = 200  # One of fewer cells has met less of the rim, and must fit better.
_ONE_WAY = 0.75  # But not on the word of one side of the rim whose lines agree so well: that may be one line.
_SMALLEST = 4  # A warp that wins fewer cells is left out.
_CONTENDING = 0.05  # Or that comes this close to the best in fewer.
_MOST_LABELS = 20  # For each unit of effort.
_SAME = 1.0  # Warps are twins within so many pixels.
_CONSENSUS, _TEMPERATURE = 2.5, 0.1  # A warp pays for differing from the other good ones, within this.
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
    candidates: Candidates,
    cells: Cells,
    around: Surroundings,
    limit: float | None,
    *,
    enclosed: bool,
    effort: float,
) -> Choice | None:
    """Label the cells of the hole, with a mismatch within `limit`. None if no warp is wanted."""
    trust = _trust(candidates, limit)
    if not (candidates.mismatch < trust).any():
        return None
    hole, mismatch = cells.hole[bounding_box(cells.hole).slices], candidates.mismatch.T.clip(0, _FORBIDDEN)
    content = np.ascontiguousarray(candidates.content.transpose(1, 0, 2))
    energy = spot_sums(content, content) + NOISE * content.shape[2] / 2
    costs = _with_consensus(mismatch, content, energy, hole)
    # Consensus picks among warps. Whether to warp at all is for the rim alone to say.
    best = costs.argmin(axis=1)[:, None]
    unclaimed = trust[:, None] + np.take_along_axis(costs - mismatch, best, axis=1)
    scale = 2 * _nearby(np.take_along_axis(energy, best, axis=1), hole) / _nearby(np.ones_like(best), hole)

    # Labelling takes time by the square of the labels, so only the warps in contention take part.
    contending = costs < np.minimum(costs.min(axis=1, keepdims=True), unclaimed) + _CONTENDING
    wins = np.count_nonzero(contending, axis=0)
    kept = np.argsort(-wins, kind="stable")[: round(_MOST_LABELS * effort)]
    if not len(kept := kept[wins[kept] >= _SMALLEST]):
        return None
    warps = candidates.warps[kept]
    lines = read_spots(around.lines, warps, cells.spots()[:, cells.inside]).transpose(1, 0, 2)
    seams = cuts.between_copies(content[:, kept], lines, scale)
    costs = np.hstack([costs[:, kept], unclaimed]) + cuts.along_rim(warps, cells, around, scale)
    labels = beliefs(costs, seams, hole).argmin(axis=1)

    _merge_twins(labels, warps, cells.centres[:, cells.inside], mismatch[:, kept] < _FORBIDDEN)
    labels[np.bincount(labels)[labels] < _SMALLEST] = len(kept)
    used = np.unique(labels[labels < len(kept)])
    certain = [
        _is_certain(mismatch[labels == each, kept[each]], candidates.coherence[labels == each], enclosed)
        for each in used
    ]
    labels = np.where(labels < len(kept), used.searchsorted(labels), UNCLAIMED)
    return Choice(warps[used], labels, certain) if certain else None


def _with_consensus(mismatch: Array, content: Array, energy: Array, hole: Mask) -> Array:
    """The `mismatch` (n, k), plus what each warp pays for differing from the mean of the good ones."""
    usable, costs = mismatch < _FORBIDDEN, mismatch
    for _ in range(2):
        shares = np.exp((costs.min(axis=1, keepdims=True) - costs) / _TEMPERATURE)
        shares /= shares.sum(axis=1, keepdims=True)
        with_mean = (content @ (shares[:, None] @ content).transpose(0, 2, 1))[..., 0]
        both = energy + np.vecdot(with_mean, shares)[:, None]
        gaps, totals = (_nearby(each * usable, hole) for each in (both - 2 * with_mean, both))
        costs = mismatch + _CONSENSUS * gaps / (totals + 1e-3)
    return costs


def _merge_twins(labels: Array, warps: Array, centres: Array, usable: Mask) -> None:
    """Give the cells of each warp to a larger one that copies the same there. A tie leaves them in shreds."""
    sizes = np.bincount(labels, minlength=len(warps))[: len(warps)]
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    for rank, each in enumerate(ranked[1:].tolist(), 1):
        own, larger = labels == each, ranked[:rank][sizes[ranked[:rank]] > 0]
        twins = _agree(warps[larger], warps[each], centres[:, own]) & usable[own][:, larger].all(axis=0)
        if twins.any():
            labels[own], sizes[each] = larger[twins.argmax()], 0


def _agree(warps: Array, warp: Array, points: Array) -> Mask:
    """Which of `warps` take all `points` (2, m) to where `warp` does."""
    places = np.hstack(project(np.concatenate([warps, warp[None]]), points))
    return np.abs(places[:-1] - places[-1]).max(axis=1) < _SAME


def vouched_for(choice: Choice, trusted: Array, cells: Cells) -> Choice:
    """`choice`, where a copy that carries on one of the `trusted` warps is certain too."""
    centres = cells.centres[:, cells.inside]
    certain = [
        sure or bool(_agree(trusted, warp, centres[:, choice.labels == number]).any())
        for number, (warp, sure) in enumerate(zip(choice.warps, choice.certain, strict=True))
    ]
    return choice._replace(certain=certain)


def _is_certain(mismatch: Array, coherence: Array, enclosed: bool) -> bool:
    """Of a copy, by the cells that it has won."""
    fits = mismatch.mean() < _CERTAIN * min(len(mismatch) / _LARGE, 1) ** 0.5
    return bool(fits and (enclosed or coherence.mean() < _ONE_WAY))


def _nearby(values: Array, hole: Mask) -> Array:
    grid = np.zeros(hole.shape + values.shape[1:], np.float32)
    grid[hole] = values
    return cv2.blur(grid, (5, 5)).reshape(grid.shape)[hole]
