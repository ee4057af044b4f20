"""Image quilting as printed in Colqui, Suzuki, Chigusa and Hattori, "Texture Synthesis", section 3.

Where the paper is silent:

- Step 1 scans the sample for patches without giving a stride. Every position counts, as in Efros and Freeman.
- The tolerance is taken as a share of the least error, and the error is summed over the channels.
- Where a patch's two cuts cross, it takes "the lesser". Here the patch keeps what lies inside both.

The search is exhaustive and at full size, by Fourier transform.
"""

import cv2
import numpy as np

from exemplar.compositing.seams import beyond_seams
from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.progress import Progress
from exemplar.matching.correlation import Correlator, valid_corners

PATCH_SIZE, OVERLAP, TOLERANCE = 70, 1 / 6, 0.002  # Section 4.
_ROUNDING = 1e-6  # Of the mean error. The transform cannot tell closer errors apart.


def patch_size(asked: int | None, room: int) -> int:
    """For a sample that holds a square of `room`. A small one gets smaller patches, to leave a choice."""
    return min(asked or min(PATCH_SIZE, max(room // 2, 4)), room)


def quilt(
    sample: Image,
    usable: Mask,
    shape: tuple[int, int],
    size: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Array:
    """For each pixel of a texture of `shape`, the flat index of the pixel of `sample` that it copies."""
    overlap = max(round(size * OVERLAP), 1)
    tops, lefts = (range(0, max(side - overlap, 1), size - overlap) for side in shape)
    origins = np.full((tops[-1] + size, lefts[-1] + size), -1, np.int32)

    # Step 1: the patches.
    sample = sample - np.float32(cv2.mean(sample, usable.view(np.uint8))[: sample.shape[2]])
    search, colours = Correlator(sample * usable[..., None]), sample.reshape(usable.size, -1)
    rows, columns = np.nonzero(valid_corners(usable, (size, size)))
    within = np.add.outer(np.arange(size) * usable.shape[1], np.arange(size))

    for number, (row, column) in enumerate(np.ndindex(len(tops), len(lefts)), 1):
        place = origins[tops[row] : tops[row] + size, lefts[column] : lefts[column] + size]
        old, laid = colours[place], place >= 0

        # Step 2: a patch at random, among those whose error in the overlap is within the tolerance.
        errors = search.errors(old, laid.astype(np.float32))[rows, columns].clip(0)
        chosen = rng.choice(
            np.flatnonzero(errors <= errors.min() * (1 + TOLERANCE) + _ROUNDING * errors.mean())
        )
        patch = within + rows[chosen] * usable.shape[1] + columns[chosen]

        # Step 3: the minimum-error boundary cut of section 3.1.
        error = np.square(colours[patch] - old).sum(axis=2) * laid  # Eq. 1.
        taken = np.ones_like(laid)
        if column:
            taken[:, :overlap] &= beyond_seams(error[:, :overlap])  # Eq. 2.
        if row:
            taken[:overlap] &= beyond_seams(error[:overlap].T).T
        np.copyto(place, patch, "unsafe", taken | ~laid)
        progress(number / (len(tops) * len(lefts)))
    return origins[: shape[0], : shape[1]]
