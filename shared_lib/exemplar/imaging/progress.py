"""Progress reports."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float], object]
Part = TypeVar("Part")


def stage(progress: Progress | None, start: float = 0.0, end: float = 1.0) -> Progress:
    """A reporter for a step that takes from `start` to `end` of the whole. Silent if `progress` is None."""
    if progress is None:
        return lambda fraction: None
    return lambda fraction: progress(min(start + (end - start) * fraction, end))


def in_turn(parts: Sequence[Part], progress: Progress | None) -> Iterator[tuple[Part, Progress]]:
    """Each of `parts`, with a reporter for its even share of the whole."""
    for number, part in enumerate(parts):
        yield part, stage(progress, number / len(parts), (number + 1) / len(parts))
