"""What the paper is like at each place, so that a wash can be worked on in pieces."""

import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Field
from exemplar.methods.strokes.noise import clouds, smoothstep

_WIDTHS, _LARGEST = 9, 1024  # The paper is mirrored after so many brush widths, or pixels.
_SPARE, _CELLS = 64, 256  # It has so many pixels more, and its absorbency so many cells.
_FINEST_TOOTH, _FIBRES_PER_WIDTH = 1.6, 7
_PATCH, _ABSORBENT = 1.3, (-0.6, 1.4)  # Absorbency rises between these levels of a noise so many widths wide.


class Paper:
    """For a brush `width` pixels wide, and a grid of water whose cells are `cell` pixels wide."""

    def __init__(self, width: float, cell: int, rng: np.random.Generator) -> None:
        fine, coarse = (min(round(_WIDTHS * width) + _SPARE, _LARGEST),) * 2, (_CELLS, _CELLS)
        self._tooth = clouds(rng, fine, max(width**0.5 / 4, _FINEST_TOOTH), 2)
        self._fibres = clouds(rng, fine, width / _FIBRES_PER_WIDTH, 3)
        self._absorbency = smoothstep(clouds(rng, coarse, _PATCH * width / cell, 3), *_ABSORBENT)

    def tooth(self, box: Box) -> Field:
        """Hills and hollows, of unit variance."""
        return _mirrored(self._tooth, box)

    def fibres(self, box: Box) -> Field:
        """What makes the edge of a puddle ragged, of unit variance."""
        return _mirrored(self._fibres, box)

    def absorbency(self, cells: Box) -> Field:
        """From 0 to 1."""
        return _mirrored(self._absorbency, cells)


def _mirrored(square: Field, box: Box) -> Field:
    period = 2 * len(square) - 2
    rows, columns = (
        np.abs((np.arange(part.start, part.stop) + period // 2) % period - period // 2) for part in box.slices
    )
    return square[rows[:, None], columns]
