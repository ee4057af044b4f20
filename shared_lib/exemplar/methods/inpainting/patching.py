"""Fill pieces with patches, batch by batch."""

import itertools
from threading import Lock

import numpy as np

from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array
from exemplar.imaging.progress import Progress
from exemplar.methods.inpainting.atlas import Atlas
from exemplar.methods.inpainting.canvas import Canvas
from exemplar.methods.inpainting.compose import compose
from exemplar.methods.inpainting.pieces import Piece, Task, batches
from exemplar.methods.inpainting.sampling import Sampler
from exemplar.methods.inpainting.synthesis import EFFORTS, synthesize

_BYTES_PER_PIXEL = 120  # Of a batch's sources, while it is solved.


def fill_by_patches(
    canvas: Canvas, pieces: list[Piece], sampler: Sampler, quality: str, seed: int, progress: Progress
) -> None:
    total, lock = sum(piece.area for piece in pieces), Lock()
    done: dict[int, float] = {}

    @np.errstate(invalid="ignore")  # As in `fill`; each thread has its own setting.
    def solve(numbered: tuple[int, list[Task]]) -> list[tuple[Array, ...]]:
        number, batch = numbered
        area = sum(task.piece.area for task in batch)

        def report(fraction: float) -> None:
            with lock:
                done[number] = fraction * area / total
                progress(sum(done.values()))

        atlas = Atlas(batch, canvas.image, canvas.missing, sampler.layout)
        matched = synthesize(atlas, EFFORTS[quality], np.random.default_rng([seed, number]), report)
        return compose(atlas, matched, canvas.pictures[1:])

    # A turn is written only when all of it is solved, so the threads' timing cannot change the result.
    for _, turn in itertools.groupby(enumerate(batches(pieces, sampler)), lambda each: each[1][0].piece.turn):
        numbered = list(turn)
        groups = [batch for _, batch in numbered]
        pixels = max(sum(task.source.box.area for task in batch) for batch in groups)
        solved = list(parallel.thread_map(solve, numbered, bytes_each=_BYTES_PER_PIXEL * pixels))
        for task, fills in zip(itertools.chain(*groups), itertools.chain(*solved), strict=True):
            canvas.write(task.piece.box, task.piece.own, fills)
