"""The worker's loop."""

import os
import queue
import sys
import threading
import time
import traceback
from typing import IO, TYPE_CHECKING, NoReturn

from exemplar import blas, protocol, standby
from exemplar.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from exemplar.protocol import Message
from exemplar.standby.connection import Accept, Connection

if TYPE_CHECKING:
    from exemplar.worker.live import LiveStrokeSession

Requests = queue.Queue[tuple[Message, IO[bytes]]]  # Each with the stream for its replies.
IDLE_SECONDS = 300.0
_POLL_SECONDS = 0.5  # How often an idle worker checks that GIMP and this install are still there.
_SECONDS_BETWEEN_REPORTS = 0.05


class _Superseded(Exception):
    """A newer request is waiting."""


def serve() -> NoReturn:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Redirect stdout to stderr, so that a library's prints cannot corrupt the protocol.
    requests: Requests = queue.Queue()
    blas.use_one_thread()
    # Loaded before the listener starts: on Windows, a pending read of the pipe stalls numpy's import.
    from exemplar.worker.live import LiveStrokeSession

    stroke = LiveStrokeSession()
    threading.Thread(target=_read_requests, args=(sys.stdin.buffer, replies, requests), daemon=True).start()
    while True:
        try:
            _handle_request(*requests.get(), requests, stroke)
        except ConnectionError:
            os._exit(0)
        requests.task_done()


def _read_requests(incoming: IO[bytes], replies: IO[bytes], requests: Requests) -> NoReturn:
    try:
        while True:
            request = protocol.receive(incoming)
            if "stay" not in request:
                requests.put((request, replies))
                continue
            requests.join()
            with standby.listening(request["stay"], request["host"]) as accept:
                # Closing the stream would not tell the client: on Windows, a venv's launcher holds it too.
                protocol.send(replies, {"listening": True})
                incoming.close()
                replies.close()
                incoming, replies, _ = _wait_for_client(accept)
    except MemoryError:
        print(OUT_OF_MEMORY, file=sys.stderr, flush=True)
    finally:
        os._exit(0)


def _wait_for_client(accept: Accept) -> Connection:
    """Raises OSError when it is time to exit."""
    deadline = time.monotonic() + IDLE_SECONDS
    while time.monotonic() < deadline:
        os.lstat(__file__)  # An upgrade or an uninstall removes this file.
        if connection := accept(_POLL_SECONDS):
            return connection
    raise TimeoutError("no client came")


def _handle_request(
    request: Message, replies: IO[bytes], waiting: Requests, stroke: "LiveStrokeSession"
) -> None:
    from exemplar.worker import jobs, thumbnails

    reported = 0.0

    def reply(**fields: object) -> None:
        if not waiting.empty():
            raise _Superseded
        protocol.send(replies, {"id": request["id"], **fields})

    def progress(fraction: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            reply(progress=float(fraction))

    try:
        progress(0)
        if "thumbnail" in request:
            reply(results=thumbnails.thumbnail(request["thumbnail"]))
        elif "live_stroke" in request:
            reply(results=stroke.update(request["live_stroke"]))
        else:
            reply(results=jobs.run(request, progress, reply))
    except _Superseded:
        pass
    except ConnectionError:
        raise
    except Exception as error:
        protocol.send(replies, {"id": request["id"], **_error_reply(error)})


def _error_reply(error: Exception) -> Message:
    """For a `fault`, the client appends advice on checking the install."""
    if isinstance(error, InputError):
        return {"error": str(error), "refused": True}
    if is_out_of_memory(error):
        return {"error": OUT_OF_MEMORY}
    traceback.print_exception(error)
    return {"error": f"Exemplar failed ({type(error).__name__}: {error}).", "fault": True}
