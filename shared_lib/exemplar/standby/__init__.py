"""How a warm worker waits for the next run, and how that run reaches it. Standard library only.

Each transport has `address_of`, `connect` for the run, and `listening` for the worker. An address exists only
while a worker is free, so a run that cannot connect starts a worker of its own.
"""

import sys
import zlib

if sys.platform == "win32":
    from exemplar.standby.named_pipe import address_of, connect, listening
else:
    from exemplar.standby.unix_socket import address_of, connect, listening

__all__ = ["address_for", "connect", "listening"]


def address_for(python: list[str], host: int) -> str:
    """Each host process and each Python has its own, so a run after an upgrade never meets the old worker."""
    return address_of(host, f"{zlib.crc32(ascii(python).encode()):x}")
