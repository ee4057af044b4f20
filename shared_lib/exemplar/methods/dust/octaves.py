"""The picture at several sizes. A mark is scored at the size where it is one to three pixels wide."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.brushwork.sampling import Positions
from exemplar.imaging.kinds import Array, Field
from exemplar.imaging.pyramid import reduced
from exemplar.imaging.structure_tensor import structure_tensor

MEDIAN_WINDOW = 5
WIDEST_MARK = 3.5  # What such a median takes away.
STRIP_PIXELS = 1 << 18
_CELL = 4
_NOISE_CELLS = 5  # The side of the square in which it is measured.
ACTIVITY_SIDE = 100
_OTHERS = 0.15  # At least this share of the activity is taken to be not a mark's own.
_OUTLIER = 3.0  # A residual counts for at most this many times the mean, so marks do not hide themselves.
_DEVIATIONS_PER_MEAN = 1.3
_FLAT = 0.2 / 255  # A slope that has no direction, in each pixel.
_LEAST_NOISE = 0.3 / 255


@dataclass(frozen=True)
class Octave:
    """`tone` at 1 / `scale` of full size, its median, and their difference.

    `noise_cells` is the deviation of that nearby, without the marks. `activity_cells` is its mean square with
    them and over a wide area, and so says how usual marks are there. `tensor_cells` is the structure tensor
    of the median, which holds the scene's edges and not the marks.
    """

    scale: int
    tone: Field
    background: Field
    residual: Field
    noise_cells: Field
    activity_cells: Field
    tensor_cells: Field
    finer: "Octave | None"

    @classmethod
    def of(cls, tone: Field, scale: int, finer: "Octave | None" = None) -> "Octave":
        background, residual = np.empty_like(tone), np.empty_like(tone)

        def part(strip: Box) -> None:
            seen, rows = strip.grown(MEDIAN_WINDOW // 2) & Box.of(tone.shape), strip.slices
            background[rows] = cv2.medianBlur(tone[seen.slices], MEDIAN_WINDOW)[strip.inside(seen).slices]
            np.subtract(tone[rows], background[rows], out=residual[rows])

        parallel.for_each(part, parallel.strips(tone.shape, STRIP_PIXELS))
        squares = _cell_means(residual, lambda part, _: np.square(part))
        activity = cv2.blur(squares, (ACTIVITY_SIDE // _CELL,) * 2).clip(0)
        coarse = cv2.resize(background, squares.shape[::-1], interpolation=cv2.INTER_AREA)
        tensor = structure_tensor(coarse, window=_NOISE_CELLS) / _CELL**2
        return cls(scale, tone, background, residual, _noise(residual), activity, tensor, finer)

    def noise_in(self, strip: Box) -> Field:
        return _enlarged(self.noise_cells, strip)

    def noise_at(self, places: Positions) -> Array:
        return _in_cells(self.noise_cells, places)

    def alignment_at(self, places: Positions, directions: Array) -> tuple[Array, Array]:
        """1 where the scene's edges run in these `directions` and -1 across them; and their slope."""
        cosine, sine, energy = _in_cells(self.tensor_cells, places).T
        energy = energy.clip(0) + _FLAT**2
        return -(cosine * np.cos(2 * directions) + sine * np.sin(2 * directions)) / energy, np.sqrt(energy)

    def activity_at(self, places: Positions, own: Array) -> Array:
        """Without the `own` sum of squares of the mark at each place."""
        mean = _in_cells(self.activity_cells, places)
        return np.sqrt(np.maximum(mean - own / ACTIVITY_SIDE**2, _OTHERS * mean))


def build_octaves(tone: Field, largest: float) -> list[Octave]:
    """Of `tone` and its halvings, as far as marks up to `largest` pixels wide need."""
    octaves = [Octave.of(tone, 1)]
    while WIDEST_MARK * octaves[-1].scale < largest and min(tone.shape) >= 4 * MEDIAN_WINDOW:
        tone = reduced(tone, 2)
        octaves.append(Octave.of(tone, 2 * octaves[-1].scale, octaves[-1]))
    return octaves


def windows(image: Field, rows: Array, columns: Array, radius: int) -> Array:
    """(n, side, side): the squares around these pixels."""
    steps, (height, width) = np.arange(-radius, radius + 1), image.shape
    starts = (rows[:, None] + steps).clip(0, height - 1) * width
    return image.ravel().take(starts[..., None] + (columns[:, None] + steps).clip(0, width - 1)[:, None])


def sampled(image: Array, rows: Array, columns: Array) -> Array:
    """Beyond the picture its edge is repeated."""
    return image[rows.clip(0, len(image) - 1), columns.clip(0, image.shape[1] - 1)]


def _in_cells(cells: Field, places: Positions) -> Array:
    return sampled(cells, *(np.floor_divide(part, _CELL).astype(int) for part in (places.imag, places.real)))


def _cell_means(residual: Field, measure: Callable[[Field, Box], Field]) -> Field:
    """The mean in each cell of what `measure` makes of a strip of `residual`."""
    cells = np.empty([-(-side // _CELL) for side in residual.shape], np.float32)

    def average(box: Box) -> None:
        strip = Box(*(side * _CELL for side in box)) & Box.of(residual.shape)
        values = measure(residual[strip.slices], strip)
        spare = 0, -strip.height % _CELL, 0, -strip.width % _CELL
        cells[box.slices] = reduced(cv2.copyMakeBorder(values, *spare, cv2.BORDER_REFLECT), _CELL)

    parallel.for_each(average, parallel.strips(cells.shape, STRIP_PIXELS // _CELL**2))
    return cells


def _enlarged(cells: Field, strip: Box) -> Field:
    first = max(strip.y // _CELL - 1, 0)
    rows = cv2.resize(cells[first : strip.bottom // _CELL + 2], None, fx=_CELL, fy=_CELL)
    return rows[strip.moved(0, -first * _CELL).slices]


def _noise(residual: Field) -> Field:
    def nearby(measure: Callable[[Field, Box], Field]) -> Field:
        return cv2.blur(_cell_means(residual, measure), (_NOISE_CELLS, _NOISE_CELLS))

    def without_marks(mean: Field) -> Field:
        limit = _OUTLIER * mean
        return nearby(lambda part, strip: cv2.min(np.abs(part), _enlarged(limit, strip)))

    mean = without_marks(without_marks(nearby(lambda part, _: np.abs(part))))
    return _DEVIATIONS_PER_MEAN * mean + np.float32(_LEAST_NOISE)
