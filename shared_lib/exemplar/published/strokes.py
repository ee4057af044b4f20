"""Brush stroke synthesis as printed in Ando and Tsuruno, sections 5 to 10.

The examples come as straight ribbons from `methods.strokes.ribbons`. That follows section 4, and also evens
out the paper's light and guesses which end is the head. Eqs. 13 to 19 are in `methods.strokes.kubelka_munk`,
and eqs. 22 to 25 in `methods.strokes.fluid`. Where the paper is silent:

- Its lengths are in millimetres. A brush is taken to be 10 mm wide.
- It gives no height for the Gaussian of eq. 8. At 1, strokes have no head or tail, so it is `_G_HEIGHT`.
- An example's first segment has no c_head, and its last no c_tail. They are used only at a stroke's ends.
- It gives no speed for the brush and no rate of drying. `_SPEED` and `_DRYING` are ours.
- R^w of eqs. 13 to 15 is taken to be each pixel's own colour, which already holds the thickness of eq. 18.
  R^b is that colour times the covering power.
- Water moves the pigment of the stroke in hand. Earlier strokes are taken to be dry.

An exhaustive search stands in for its approximate one, by ANN and a jump map.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.seams import cheapest_seams
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Image, Pixels, Points
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.pyramid import resize
from exemplar.methods.strokes import curves, fluid, kubelka_munk
from exemplar.methods.strokes.ribbons import Ribbon
from exemplar.methods.strokes.sparse import SparseField
from exemplar.methods.strokes.warping import CrossSections, coat_at, linear_planes, warp_along_path

# In brush widths: a segment's 2 mm (section 11), sigma's 15 mm (section 7), and a cell's 5 mm (section 10).
_SEGMENT, _SIGMA, _CELL = 0.2, 1.5, 0.5
_G_HEIGHT = 300
_REFINEMENTS = 3  # Section 11.
_SPEED, _DRYING = 0.5, 0.9  # The wettest brush's, in cells a step, and the share of water that a step leaves.


@dataclass(frozen=True)
class Stock:
    """Section 5. Segment i is `paint[i]` (rows, 2 * step, 4), with half a segment more at each end.

    `colours` (n, 200) is C_i, and `before` and `after` are c_head and c_tail. `ends` (n, 2) holds d_head and
    d_tail, and `cuts` (n, 2) w_head and w_tail. Each kind of feature has a sum of squares of 1, but for
    `ends` and `bend`, which are divided by their `norms` in use.
    """

    paint: Array
    colours: Array
    before: Array
    after: Array
    ends: Array
    bend: Array
    cuts: Array
    norms: tuple[float, float]

    @classmethod
    def of(cls, ribbons: list[Ribbon], width: float) -> "Stock":
        rows, half = (
            round(len(ribbons[0].paint) * width / ribbons[0].width),
            max(round(_SEGMENT * width / 2), 1),
        )
        parts = []
        for ribbon in ribbons:
            count = max(round(ribbon.length / _SEGMENT), 3)
            paint = resize(np.ascontiguousarray(ribbon.paint), (rows, count * 2 * half))
            columns = np.arange(count)[:, None] * 2 * half + np.arange(4 * half)
            pieces = np.pad(paint, ((0, 0), (half, half), (0, 0)))[:, columns].swapaxes(0, 1)
            colours = resize(paint, (10, 5 * count)).reshape(10, count, -1).swapaxes(0, 1).reshape(count, -1)
            beside = np.pad(colours, ((1, 1), (0, 0)))
            bend = _damped(ribbon.bend[np.arange(count) * len(ribbon.bend) // count])
            cuts = pieces[:, :, [half, 3 * half], 3].sum(axis=1)
            parts.append((pieces, colours, beside[:-2], beside[2:], _ends(count), bend, cuts))
        paint, colours, before, after, ends, bend, cuts = map(np.concatenate, zip(*parts, strict=True))
        scale, norms = 1 / _norm(np.stack([before, after])), (_norm(ends), _norm(bend))
        return cls(
            paint, scale * colours, scale * before, scale * after, ends, bend, cuts / _norm(cuts), norms
        )

    def static_costs(self, ends: Array, bend: Array) -> Array:
        """Eq. 8 (n,), at a place of the path that has these distances from its `ends`, and this `bend`."""
        from_ends = np.square(ends - self.ends) @ (_G_HEIGHT * np.exp(-0.5 * (ends / _SIGMA) ** 2))
        return from_ends / self.norms[0] ** 2 + np.square((bend - self.bend) / self.norms[1])

    def dynamic_costs(self, neighbour: int, side: int) -> Array:
        """Half of eqs. 9 and 10 (n,), beside a `neighbour` that lies before (`side` 0) or after (1)."""
        gaps = (self.before, self.after)[side] - self.colours[neighbour]
        costs = np.vecdot(gaps, gaps) + np.square(self.cuts[:, side] - self.cuts[neighbour, 1 - side])
        return np.where(self.ends[:, side] < _SEGMENT, np.inf, costs)


def straight_stroke(stock: Stock, line: Points, width: float, progress: Progress) -> Image:
    """Sections 6 to 8: premultiplied paint for an evenly spaced `line`."""
    count = max(round(curves.length_of(line) / width / _SEGMENT), 2)
    bends = _damped(curves.curvatures(line) * width)[np.arange(count) * len(line) // count]
    return join(stock.paint[choose_segments(stock, bends, progress)])


def choose_segments(stock: Stock, bends: Array, progress: Progress) -> Array:
    """Algorithm 1. Its first loop sees only the segment before, and the refinements see both neighbours."""
    chosen, ends = np.zeros(len(bends), int), _ends(len(bends))
    for loop, i in np.ndindex(1 + _REFINEMENTS, len(chosen)):
        costs = stock.static_costs(ends[i], bends[i])  # Eq. 7.
        if i > 0:
            costs += stock.dynamic_costs(chosen[i - 1], 0)
        if loop and i + 1 < len(chosen):
            costs += stock.dynamic_costs(chosen[i + 1], 1)
        chosen[i] = costs.argmin()
        progress((loop + (i + 1) / len(chosen)) / (1 + _REFINEMENTS))
    return chosen


def join(pieces: Array) -> Image:
    """Section 8: cut each overlap along the seam of eqs. 11 and 12, which is found at 10 x 20."""
    rows, step = pieces.shape[1], pieces.shape[2] // 2
    earlier, later = pieces[:-1, :, step:], pieces[1:, :, :step]
    errors = [np.square(resize(gap, (20, 10))).sum(axis=2) for gap in earlier - later]
    seams = cheapest_seams(np.array(errors))[:, np.arange(rows) * 20 // rows] * step / 10
    overlaps = np.where((np.arange(step) >= seams[..., None])[..., None], later, earlier)
    return np.hstack([pieces[0, :, step // 2 : step], *overlaps, pieces[-1, :, step : step + step // 2]])


def lay_wet(
    canvas: Pixels, sections: CrossSections, amounts: Array, width: float, wetness: float, progress: Progress
) -> None:
    """Section 10: water moves the `amounts` (2, rows, columns, 3) of K and S, which then coat by eq. 19."""
    cell, pigment = max(_CELL * width, 4), SparseField(6, 256)
    box = sections.box.grown(round(width)) & Box.of(canvas.shape)
    if not box.area:
        return
    for y, x, values in warp_along_path(list(amounts), sections, box):
        near = Box.between(x.min(), y.min(), x.max() + 1, y.max() + 1)
        laid = pigment.read(near)
        laid[y - near.y, x - near.x] += np.dstack(values)[:, 0].clip(0)
        pigment.write(near, laid)
    path = curves.evenly((sections.centres - box[:2]) / cell, 1)
    drift = _drift(
        path, (int(box.height / cell) + 2, int(box.width / cell) + 2), wetness, stage(progress, 0, 0.7)
    )

    def dry(tile: Box) -> None:
        places = np.dstack(np.meshgrid(*(np.arange(n, dtype=np.float32) for n in (tile.width, tile.height))))
        cells = (places + np.array(tile[:2], np.float32)) / np.float32(cell)
        moves = cv2.remap(drift, cells, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) * cell
        tile, margin = tile.moved(box.x, box.y), int(abs(moves).max()) + 2
        if (around := pigment.read(tile.grown(margin))).any():
            y, x = np.mgrid[tile.slices].reshape(2, -1)
            halves = (
                cv2.remap(each.copy(), places + moves + margin, None, 1) for each in np.dsplit(around, 2)
            )
            coat_at(canvas, y, x, *linear_planes(*kubelka_munk.layer(*(h.reshape(-1, 1, 3) for h in halves))))

    parallel.for_each(dry, parallel.tiles((box.height, box.width), 256, 256), progress=stage(progress, 0.7))


def _drift(path: Points, shape: tuple[int, int], wetness: float, progress: Progress) -> Field:
    """(h, w, 2): the x and y, in cells, from each cell back to where its pigment was laid."""
    flow, drift = np.zeros((2, *shape, 2), np.float32)
    water: Field = np.zeros(shape, np.float32)
    ys, xs = np.ogrid[: shape[0], : shape[1]]
    for number, ((x, y), heading) in enumerate(zip(path, curves.frames(path)[0], strict=True), 1):
        contact = np.hypot(xs - x, ys - y) <= 0.5 / _CELL
        flow[contact], water[contact] = _SPEED * wetness * heading, 1  # The external force of eq. 20.
        flow = fluid.project(fluid.advect_flow(flow), water > 0.5)  # Eqs. 22 to 24.
        flow *= cv2.dilate((water > 0.5).view(np.uint8), None)[..., None]
        water, drift = fluid.advect(water, flow) * _DRYING, fluid.advect(drift, flow) - flow  # Eq. 25.
        progress(number / len(path))
    return drift


def _ends(count: int) -> Array:
    """(count, 2): how far the middle of each segment is from the head and from the tail, in brush widths."""
    from_head = (np.arange(count) + 0.5) * _SEGMENT
    return np.column_stack([from_head, from_head[::-1]])


def _damped(curvature: Array) -> Array:
    return np.sign(curvature) * (1 - np.exp(-abs(curvature)))


def _norm(features: Array) -> float:
    return max(float(np.linalg.norm(features)), 1e-3)
