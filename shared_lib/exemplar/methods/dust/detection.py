"""Find marks by how they look."""

import functools
import operator
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Mask
from exemplar.imaging.progress import Progress
from exemplar.methods.dust.candidates import Candidates, Outliers
from exemplar.methods.dust.catch_lights import catch_lights
from exemplar.methods.dust.evidence import LONGEST_SPECK, LogOdds, score_marks, score_peaks
from exemplar.methods.dust.lines import Line, score_lines
from exemplar.methods.dust.octaves import WIDEST_MARK, build_octaves
from exemplar.methods.dust.outlines import outline
from exemplar.methods.dust.scan import Scan

_CATCH_LIGHT = 3.0  # The evidence that one loses. Full sensitivity makes up for it.
_PART_OF_SCENE = 0.5, 3.0  # What a candidate loses, at least and at most, for lying on a line of the scene.
_SLACK = 2.2  # A line that continues a sure one needs this much less evidence,
_SURE_SHARE = 0.2  # if the sure ones are this much of the whole.
_GAP_CELL = 4
_SURE, _USUAL_SURE = 2.0, 12e-6  # A sure mark's evidence, and how many of them a pixel has in a usual scan.
_COMMON, _MOST_COVER = 3.0, 0.015  # Marks that cover more of the picture lose this times the logarithm.
_PRIOR, _PRIOR_RANGE = 0.6, (-0.2, 0.9)  # This weighs the logarithm of the sure marks over the usual count.
_PRIOR_COUNT = 2  # So many are added to both counts, for small pictures.


class Mark(NamedTuple):
    box: Box
    pixels: Mask
    evidence: float


class _Scored(NamedTuple):
    """Candidates with the evidence of each, and the lines through them as `score_lines` gives them."""

    found: Candidates
    evidence: LogOdds
    lines: list[tuple[Line, float, Array]]


def find_visible(
    scan: Scan, signs: tuple[int, ...], largest: float, least: float, progress: Progress
) -> Mask:
    """The marks that have more than the `least` evidence, and the lines that continue them."""
    marks = detect_marks(scan, signs, largest, least, progress)
    mask, lines = np.zeros(scan.tone.shape, bool), [mark for mark in marks if _is_long(mark)]
    for box, pixels, _ in [mark for mark in marks if mark.evidence > least] + _hysteresis(lines, least):
        mask[box.slices] |= pixels
    return mask


def detect_marks(
    scan: Scan,
    signs: tuple[int, ...],
    largest: float,
    least: float,
    progress: Progress | None = None,
    near: Box | None = None,
) -> list[Mark]:
    """Specks with more than the `least` evidence, and lines that come near it. Octaves may repeat a mark.

    With `near`, time is saved on those that lie far from that box.
    """
    tasks = [Outliers.of(octave, sign) for octave in build_octaves(scan.tone, largest) for sign in signs]
    results = parallel.thread_map(lambda task: _score(Candidates.of(task), scan), tasks, progress=progress)
    scored = [each for each in results if each]
    priors = {sign: _prior([each for each in scored if each.found.sign == sign], scan) for sign in signs}
    return [
        mark for each in scored for mark in _marks(each, priors[each.found.sign], scan, largest, least, near)
    ]


def _score(found: Candidates, scan: Scan) -> _Scored | None:
    if not len(found.marks):
        return None
    peaks = score_peaks(found, scan)
    evidence = score_marks(found, peaks) - _CATCH_LIGHT * catch_lights(found)
    return _Scored(found, evidence, list(score_lines(found, peaks)))


def _prior(scored: list[_Scored], scan: Scan) -> float:
    """Where sure marks of one polarity abound, a doubtful one is more likely to be another.

    But what covers much of a picture is its subject.
    """
    sure = sum(np.count_nonzero(each.evidence > _SURE) for each in scored)
    odds = (sure + _PRIOR_COUNT) / (_USUAL_SURE * scan.tone.size + _PRIOR_COUNT)
    cover = max((_cover(each) for each in scored), default=0)
    return float(
        np.clip(_PRIOR * np.log(odds), *_PRIOR_RANGE) - _COMMON * np.log(max(cover / _MOST_COVER, 1))
    )


def _cover(scored: _Scored) -> float:
    """The share of the picture in likely specks, or in possible lines."""
    lines = sum(len(line.points) * WIDEST_MARK for line, evidence, _ in scored.lines if evidence > -_SLACK)
    return max(scored.found.areas[scored.evidence > 0].sum(), lines) / scored.found.labels.size


def _marks(
    scored: _Scored, prior: float, scan: Scan, largest: float, least: float, near: Box | None
) -> Iterator[Mark]:
    found, evidence = scored.found, scored.evidence + prior
    for line, of_line, members in scored.lines:
        of_line, own = of_line + prior, evidence[members]
        if of_line > least - _SLACK and line.width <= largest:
            yield Mark(*line.pixels(Box.of(scan.tone.shape)), of_line)
        doubted = np.clip(of_line, own - _PART_OF_SCENE[1], own - _PART_OF_SCENE[0])
        evidence[members] = of_line if of_line > least else doubted
    for mark in np.flatnonzero(evidence > least - _SLACK * (found.lengths > LONGEST_SPECK)).tolist():
        if near and not (Box(*(side * found.octave.scale for side in found.box(mark).grown(3))) & near).area:
            continue
        if pixels := outline(found, mark, scan.tone, largest):
            yield Mark(*pixels, evidence[mark])


def _is_long(mark: Mark) -> bool:
    return max(mark.box.width, mark.box.height) > 2 * LONGEST_SPECK


def _hysteresis(lines: list[Mark], least: float) -> list[Mark]:
    """Hysteresis, as in Canny's edges: a crack changes as it crosses the picture, but stays in one piece."""
    if not lines:
        return []
    cells = [
        tuple((at + start) // _GAP_CELL for at, start in zip(np.nonzero(pixels), box[1::-1], strict=True))
        for box, pixels, _ in lines
    ]
    whole = functools.reduce(operator.or_, (line.box for line in lines))
    touched, sure = np.zeros((2, whole.bottom // _GAP_CELL + 1, whole.right // _GAP_CELL + 1), np.uint8)
    for line, at in zip(lines, cells, strict=True):
        touched[at] = 1
        sure[at] |= line.evidence > least
    labels = cv2.connectedComponents(touched)[1]
    parts = labels[touched > 0]
    is_sure = np.bincount(parts, sure[touched > 0]) > _SURE_SHARE * np.bincount(parts)
    return [
        line
        for line, (rows, columns) in zip(lines, cells, strict=True)
        if is_sure[labels[rows[:1], columns[:1]]].any()
    ]
