"""Ribbons cut into segments, and the features that say how well those follow each other (sections 5, 7)."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image, Weights
from exemplar.imaging.pyramid import resize
from exemplar.methods.strokes.ribbons import HEIGHT, Ribbon
from exemplar.methods.strokes.tuning import TUNING

PER_WIDTH = 3  # Segments in a length of one brush width.
_MOST, _FEW, _VERY_FEW = 700, 150, 40
_STRETCHES = 1, 1.5, 2, 2.5
_SPANNED, _LONG_ENOUGH = 0.6, 8  # An example should span this share of a stroke, or so many widths.
_LEAST_BEND = 0.12  # Curvature is scaled to a mean square of 1 (section 5), unless it is slighter than this.
_NEVER = 1e3
FEWEST = 6  # Segments in a stroke.
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 10, 5  # A segment's colours are compared at this size.
_EDGE_ROWS = 32  # Its outline is found in a blur that goes so many times into its height.


@dataclass(frozen=True)
class Segments:
    """Ribbons (rows, segments * step, 4) in `paints`, and values for the segments of all of them in turn.

    `edges` (count, 2, 2) holds the top and bottom row of the paint at the cut before and the cut after.
    Distances are in brush widths. `pairwise_costs[j, i]` is the cost of putting segment j after segment i.
    """

    paints: list[Image]
    step: int
    edges: Array
    from_head: Array
    from_tail: Array
    bend: Array
    _: KW_ONLY
    pairwise_costs: Array

    @property
    def width(self) -> float:
        return len(self.paints[0]) / HEIGHT

    def around(self, run: Array) -> Image:
        """The paint of consecutive segments of one ribbon, and of one more on each side."""
        starts = np.cumsum([0, *(paint.shape[1] for paint in self.paints)])
        owner = np.searchsorted(starts, run[0] * self.step, "right") - 1
        columns = np.arange((run[0] - 1) * self.step, (run[-1] + 2) * self.step) - starts[owner]
        return np.ascontiguousarray(self.paints[owner][:, columns.clip(0, self.paints[owner].shape[1] - 1)])


def cut_into_segments(ribbons: list[Ribbon], width: float, stretch: float = 1) -> Segments:
    """Segments for strokes about `width` pixels wide, from ribbons that are drawn out by `stretch`."""
    rows, step = round(HEIGHT * width), round(width / PER_WIDTH)
    stock = []
    for ribbon, count in _counted(ribbons, stretch):
        middles = np.arange(count) + 0.5
        bend = ribbon.bend[(middles / count * len(ribbon.bend)).astype(int)]
        places = np.column_stack([middles / PER_WIDTH, middles[::-1] / PER_WIDTH, damped(bend)])
        paint = _scaled(ribbon.paint, rows, count * step)
        stock.append((paint, _samples(paint, count), places))
    # A small stock gains its mirror image, and a very small one its middle parts run backwards.
    size = sum(len(places) for _, _, places in stock)
    if size <= _FEW:
        stock += [(paint[::-1], seen[::-1], places * (1, 1, -1)) for paint, seen, places in stock]
    if size <= _VERY_FEW:
        stock += [(paint[:, ::-1], seen[:, ::-1], places[::-1]) for paint, seen, places in stock]

    paints, samples, placings = zip(*stock, strict=True)
    edges = np.vstack([_edges(np.ascontiguousarray(paint[..., 3]), step) for paint in paints])
    first = np.concatenate([np.arange(len(places)) == 0 for places in placings])
    colours = np.hstack(samples).reshape(_SAMPLE_ROWS, len(edges), -1).swapaxes(0, 1)
    pairwise_costs = _pairwise_costs(colours.reshape(len(edges), -1), np.diff(edges)[..., 0] / width, first)
    return Segments(list(paints), step, edges, *np.vstack(placings).T, pairwise_costs=pairwise_costs)


def damped(curvature: Array) -> Array:
    return np.sign(curvature) * -np.expm1(-np.abs(curvature))


def unary_costs(segments: Segments, bend: Array, pressure: Array, part: slice) -> Array:
    """Eq. 8: the cost (places, segments) of each segment in `part` of a stroke that bends and presses so."""
    length = len(bend) / PER_WIDTH
    from_head = (np.arange(len(bend))[part, None] + 0.5) / PER_WIDTH
    cost = (
        TUNING.bend_weight
        * (damped(bend[part, None]) - segments.bend) ** 2
        / max(np.mean(segments.bend**2), _LEAST_BEND**2)
    )
    for wanted, own in (from_head, segments.from_head), (length - from_head, segments.from_tail):
        # The Gaussian is of the nearer distance, so that ends keep out of the middle too.
        gap = np.minimum(wanted, 3 * TUNING.end_sigma) - np.minimum(own, 3 * TUNING.end_sigma)
        cost += TUNING.end_weight * np.exp(-0.5 * (np.minimum(wanted, own) / TUNING.end_sigma) ** 2) * gap**2
        cost += _NEVER * ((wanted < 1 / PER_WIDTH) != (own < 1 / PER_WIDTH))
    spent = segments.from_head / (segments.from_head + segments.from_tail)
    cost += TUNING.load_weight * (1 - (1 - from_head / length) * pressure[part, None] - spent) ** 2
    odd = np.abs(np.diff(segments.edges).mean(axis=(1, 2)) / segments.width - 1)
    inner = np.minimum(from_head, length - from_head) > TUNING.inner
    cost += TUNING.width_weight * inner * (odd - TUNING.width_slack).clip(0)
    return cost.astype(np.float32)


def stretch_for(ribbons: list[Ribbon], length: float) -> float:
    """How far to draw the ribbons out, if all are short, for a stroke of `length` brush widths."""
    wanted = min(_SPANNED * length, _LONG_ENOUGH) / max(each.length for each in ribbons)
    return min(_STRETCHES, key=lambda step: abs(step - wanted))


def _counted(ribbons: list[Ribbon], stretch: float) -> Iterator[tuple[Ribbon, int]]:
    """The ribbons to use, with their numbers of segments."""
    room = _MOST
    for ribbon in ribbons:
        count = int(np.clip(round(ribbon.length * stretch * PER_WIDTH), FEWEST, _MOST))
        if count <= room:
            room -= count
            yield ribbon, count


def _scaled(paint: Image, rows: int, columns: int) -> Image:
    """One axis at a time, as one may shrink while the other grows."""
    return resize(resize(paint, (rows, paint.shape[1])), (rows, columns))


def _edges(filled: Weights, step: int) -> Array:
    rows = len(filled)
    cuts = np.arange(0, filled.shape[1] + 1, step).clip(0, filled.shape[1] - 1)
    profile = cv2.blur(filled, (step | 1, rows // _EDGE_ROWS | 1))[:, cuts]
    solid = (profile / np.maximum(0.5 * profile.max(axis=0), 1e-6)).clip(0, 1)
    top = rows - np.maximum.accumulate(solid).sum(axis=0)
    bottom = np.maximum.accumulate(solid[::-1]).sum(axis=0)
    both = np.column_stack([np.minimum(top, bottom - 1), bottom])
    return np.stack([both[:-1], both[1:]], axis=1)


def _samples(paint: Image, count: int) -> Image:
    """Each segment's colours, side by side."""
    margin = len(paint) // _SAMPLE_ROWS
    return resize(paint[margin : len(paint) - margin], (_SAMPLE_ROWS, _SAMPLE_COLUMNS * count))


def _pairwise_costs(colours: Array, cuts: Array, first: Array) -> Array:
    """Eq. 9 and 10, with each group of features scaled to a mean square of 1."""
    colours = colours / max(np.sqrt(np.mean(np.sum(colours**2, axis=1))), 1e-6)
    cuts = cuts / np.sqrt(np.mean(cuts**2))
    energy = np.sum(colours**2, axis=1)
    unlike = (energy[:, None] + energy - 2 * colours @ colours.T).clip(0)
    # Row j, column i: j against what really followed i, and i against what really came before j.
    cost = TUNING.colour_weight * (np.roll(unlike, -1, axis=1) + np.roll(unlike, 1, axis=0))
    cost = np.sqrt(cost + TUNING.cut_weight * (cuts[:, :1] - cuts[:, 1]) ** 2) * 2
    following = np.arange(1, len(cost))
    cost[following, following - 1] = 0
    return (cost + _NEVER * (first[:, None] | np.roll(first, -1))).astype(np.float32)
