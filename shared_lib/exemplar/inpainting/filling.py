"""Fill pieces, batch by batch."""

import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from threading import Lock

import numpy as np

from exemplar.core.pixels import Array, blend_into
from exemplar.core.progress import Progress
from exemplar.inpainting.atlas import Atlas
from exemplar.inpainting.compose import compose
from exemplar.inpainting.pieces import Piece, Task, batches
from exemplar.inpainting.sampling import Sampler
from exemplar.inpainting.synthesis import EFFORTS, synthesize

_THREADS = min(os.cpu_count() or 1, 2)  # More would wait for Python's lock, and each holds an atlas.


def fill(
    image: Array, pieces: list[Piece], sampler: Sampler, quality: str, seed: int, progress: Progress | None
) -> Array:
    """A copy of `image` with the pieces replaced outright. The sampler's unknown pixels are never read."""
    result, missing = image.copy(), sampler.unknown.copy()
    total, lock = sum(piece.area for piece in pieces), Lock()
    done: dict[int, float] = {}

    def solve(number: int, batch: list[Task]) -> list[Array]:
        area = sum(task.piece.area for task in batch)

        def report(fraction: float) -> None:
            with lock:
                done[number] = 0.9 * fraction * area / total
                if progress:
                    progress(sum(done.values()))

        atlas = Atlas(batch, result, missing)
        return compose(
            atlas, synthesize(atlas, EFFORTS[quality], np.random.default_rng([seed, number]), report)
        )

    # A turn is written only when all of it is solved, so the threads' timing cannot change the result.
    for _, turn in itertools.groupby(enumerate(batches(pieces, sampler)), lambda each: each[1][0].piece.turn):
        numbers, groups = zip(*turn, strict=True)
        with ThreadPoolExecutor(_THREADS) as pool:
            solved = list((pool.map if len(groups) > 1 else map)(solve, numbers, groups))
        for task, values in zip(itertools.chain(*groups), itertools.chain(*solved), strict=True):
            box, own = task.piece.box.slices, task.piece.own
            blend_into(result[box], values, own.astype(np.float32))
            missing[box] &= ~own
    if progress:
        progress(1)
    return result
