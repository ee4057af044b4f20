"""Keep a run's progress reports coming, since a run can be cancelled only during one.

Standard library only: the catalogue, which the plug-in shares, sets this up for every filter.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LONGEST_SILENCE = 0.1  # Seconds.


class _Reporter:
    """Passes fractions on to `progress`, one thread at a time, and never a lower one than before."""

    def __init__(self, progress: Callable[[float], object]) -> None:
        self._progress, self._lock, self._highest = progress, threading.RLock(), 0.0
        self.last_time = time.monotonic()

    def __call__(self, fraction: float) -> None:
        with self._lock:
            self._highest, self.last_time = max(self._highest, fraction), time.monotonic()
            self._progress(self._highest)


_outermost: ContextVar[_Reporter | None] = ContextVar("outermost", default=None)


@contextmanager
def with_checkpoints(progress: Callable[[float], object]) -> Iterator[Callable[[float], object]]:
    """A reporter to use in place of `progress`. Within the block, `checkpoint` repeats its last fraction."""
    reporter = _Reporter(progress)
    token = _outermost.set(_outermost.get() or reporter)
    try:
        yield reporter
    finally:
        _outermost.reset(token)


def checkpoint() -> None:
    """Report the last fraction again if there has been no report for a while. Long steps call this."""
    if (reporter := _outermost.get()) and time.monotonic() - reporter.last_time > _LONGEST_SILENCE:
        reporter(0)
