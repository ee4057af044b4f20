"""One stroke of a built-in medium, to know it by."""

import numpy as np

from exemplar.filters.signatures import Medium
from exemplar.filters.stroke import stroke
from exemplar.imaging.kinds import Array


def swatch(medium: Medium) -> Array:
    """(120, 160, 3) uint8: a wave on white paper."""
    along = np.linspace(0, 1, 24)
    wave = np.column_stack([18 + 124 * along, 60 - 24 * np.sin(2 * np.pi * along)])
    return stroke(np.full((120, 160, 3), 255, np.uint8), [wave], medium=medium, width=26)
