"""How much each candidate looks like damage, as log-odds: a logistic regression on its cues.

A second regression allows for the rest of the picture. `benchmarks/fit_dust.py` fits them all.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import cv2
import numpy as np

from exemplar.imaging.kinds import Array
from exemplar.methods.dust import weights
from exemplar.methods.dust.candidates import MarkCandidates
from exemplar.methods.dust.cues import Cues
from exemplar.methods.dust.lines import Traced
from exemplar.methods.dust.tuning import TUNING

LogOdds: TypeAlias = Array  # (n,): the terms add, and 0 is undecided.

_SHRINKAGE = 1.0  # Megapixels that are added, because a few marks in a small picture prove little.
_SATURATION = 100  # Beyond so many sure marks in a megapixel, more say nothing new.
_LIKELY, _POSSIBLE = -2, -5  # The evidence of the marks that count in a crowd, and in a faint one.
_CROWD_CELL, _VICINITY = 16, (7, 7)  # Neighbours are counted in so many cells of this side.


def weigh(cues: Cues, by: Mapping[str, float]) -> LogOdds:
    """Each term is named for a cue, or for two with " * " between them."""
    return np.sum(
        [weight * np.prod([cues[name] for name in term.split(" * ")], axis=0) for term, weight in by.items()],
        axis=0,
    )


def is_speck(found: MarkCandidates) -> Array:
    return found.lengths <= TUNING.longest_speck


def own_evidence(cues: Cues, specks: Array) -> LogOdds:
    """From each mark's own look."""
    return np.where(specks, weigh(cues, weights.SPECK), weigh(cues, weights.STREAK))


def dustiness(evidence: Sequence[LogOdds], pixels: int) -> float:
    """The logarithm of the sure marks in a megapixel, from the `evidence` of one polarity in each octave."""
    sure = max((np.count_nonzero(each > TUNING.sure) for each in evidence), default=0)
    return float(np.log(min((sure + 1) / (pixels / 1e6 + _SHRINKAGE), _SATURATION)))


def context_cues(found: MarkCandidates, own_cues: Cues, evidence: LogOdds, dusty: float) -> Cues:
    """Where sure marks abound, a doubtful one is likelier to be another."""
    cues = {}
    for name, counted in ("crowd", evidence > _LIKELY), ("faint crowd", evidence > _POSSIBLE):
        others, usual = _neighbours(found, counted)
        cues[name] = np.log((others + 1) / (usual + 1))
    every, size = np.ones_like(evidence), np.minimum(own_cues["length"] + np.log(2) * own_cues["octave"], 4)
    return cues | {"bias": every, "own": evidence, "dustiness": dusty * every, "size": size}


def cues_of_members(found: MarkCandidates, context: Cues, lines: Sequence[Traced]) -> Cues:
    """For each line: the `context` of its seed, and the evidence of the marks on it, by their lengths."""
    own, seeds = context["own"], [each.seed for each in lines]
    on_line = [np.append(each.members, each.seed) for each in lines]
    return {name: values[seeds] for name, values in context.items()} | {
        "members": np.array([np.average(own[each], weights=found.lengths[each]) for each in on_line]),
        "best member": np.array([own[each].max() for each in on_line]),
    }


def in_a_pattern(found: MarkCandidates, evidence: LogOdds) -> LogOdds:
    """What each mark loses for lying among more of its like than dust ever does."""
    return TUNING.pattern * np.log(np.maximum(_neighbours(found, evidence > _LIKELY)[0] / TUNING.crowd, 1))


def _neighbours(found: MarkCandidates, counted: Array) -> tuple[Array, float]:
    """How many other `counted` marks lie near each mark, and how many near any place on average."""
    columns, rows = (found.boxes[:, :2] + found.boxes[:, 2:] // 2).T // _CROWD_CELL
    counts = np.zeros((rows.max() + 1, columns.max() + 1), np.float32)
    np.add.at(counts, (rows[counted], columns[counted]), 1)
    near = cv2.boxFilter(counts, -1, _VICINITY, normalize=False, borderType=cv2.BORDER_CONSTANT)
    return near[rows, columns] - counted, float(near.mean())
