"""Progress reports."""

from collections.abc import Callable

Progress = Callable[[float], object]


def stage(progress: Progress | None, start: float = 0.0, end: float = 1.0) -> Progress:
    """A reporter for a step that takes from `start` to `end` of the whole. Silent if `progress` is None."""
    if progress is None:
        return lambda fraction: None
    return lambda fraction: progress(min(start + (end - start) * fraction, end))
