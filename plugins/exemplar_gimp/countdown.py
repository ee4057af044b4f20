"""How long a run still has to go."""

import math
import time
from collections.abc import Callable

_SECONDS_TO_JUDGE, _SHARE_TO_JUDGE = 1.0, 0.02  # A run is watched for this long, and this far, first.
_STEADYING_SECONDS = 1.0  # A new estimate takes about this long to replace the last.


class Countdown:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self.fraction, self._noted = clock, 0.0, 0.0
        self._start: tuple[float, float] | None = None
        self._end: float | None = None

    def note(self, fraction: float) -> None:
        """The pace is taken from the first progress on: loading and drafts come before that."""
        if fraction <= self.fraction:
            return
        now = self._clock()
        began, first = self._start = self._start or (now, fraction)
        if now - began >= _SECONDS_TO_JUDGE and fraction - first >= _SHARE_TO_JUDGE:
            end = now + (1 - fraction) * (now - began) / (fraction - first)
            kept = math.exp((self._noted - now) / _STEADYING_SECONDS)
            self._end = end if self._end is None else kept * self._end + (1 - kept) * end
        self.fraction, self._noted = fraction, now

    def words(self) -> str:
        """Such as "about 20 s left". Nothing if it is too soon to say, or as good as done."""
        if self._end is None or (left := self._end - self._clock()) < 1:
            return ""
        if left > 90:
            return f"about {round(left / 60)} min left"
        return f"about {round(left) if left < 10 else 5 * round(left / 5)} s left"
