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
from exemplar.imaging.progress import Progress, in_turn, stage
from exemplar.methods.dust import weights
from exemplar.methods.dust.candidates import MarkCandidates, Outliers
from exemplar.methods.dust.catch_lights import catch_lights
from exemplar.methods.dust.cues import Cues, measure_marks
from exemplar.methods.dust.evidence import (
    LogOdds,
    context_cues,
    cues_of_members,
    dustiness,
    in_a_pattern,
    is_speck,
    own_evidence,
    weigh,
)
from exemplar.methods.dust.lines import Line, Traced, in_figures, trace_lines
from exemplar.methods.dust.octaves import build_octaves
from exemplar.methods.dust.outlines import outline
from exemplar.methods.dust.scan import Scan
from exemplar.methods.dust.transport import transport_scratches
from exemplar.methods.dust.tuning import TUNING

_COARSEST_TRANSPORT = 2  # The octave's scale.
_FIGURE_MARGIN = 3  # Pixels.
_GAP_CELL = 4  # Pixels. Lines in touching cells of this side continue each other.


class Mark(NamedTuple):
    box: Box
    pixels: Mask
    evidence: float


class Examined(NamedTuple):
    """The candidates of one octave and polarity, their own `cues` and `evidence`, and their `lines`."""

    found: MarkCandidates
    cues: Cues
    evidence: LogOdds
    lines: list[Traced]
    line_cues: Cues


def find_visible(
    scan: Scan, signs: tuple[int, ...], largest: float, least: float, progress: Progress
) -> Mask:
    """The marks that have more than the `least` evidence, and the lines that continue them."""
    examined = examine(scan, signs, largest, stage(progress, 0, 0.8))
    marks = detect_marks(examined, scan, largest, least, stage(progress, 0.8))
    mask, lines = np.zeros(scan.tone.shape, bool), [mark for mark in marks if _is_long(mark)]
    for box, pixels, _ in [mark for mark in marks if mark.evidence > least] + _hysteresis(lines, least):
        mask[box.slices] |= pixels
    for line in _figures(examined):  # Other octaves see pieces of these lines as specks.
        box, pixels = line.pixels(Box.of(mask.shape), margin=_FIGURE_MARGIN)
        mask[box.slices] &= ~pixels
    return mask


def detect_marks(
    examined: list[Examined],
    scan: Scan,
    largest: float,
    least: float,
    progress: Progress | None = None,
    near: Box | None = None,
) -> list[Mark]:
    """Specks with more than the `least` evidence, and lines that come near it. Octaves may repeat a mark.

    With `near`, time is saved on those that lie far from that box.
    """
    marks: list[Mark] = []
    for (each, report), scores in zip(in_turn(examined, progress), score(examined, scan), strict=True):
        marks += _marks(each, *scores, scan, largest, least, near)
        report(1)
    for octave in (each.found.octave for each in examined if each.found.sign > 0 and near is None):
        lines = transport_scratches(octave) if octave.scale <= _COARSEST_TRANSPORT else ()
        marks += [
            Mark(*line.pixels(Box.of(scan.tone.shape)), TUNING.transport)
            for line in lines
            if line.width <= largest
        ]
    return marks


def _figures(examined: list[Examined]) -> list[Line]:
    return [line for each in examined for line in in_figures([traced.line for traced in each.lines])]


def examine(scan: Scan, signs: tuple[int, ...], largest: float, progress: Progress | None) -> list[Examined]:
    def measure(outliers: Outliers) -> Examined | None:
        if not len((found := MarkCandidates.of(outliers)).marks):
            return None
        cues, peaks = measure_marks(found, scan)
        evidence = own_evidence(cues, is_speck(found)) + _bare_paper(found, scan)
        evidence -= TUNING.catch_light * catch_lights(found)
        lines = list(trace_lines(found, peaks, evidence))
        measured = [each.line.cues() for each in lines]
        line_cues = (
            {name: np.array([each[name] for each in measured]) for name in measured[0]} if lines else {}
        )
        return Examined(found, cues, evidence, lines, line_cues)

    octaves = build_octaves(scan.tone, largest)
    stage(progress)(0.3)
    tasks = [Outliers.of(octave, sign) for octave in octaves for sign in signs]
    stage(progress)(0.4)
    return [each for each in parallel.thread_map(measure, tasks, progress=stage(progress, 0.4)) if each]


def score(examined: list[Examined], scan: Scan) -> Iterator[tuple[LogOdds, LogOdds]]:
    """For each of `examined`, the evidence of its marks and of its lines."""
    own = [each.evidence for each in examined]
    figures = set(map(id, _figures(examined)))
    for each, evidence in zip(examined, own, strict=True):
        alike = [other for one, other in zip(examined, own, strict=True) if one.found.sign == each.found.sign]
        context = context_cues(
            each.found, each.cues, evidence, min(dustiness(alike, scan.tone.size), np.log(TUNING.dustiest))
        )
        of_members = cues_of_members(each.found, context, each.lines)
        of_lines = weigh(of_members | each.line_cues, weights.LINE) if each.lines else np.zeros(0)
        for number, (line, _, _) in enumerate(each.lines):
            of_lines[number] -= TUNING.figure * (id(line) in figures) + TUNING.held_end * line.ends_held()
        yield weigh(context, weights.CONTEXT) - in_a_pattern(each.found, evidence), of_lines


def _bare_paper(found: MarkCandidates, scan: Scan) -> LogOdds:
    """Only a crack or a tear is brighter than the highlights of a faded grey or toned print."""
    beyond = (found.octave.tone[found.rows, found.columns] - scan.highlight) / TUNING.paper_margin
    return TUNING.bare_paper * found.mean(beyond.clip(0, 1)) * (found.sign > 0) * (1 - scan.colourfulness)


def _caution(length: Array) -> LogOdds:
    return (TUNING.caution * np.log2(length / TUNING.harmless)).clip(0, TUNING.most_caution) - TUNING.leniency


def _marks(
    examined: Examined,
    evidence: LogOdds,
    of_lines: LogOdds,
    scan: Scan,
    largest: float,
    least: float,
    near: Box | None,
) -> Iterator[Mark]:
    found, scale = examined.found, examined.found.octave.scale
    halvings = np.log2(TUNING.small_picture / scan.short_side)
    bulk = np.clip(TUNING.bulk * halvings, 0, TUNING.most_bulk) * (scale > 2)
    evidence = evidence - bulk * is_speck(found) - _caution((found.lengths + 2) * scale)
    by_line = np.full(len(evidence), np.nan)
    for (line, _, members), of_line in zip(examined.lines, of_lines, strict=True):
        of_line = float(of_line - min(_caution(np.array(len(line.points) * scale)), TUNING.line_caution))
        if of_line > least - TUNING.hysteresis and line.width <= largest:
            yield Mark(*line.pixels(Box.of(scan.tone.shape)), of_line)
        by_line[members] = np.fmax(by_line[members], of_line)
    # A streak is judged with its line, of which more is known. So is a speck on a line of damage.
    evidence = np.where(np.isfinite(by_line) & (~is_speck(found) | (by_line > least)), by_line, evidence)
    for mark in np.flatnonzero(evidence > least - TUNING.hysteresis * ~is_speck(found)).tolist():
        if near and not (Box(*(side * scale for side in found.box(mark).grown(3))) & near).area:
            continue
        if pixels := outline(found, mark, scan.tone, largest):
            yield Mark(*pixels, evidence[mark])


def _is_long(mark: Mark) -> bool:
    return max(mark.box.width, mark.box.height) > 2 * TUNING.longest_speck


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
    is_sure = np.bincount(parts, sure[touched > 0]) > TUNING.sure_share * np.bincount(parts)
    return [
        line
        for line, (rows, columns) in zip(lines, cells, strict=True)
        if is_sure[labels[rows[:1], columns[:1]]].any()
    ]
