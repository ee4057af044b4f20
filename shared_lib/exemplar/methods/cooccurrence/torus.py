"""Grow a texture that wraps (section 2)."""

import numpy as np

from exemplar.imaging.kinds import Array, Mask, Pixels
from exemplar.imaging.progress import Progress
from exemplar.methods.cooccurrence.colourisation import colour
from exemplar.methods.cooccurrence.growth import Growth
from exemplar.methods.cooccurrence.matrices import cooccurrence
from exemplar.methods.cooccurrence.quantisation import Levels, QuantisedSample

_SHIFTS = 64  # So many random ones offer matches all over the sample.
_CENTRAL_TRIES = 16


def first_levels(levels: Levels, count: int) -> Array:
    """(2, 2): the levels of the corner, the centre (eq. 4) and the middles of the two edges (eq. 5)."""
    down, across = levels.shape[0] // 2, levels.shape[1] // 2
    diagonal = cooccurrence(levels, count, (down, across)) + cooccurrence(levels, count, (down, -across))
    corner, centre = divmod(int(diagonal.argmax()), count)
    beside, below = (cooccurrence(levels, count, offset) for offset in ((0, across), (down, 0)))
    beside, below = beside + beside.T, below + below.T  # On a torus, the same point lies on both sides.
    top, left = (beside[corner] + below[centre]).argmax(), (below[corner] + beside[centre]).argmax()
    return np.array([(corner, top), (left, centre)])


def grow_tile(
    image: Pixels, usable: Mask, wraps: tuple[bool, bool], rng: np.random.Generator, progress: Progress
) -> tuple[Array, Array]:
    """A new texture of the shape of `image`, whose opposite edges meet: the rows and columns to copy.

    If it `wraps` one way only, it is shifted only that way, so that the sky stays above the ground.
    """
    shape = image.shape[:2]
    source = QuantisedSample(image, usable, None)
    growth = Growth(source, np.full(shape, source.count, np.int32), np.zeros(shape, np.uint32), wraps=wraps)
    points = np.indices((2, 2)).reshape(2, -1).T * (shape[0] // 2, shape[1] // 2)
    if all(wraps):
        levels = first_levels(source.levels, source.count).ravel()
        matches = np.array([_central_pixel(source, level, rng) for level in levels])
    else:
        matches = np.array([_pixel_level_with(source, point, wraps.index(False), rng) for point in points])
        levels = source.levels.take(matches)
    growth.decide(points, levels, matches, source.colours.take(matches))

    wanted = np.ones(shape, bool)
    wanted[tuple(points.T)] = False
    first_step = 1 << (min(shape) // 4).bit_length() - 1
    shifts = rng.integers(-np.array(shape) // 2, np.array(shape) // 2, (_SHIFTS, 2)) * wraps
    growth.grow(wanted, (0, 0), first_step, shifts, rng, progress)
    return np.divmod(colour(growth, np.ones(shape, bool)).reshape(shape), shape[1])


def _pixel_level_with(source: QuantisedSample, point: Array, axis: int, rng: np.random.Generator) -> int:
    """Any usable pixel in the row (`axis` 0) or column that is nearest to that of `point`."""
    gaps = abs(np.divmod(source.indices, source.usable.shape[1])[axis] - point[axis])
    return int(rng.choice(source.indices[gaps == gaps.min()]))


def _central_pixel(source: QuantisedSample, level: int, rng: np.random.Generator) -> int:
    """A pixel as near to `level` as there is, with plenty of the sample around it."""
    gaps = abs(source.levels.take(source.indices) - level)
    indices = rng.choice(source.indices[gaps == gaps.min()], _CENTRAL_TRIES)
    (height, width), (rows, columns) = source.usable.shape, np.divmod(indices, source.usable.shape[1])
    return int(indices[np.maximum(abs(rows / height - 0.5), abs(columns / width - 0.5)).argmin()])
