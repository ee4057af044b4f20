"""Example strokes, lifted off their paper and laid straight."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.kinds import Array, Field, Image, Mask, Pixels, Points, Weights
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.strokes import curves
from exemplar.methods.strokes.centre_line import centre_line
from exemplar.methods.strokes.kubelka_munk import thickness
from exemplar.methods.strokes.segmentation import StrokeSheet, darkest, over_white, reduced, segment_sheet

HEIGHT = 1.6  # Of a ribbon, in brush widths.
LONGEST = 16000  # OpenCV warps nothing over 32767 pixels long.
_GLAZE, _BODY_COLOUR, _PALE = 0.15, 0.9, 0.75  # Covering powers. A cut-out this pale is body colour.
_FEWEST_ROWS, _FEWEST_COLUMNS = 8, 4
_FAINTEST_END = 0.015  # A ribbon ends at this share of its greatest load.
_TANGLED_BEND, _LEAST_CLEAN = 2, 8  # Radians a width, and the heights that a clean stretch must span.
_CAP = 1.5  # A cut end is rounded over so many radii.
# Stray hairs lie in a window that goes so many times into the height, across and along. Its edge is soft.
_HAIRS_ACROSS, _HAIRS_ALONG, _HAIRS_SOFTNESS = 10, 2, 80
_FULL, _FULL_QUANTILE = 0.9, 0.6  # Paint fills a pixel from this share of this quantile of its thickness.
_END, _END_SHAPE = 1.2, (48, 36)  # So many widths of each end are compared, at this size.


@dataclass(frozen=True)
class Ribbon:
    """A stroke that runs from its head on the left to its tail on the right.

    `paint` (rows, columns, 4) is premultiplied RGBA, which over white is the stroke as scanned; alpha is
    how much of a pixel the paint fills. `bend` (columns,) is the curvature that it had, in radians a
    brush width, and `covering` the covering power that suits it.
    """

    paint: Image
    bend: Array
    covering: float

    @property
    def width(self) -> float:
        return len(self.paint) / HEIGHT

    @property
    def length(self) -> float:
        """In brush widths."""
        return self.paint.shape[1] / self.width

    def reversed(self) -> "Ribbon":
        return replace(self, paint=self.paint[::-1, ::-1], bend=-self.bend[::-1])


def extract_ribbons(scan: Pixels, finest: float) -> list[Ribbon]:
    """Every stroke on a scan, at most `finest` pixels wide."""
    sheet = segment_sheet(scan)
    found = (_lift(sheet, number, finest) for number in range(1, int(sheet.labels.max()) + 1))
    return [_head_first(ribbon) for ribbon in found if ribbon is not None]


def _lift(sheet: StrokeSheet, number: int, finest: float) -> Ribbon | None:
    own = sheet.labels == number
    box = bounding_box(own)
    line, width = centre_line(own[box.slices])
    zoom = len(sheet.scan) / len(own)
    lifted_width = min(width * zoom, finest, LONGEST * width / curves.length_of(line))
    rows = max(round(HEIGHT * lifted_width), _FEWEST_ROWS)
    pixel = width * HEIGHT / rows  # Of the ribbon, in pixels of the reduced scan.
    line = curves.evenly(line + np.array([box.x, box.y]), pixel)
    sections = _ExampleSections(line, curves.frames(line)[1] * pixel, rows)

    box = box.grown(round(width)) & Box.of(own.shape)
    core = _own_stretch(sections.sample(own[box.slices].astype(np.float32), box) > 0.5)
    if not core.any():
        return None
    span = bounding_box(core).grown(rows // 3) & Box.of(core.shape)
    near = span.slices[1]
    sections, core = _ExampleSections(line[near], sections.steps[near], rows), core[:, near]
    bend = curves.curvatures(line)[near] * width

    paint = sections.sample(reduced(_crop(sheet.scan, box, own.shape), 1 / (pixel * zoom)), box)
    if sheet.paper is not None:
        paint = _off_paper(
            paint, sections.sample(sheet.paper, Box.of(own.shape), cv2.BORDER_REPLICATE), sheet, core
        )
    pale = sheet.dark or (sheet.paper is None and darkest(over_white(paint))[core].mean() > _PALE)
    foreign = ((sheet.labels[box.slices] > 0) & ~own[box.slices]) | (sheet.rules[box.slices] > 0)
    kept = (
        _surroundings(core) * (1 - sections.sample(foreign.astype(np.float32), box)) * _untangled(core, bend)
    )
    paint *= cv2.merge([kept] * 4)
    return _trimmed(Ribbon(paint, bend, _BODY_COLOUR if pale else _GLAZE))


@dataclass(frozen=True)
class _ExampleSections:
    """Cross-sections on the reduced scan: their `centres` (n, 2), and the `steps` (n, 2) between rows."""

    centres: Points
    steps: Array
    rows: int

    def sample(self, image: Field, box: Box, border: int = cv2.BORDER_CONSTANT) -> Field:
        """The cuts side by side, out of an image of any resolution that shows `box`."""
        scale = np.divide(image.shape[1::-1], (box.width, box.height))
        centres = ((self.centres + 0.5 - (box.x, box.y)) * scale - 0.5).astype(np.float32)
        across = np.arange(self.rows, dtype=np.float32)[:, None] - (self.rows - 1) / 2
        places = centres.ravel() + across * (self.steps * scale).astype(np.float32).ravel()
        return cv2.remap(image, places.reshape(self.rows, -1, 2), None, cv2.INTER_LINEAR, borderMode=border)


def _trimmed(ribbon: Ribbon) -> Ribbon | None:
    load = ribbon.paint[..., 3].sum(axis=0)
    painted = _longest_run(load > _FAINTEST_END * load.max())
    if painted.stop - painted.start < _FEWEST_COLUMNS:
        return None
    painted = slice(max(painted.start - 1, 0), painted.stop + 1)
    return replace(ribbon, paint=ribbon.paint[:, painted], bend=ribbon.bend[painted])


def _longest_run(flags: Array) -> slice:
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return slice(*runs[np.diff(runs).argmax()]) if len(runs) else slice(0, 0)


def _untangled(core: Mask, bend: Array) -> Weights:
    """Weights that keep the clean stretch of a long line whose loops touch, and give it round ends."""
    rows, columns = core.shape
    spills = core[0] | core[-1]
    tangled = (spills | (np.abs(bend) > _TANGLED_BEND)).astype(np.uint8)
    tangled = cv2.dilate(tangled[None], np.ones((1, rows), np.uint8))[0]
    clean = _longest_run(tangled == 0)
    if not spills.any() or clean.stop - clean.start < _LEAST_CLEAN * rows:
        return np.ones((1, 1), np.float32)
    y, x = np.ogrid[:rows, :columns]
    weights = np.ones(core.shape, np.float32)
    for cut, way in (clean.start, -1), (clean.stop - 1, 1):
        if 0 < cut < columns - 1 and len(body := np.flatnonzero(core[:, cut])):
            radius = len(body) / 2 + 1
            beyond = (x - cut) * way + _CAP * radius
            weights *= np.where(beyond > 0, radius - np.hypot(beyond / _CAP, y - body.mean()), 1).clip(0, 1)
    return weights


def _crop(scan: Pixels, box: Box, surveyed: tuple[int, ...]) -> Pixels:
    down, along = scan.shape[0] / surveyed[0], scan.shape[1] / surveyed[1]
    return scan[
        round(box.y * down) : round(box.bottom * down), round(box.x * along) : round(box.right * along)
    ]


def _own_stretch(region: Mask) -> Mask:
    """Without the other loops of a winding stroke, which show at the sides and beyond the ends."""
    _, labels = cv2.connectedComponents(region.astype(np.uint8), connectivity=4)
    votes = np.bincount(labels[len(labels) // 2], minlength=2)[1:]
    return labels == votes.argmax() + 1


def _surroundings(core: Mask) -> Weights:
    """1 where stray hairs and crumbs belong to the stroke, which is farther off along it than across."""
    rows = len(core)
    window = np.ones((rows // _HAIRS_ACROSS | 1, rows // _HAIRS_ALONG | 1), np.uint8)
    near = cv2.dilate(core.astype(np.uint8), window)
    near[[0, -1]] = 0
    return blur(near.astype(np.float32), max(rows / _HAIRS_SOFTNESS, 0.5))


def _off_paper(scanned: Image, paper: Image, sheet: StrokeSheet, core: Mask) -> Image:
    """Premultiplied paint, such that over white it is the scan as it would be on pure white paper."""
    *colours, opacity = cv2.split(scanned)
    seen = opacity - np.array(colours) if sheet.dark else np.array(colours)
    taken = (opacity - seen / cv2.split(paper)).clip(0, 1)  # From white, in each of (3, rows, columns).
    taken *= (taken.max(axis=0) / (1 - sheet.threshold) - 1).clip(0, 1)  # The paper's own grain stays behind.
    amount = thickness(np.moveaxis(1 - taken, 0, -1), sheet.threshold)
    full = max(_FULL * float(np.quantile(amount[core], _FULL_QUANTILE)), 1e-3)
    filled = np.maximum((amount / full).clip(0, 1), taken.max(axis=0))
    return cv2.merge([*(taken if sheet.dark else filled - taken), filled])


def _head_first(ribbon: Ribbon) -> Ribbon:
    """The head is the end where the paint lies thicker and smoother."""
    end = max(min(ribbon.paint.shape[1] // 3, round(_END * ribbon.width)), 2)

    def head_score(paint: Image) -> float:
        small = resize(np.ascontiguousarray(paint), _END_SHAPE)
        amount = small[..., 3] + 1 - darkest(over_white(small))
        roughness = np.abs(np.diff(amount, axis=0)).sum() + 2 * np.abs(np.diff(amount, axis=1)).sum()
        return float((np.sum(amount * small[..., 3]) - roughness) / max(small[..., 3].sum(), 1e-6))

    first, last = head_score(ribbon.paint[:, :end]), head_score(ribbon.paint[:, -end:])
    return ribbon if first >= last else ribbon.reversed()
