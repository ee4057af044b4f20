"""Estimate the remaining time of a run from its progress reports."""

import math
import time
from collections.abc import Callable

# No estimate is given before this much time and progress have been observed.
_MIN_SECONDS, _MIN_PROGRESS = 1.0, 0.02
_SMOOTHING_SECONDS = 1.0  # The time constant of the estimate's exponential smoothing.


class TimeEstimate:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self.fraction, self._updated_at = clock, 0.0, 0.0
        self._start: tuple[float, float] | None = None
        self._end: float | None = None

    def update(self, fraction: float) -> None:
        """Record a progress report.

        The rate is measured from the first non-zero one, which excludes start-up and drafts.
        """
        if fraction <= self.fraction:
            return
        now = self._clock()
        began, first = self._start = self._start or (now, fraction)
        if now - began >= _MIN_SECONDS and fraction - first >= _MIN_PROGRESS:
            end = now + (1 - fraction) * (now - began) / (fraction - first)
            old_weight = math.exp((self._updated_at - now) / _SMOOTHING_SECONDS)
            self._end = end if self._end is None else old_weight * self._end + (1 - old_weight) * end
        self.fraction, self._updated_at = fraction, now

    def text(self) -> str:
        """Text such as "about 20 s left"; empty if there is no estimate yet, or under a second remains."""
        if self._end is None or (left := self._end - self._clock()) < 1:
            return ""
        if left > 90:
            return f"about {round(left / 60)} min left"
        return f"about {round(left) if left < 10 else 5 * round(left / 5)} s left"
