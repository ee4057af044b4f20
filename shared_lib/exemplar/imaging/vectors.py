"""Fields of vectors, given as one array for each axis."""

import numpy as np

from exemplar.imaging.kinds import Array


def magnitude(first: Array, second: Array) -> Array:
    """Their lengths. `cv2.magnitude` rounds by where the arrays lie in memory, which would undo a seed."""
    squares = first * first
    squares += second * second
    return np.sqrt(squares, out=squares)
