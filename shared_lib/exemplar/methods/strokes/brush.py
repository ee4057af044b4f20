"""A stock of examples, from which straight strokes are put together (sections 5 to 8)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from exemplar.errors import InputError
from exemplar.imaging.checks import check_image
from exemplar.imaging.kinds import Array, Image, Points
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import resize
from exemplar.methods.strokes import curves, kubelka_munk
from exemplar.methods.strokes.media import generated
from exemplar.methods.strokes.pressure import apply_pressure
from exemplar.methods.strokes.ribbons import HEIGHT, LONGEST, Ribbon, extract_ribbons
from exemplar.methods.strokes.segments import (
    FEWEST,
    PER_WIDTH,
    Segments,
    cut_into_segments,
    stretch_for,
    unary_costs,
)
from exemplar.methods.strokes.stitching import stitch
from exemplar.methods.strokes.tuning import TUNING
from exemplar.methods.strokes.viterbi import viterbi

_COARSEST, _FINEST = 24, 256  # The widths, in pixels, at which strokes are put together.
_PLACES_AT_ONCE = 128
_WORTH_SHRINKING = 0.9  # Paint that is laid at a smaller scale would alias.


class Brush:
    """`width` is in pixels, and `covering` from 0 to 1. It remembers what its last strokes used."""

    def __init__(
        self,
        examples: Any,
        medium: str,
        width: float,
        colour: Sequence[float] | None,
        covering: float | None,
        flip: bool,
        progress: Progress,
    ) -> None:
        finest = round(min(max(width, _COARSEST), _FINEST))
        # Scans are read finer than needed, because short ones will be drawn out.
        scanned = _read(examples, min(2 * finest, _FINEST), progress)
        self.medium = None if scanned else medium
        self.ribbons = [
            each.reversed() if flip else each for each in scanned or generated(medium, finest, progress)
        ]
        self.working_width = _working_width(self.ribbons, finest)
        self._stocks: dict[float, tuple[Segments, Array]] = {}
        self._colour = None if colour is None else np.array(colour, np.float32)
        self._tone = (
            0.0 if colour is None else kubelka_munk.typical_tone([each.paint for each in self.ribbons])
        )
        self.width, self.height = width, HEIGHT * width
        self.covering = covering or float(np.median([each.covering for each in self.ribbons]))

    def straight_stroke(self, line: Points, rng: np.random.Generator) -> Image:
        """Premultiplied paint for a `line` (n, 3) of x, y and pressure."""
        used = curves.distances(line) / self.width
        segments, reuse = self._stock(used[-1])
        count = max(round(used[-1] * PER_WIDTH), FEWEST)

        def spread_over(values: Array, places: int) -> Array:
            return np.interp((np.arange(places) + 0.5) / places * used[-1], used, values)

        bend, pressure = (
            spread_over(each, count) for each in (curves.curvatures(line) * self.width, line[:, 2])
        )
        sequence = viterbi(
            _costs(segments, bend, pressure, reuse, rng), segments.pairwise_costs, TUNING.repeat_cost
        )
        reuse *= TUNING.reuse_decay
        reuse[sequence] += TUNING.reuse_cost
        paint = stitch(segments, sequence)
        return self.finished(apply_pressure(paint, spread_over(line[:, 2], paint.shape[1])))

    def finished(self, paint: Image) -> Image:
        """A straight stroke in the brush's colour, and no finer than it will be laid."""
        if self._colour is not None:
            paint = kubelka_munk.recolour(paint, self._tone, self._colour)
        scale = self.height / len(paint)
        if scale > _WORTH_SHRINKING:
            return paint
        return resize(paint, tuple(max(round(side * scale), 3) for side in paint.shape[:2]))

    def _stock(self, length: float) -> tuple[Segments, Array]:
        """The segments for a stroke of this many widths, and the reuse of each."""
        if (stretch := stretch_for(self.ribbons, length)) not in self._stocks:
            segments = cut_into_segments(self.ribbons, self.working_width, stretch)
            self._stocks[stretch] = segments, np.zeros(len(segments.pairwise_costs), np.float32)
        return self._stocks[stretch]


def _costs(
    segments: Segments, bend: Array, pressure: Array, reuse: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """For each place along the line, the cost of every segment there."""
    for start in range(0, len(bend), _PLACES_AT_ONCE):
        costs = unary_costs(segments, bend, pressure, slice(start, start + _PLACES_AT_ONCE)) + reuse
        yield from costs + TUNING.noise * rng.standard_normal(costs.shape, np.float32)


def _read(examples: Any, finest: int, progress: Progress) -> list[Ribbon]:
    if examples is None:
        return []
    if not isinstance(examples, list | tuple):
        raise InputError(f"The examples must be a list of images, not {type(examples).__name__}.")
    ribbons = []
    for number, example in enumerate(examples, 1):
        progress((number - 1) / len(examples))
        name = "example" if len(examples) == 1 else f"example number {number}"
        if not (found := extract_ribbons(check_image(example, name), finest)):
            raise InputError(
                f"No stroke was found on the {name}. Use a picture of paint on plain paper, or a cut-out, "
                "with some paper showing and the stroke at least 5 pixels wide."
            )
        ribbons += found
    return ribbons


def _working_width(ribbons: list[Ribbon], finest: int) -> float:
    """No finer than the examples are, and coarse enough for the longest of them to be warped whole."""
    longest = max(each.length for each in ribbons)
    return max(min(finest, max(each.width for each in ribbons), LONGEST / longest), _COARSEST)
