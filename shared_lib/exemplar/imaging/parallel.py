"""The one way to spread work over the cores. The parts never depend on the count, so neither do the pixels.

These are threads: they gain where a part spends its time in large numpy or OpenCV calls, which release
Python's lock.
"""

import functools
import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

import cv2

from exemplar.box import Box
from exemplar.checkpoints import checkpoint
from exemplar.imaging.progress import Progress, stage

Part = TypeVar("Part")
Result = TypeVar("Result")

MEMORY_BUDGET = 512 << 20  # Bytes for all the parts in hand.
_AHEAD = 2  # Parts queued for each thread, so that one slow part does not idle the others.
_this_thread = threading.local()


def core_count() -> int:
    """The cores at hand. OpenCV's setting rules, so a batch's processes share them out in one place."""
    return max(min(cv2.getNumThreads(), cv2.getNumberOfCPUs()), 1)


def thread_map(
    work: Callable[[Part], Result],
    parts: Sequence[Part],
    *,
    bytes_each: int = 0,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """`work(part)` for each of `parts`, in their order. Nothing runs until the first result is asked for.

    `bytes_each` is what one part needs at its peak, and limits how many run at once. `progress` is called
    from the caller's thread. A `thread_map` within a part runs in that part's thread.
    """
    cores = core_count()
    if cores > 1 and len(parts) == cores + 1:  # Or the last part would run alone, with the other cores idle.
        cores += 1
    threads = min(cores, len(parts), MEMORY_BUDGET // max(bytes_each, 1))
    alone = threads < 2 or _is_pooled()
    report = stage(progress)
    for done, result in enumerate(map(work, parts) if alone else _pooled(work, parts, threads), 1):
        report(done / len(parts))
        checkpoint()
        yield result


def for_each(
    work: Callable[[Part], object],
    parts: Sequence[Part],
    *,
    bytes_each: int = 0,
    progress: Progress | None = None,
) -> None:
    """`thread_map`, for parts that each write their own piece of a shared array."""
    deque(thread_map(work, parts, bytes_each=bytes_each, progress=progress), maxlen=0)


@contextmanager
def run_in_background(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `work` on a spare core. The function that this gives waits for its result."""
    if core_count() < 2 or _is_pooled():
        yield functools.cache(work)
    else:
        with _pool(1) as pool:
            yield pool.submit(copy_context().run, work).result


def _is_pooled() -> bool:
    return hasattr(_this_thread, "is_pooled")


def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=lambda: setattr(_this_thread, "is_pooled", True))


def _pooled(work: Callable[[Part], Result], parts: Sequence[Part], threads: int) -> Iterator[Result]:
    pool = _pool(threads)
    submitted = (pool.submit(copy_context().run, work, part) for part in parts)
    try:
        queue = deque(itertools.islice(submitted, _AHEAD * threads))
        while queue:
            result = queue.popleft().result()
            queue.extend(itertools.islice(submitted, 1))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def tiles(shape: tuple[int, ...], height: int, width: int) -> list[Box]:
    """An array of `shape` cut into boxes of nearly one size, at most `height` x `width`, row by row."""

    def cuts(length: int, most: int) -> list[tuple[int, int]]:
        count = -(-length // most)
        return list(itertools.pairwise(length * each // count for each in range(count + 1)))

    return [
        Box(left, top, right - left, bottom - top)
        for top, bottom in cuts(shape[0], height)
        for left, right in cuts(shape[1], width)
    ]


def strips(shape: tuple[int, ...], pixels: int) -> list[Box]:
    """An array of `shape` cut into whole rows, about `pixels` to a strip."""
    return tiles(shape, max(pixels // shape[1], 1), shape[1])
