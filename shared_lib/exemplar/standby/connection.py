"""What both transports return."""

from collections.abc import Callable
from typing import IO, NamedTuple

SECONDS_TO_RESPOND = 2  # An idle worker that takes longer is given up on.
GREETING = b"\n"  # The worker sends this only to the client that it accepts.


class Connection(NamedTuple):
    """`shut_down` ends both directions, where closing `outgoing` would not be seen at the other end."""

    incoming: IO[bytes]
    outgoing: IO[bytes]
    shut_down: Callable[[], object] = lambda: None


# Waits up to so many seconds for a client. Raises OSError once the host process has ended.
Accept = Callable[[float], Connection | None]
