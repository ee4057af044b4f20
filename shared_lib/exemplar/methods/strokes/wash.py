"""All the wet paint of a run: laid at full size, moved by coarse water, and then dried onto the canvas."""

from itertools import pairwise

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Field, Pixels
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.strokes import kubelka_munk
from exemplar.methods.strokes.noise import smoothstep
from exemplar.methods.strokes.paper import Paper
from exemplar.methods.strokes.sparse import SparseField
from exemplar.methods.strokes.warping import CrossSections, coat_at, linear_planes, warp_along_path
from exemplar.methods.strokes.water import Touch, Water, WaterCells

_CELLS, _SMALLEST_CELL = 8, 2  # To a brush width, and in pixels.
_STEP_CELLS = 5  # How far the brush goes in a step.
_PIECE, _PIECE_MARGIN = 16, 4  # In cells. A wash is dried in such pieces.
_TOUCHING = (0.03, 0.3)  # A cell is wetted as its paint rises between these shares of the stroke's fullest.
_SHORE, _FIBRES = 0.5, 0.05  # A puddle ends at this depth, give or take the paper.
_SOFTNESS = (0.04, 0.3)  # Of the shore, from dry to wettest.
_SPILT = (0.15, 0.5)  # Water is spilt as it rises between these depths where no brush has been.
_MELTED = 0.35  # A stroke's edge melts where this share of the cells around it are spilt on or rewetted.
_MOST_DETAIL = 3.0  # No pixel holds more than this many times the mean of its cell.
_TIDE_LINE = 2.2
_SETTLING = 0.1  # How much more pigment settles in the paper's hollows.
_UNSEEN = 1e-3
_SUM_OF_THREE = np.array([[1], [1], [1], [0]], np.float32)
_FAINT = 0.02  # An amount of pigment that keeps ratios finite.
_BRUSHED_SIGMA, _MELTING_SIGMA = 0.5, 1.2  # In cells.
_TIDE_LINES_PER_WIDTH, _FINEST_TIDE_LINE = 25, 0.8  # For its sigma. The second is in pixels.
_MOST_OVERHANG = 128  # Pixels. Paint that is laid so far beyond the canvas can still flow onto it.
_LEAST_PIECE, _LARGEST_PIECE = (
    384,
    768,
)  # In pixels. Smaller pieces would keep threads waiting for each other.


class Wash:
    """On a canvas of these `bounds`, for a brush `width` pixels wide. `wetness` is from 0 to 1."""

    def __init__(self, bounds: Box, width: float, wetness: float, rng: np.random.Generator) -> None:
        self._bounds, self._width, self._wetness = bounds, width, wetness
        self._cell = max(round(width / _CELLS), _SMALLEST_CELL)
        self._paper = Paper(width, self._cell, rng)
        self._water = Water(width / self._cell, wetness, self._paper)
        self._laid = SparseField(1, min(_PIECE * self._cell, 256))  # The sum of K and S.

    def add(
        self, sections: CrossSections, absorption: Field, scattering: Field, filled: Field, progress: Progress
    ) -> None:
        """Draw the brush along `sections`, with a straight stroke's K and S times thickness."""
        fullest = max(float(filled.max()), 1e-6)
        sheets = [absorption, np.dstack([scattering, filled / fullest])]
        spacing = np.hypot(*np.diff(sections.centres, axis=0).T).mean()
        stride = max(round(_STEP_CELLS * self._cell / max(spacing, 1e-6)), 1)
        ends = [*range(0, len(sections.along) - 1, stride), len(sections.along) - 1]
        steps = [sections.part(slice(first, last + 1)) for first, last in pairwise(ends)]
        for laid in parallel.thread_map(lambda step: self._touch(step, sheets), steps, progress=progress):
            if laid:
                box = self._in_pixels(laid[0].box)
                self._laid.write(box, self._laid.read(box) + laid[1])
            self._water.step(laid[0] if laid else None)
        self._water.settle()

    def dry_onto(self, canvas: Pixels, progress: Progress) -> None:
        pieces = [
            piece.moved(tile.x, tile.y) & self._in_cells(self._bounds)
            for tile in self._water.grid.boxes
            for piece in parallel.tiles(
                (tile.height, tile.width),
                *(max(min(_PIECE, _LARGEST_PIECE // self._cell), _LEAST_PIECE // self._cell, 1),) * 2,
            )
        ]
        parallel.for_each(lambda cells: self._dry(cells, canvas), pieces, progress=progress)

    def _touch(self, sections: CrossSections, sheets: list[Field]) -> tuple[Touch, Field] | None:
        """What a step leaves in the water, and its sum of K and S at full size."""
        if not (box := sections.box & self._bounds.grown(min(round(self._width), _MOST_OVERHANG))).area:
            return None
        cells = self._in_cells(box)
        box = self._in_pixels(cells)
        fresh = np.zeros((2, box.height, box.width, 4), np.float32)
        for y, x, values in warp_along_path(sheets, sections, box):
            for layer, part in zip(fresh, values, strict=True):
                layer[y - box.y, x - box.x, : part.shape[2]] += part[:, 0].clip(0)
        coarse = [resize(layer, (cells.height, cells.width)) for layer in fresh]
        direction = np.array([np.cos(sections.angles).mean(), np.sin(sections.angles).mean()])
        touch = Touch(
            cells,
            np.dstack([each[..., :3] for each in coarse]),
            smoothstep(coarse[1][..., 3], *_TOUCHING),
            direction,
        )
        return touch, (fresh[0] + fresh[1]) @ _SUM_OF_THREE

    def _dry(self, piece: Box, canvas: Pixels) -> None:
        """The grid moves only the broad distribution of pigment. The example's grain stays where it was."""
        own, around = self._in_pixels(piece) & self._bounds, piece.grown(_PIECE_MARGIN)
        cells, near = WaterCells.of(self._water.grid.read(around)), piece.grown(1).inside(around).slices
        if not own.area or not cells.soaked[near].any():
            return
        box = self._in_pixels(piece.grown(1))

        def enlarged(values: Field) -> Field:
            return cv2.resize(values[near], (box.width, box.height))

        # Within its own edge a stroke keeps its detail, and only gains or loses pigment.
        detail = np.minimum(self._laid.read(box)[..., 0] / (enlarged(cells.laid) + _FAINT), _MOST_DETAIL)
        # Where water has run over that edge, the edge is the puddle's.
        spilt = smoothstep(cells.soaked - blur(cells.brushed.copy(), _BRUSHED_SIGMA), *_SPILT)
        melted = enlarged(smoothstep(blur(np.maximum(spilt, cells.rewetted), _MELTING_SIGMA), 0, _MELTED))
        share = detail + (self._deposit(enlarged(cells.soaked), box) - detail) * melted

        y, x = np.nonzero(share[own.inside(box).slices] > _UNSEEN)
        places = (y + own.y - box.y) * box.width + x + own.x - box.x
        absorption, scattering = (
            enlarged(half).reshape(-1, 1, 3).take(places, axis=0) * share.take(places)[:, None, None]
            for half in np.dsplit(cells.pigment, 2)
        )
        coat_at(canvas, y + own.y, x + own.x, *linear_planes(*kubelka_munk.layer(absorption, scattering)))

    def _deposit(self, soaked: Field, box: Box) -> Field:
        """How a puddle dries: to a tide line, and into the paper's tooth."""
        tooth, softness = self._paper.tooth(box), float(np.interp(self._wetness, (0, 1), _SOFTNESS))
        shore = soaked + _FIBRES * self._paper.fibres(box)
        puddle = smoothstep(shore, _SHORE - softness, _SHORE + softness)
        sigma = max(self._width / _TIDE_LINES_PER_WIDTH, _FINEST_TIDE_LINE)
        tide_line = 1 + _TIDE_LINE * (puddle - blur(puddle, sigma)).clip(0)
        return puddle * tide_line * (1 + _SETTLING * tooth).clip(0)

    def _in_cells(self, box: Box) -> Box:
        cell = self._cell
        return Box.between(box.x // cell, box.y // cell, box.right // cell + 1, box.bottom // cell + 1)

    def _in_pixels(self, cells: Box) -> Box:
        return Box(*(side * self._cell for side in cells))
