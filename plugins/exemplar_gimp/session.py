"""One use of a filter: a worker, and the request that it is on."""

import json
import os
from importlib import import_module
from pathlib import Path

from exemplar.catalogue.model import Filter
from exemplar.client import PYTHONS_FILE, REINSTALL, Worker, WorkerError
from exemplar.protocol import Message
from exemplar_gimp import arguments
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import Job, Request, Results
from exemplar_gimp.reading import Reader


def _python() -> list[str]:
    """Native and Flatpak GIMP share a profile, so the environment is picked at run time."""
    kind = "flatpak" if os.path.exists("/.flatpak-info") else "native"
    pointer = Path(__file__).parents[1] / PYTHONS_FILE
    try:
        return [json.loads(pointer.read_bytes())[kind]]
    except (OSError, ValueError, KeyError) as error:
        raise WorkerError(
            f"Exemplar's install is incomplete: {pointer} names no {kind} Python. {REINSTALL}"
        ) from error


class Session:
    def __init__(
        self,
        entry: Filter,
        image: Gimp.Image,
        drawables: list[Gimp.Drawable],
        config: Gimp.ProcedureConfig,
        *,
        interactive: bool,
    ) -> None:
        self.entry, self.config = entry, config
        self._image, self._drawables, self._interactive = image, drawables, interactive
        self._worker = Worker(_python())  # First, so that it loads numpy while GIMP hands over pixels.
        self._message: Message | None = None
        self._results: Results | None = None

    def close(self) -> None:
        self._worker.close()

    def request(self, read: Reader) -> Request:
        values = arguments.values_of(self.config, self.entry)
        return Request(self.entry, self._image, self._drawables, values, read, self._interactive)

    def start(self, read: Reader, *, preview: bool) -> Job:
        """Read the image as it is now, and have the worker filter it unless it already is."""
        request = self.request(read)
        job: Job = import_module(f"exemplar_gimp.entries.{self.entry.module_name}").plan(request)
        message = request.message(job)
        if message != self._message or preview:
            if not self._worker.alive and self._message is not None:
                self._worker.close()
                self._worker = Worker(_python())
            self._message, self._results = message, None
            self._worker.submit({**message, "preview": preview})
        return job

    def poll(self) -> Message | None:
        """The next reply to the request in hand, without waiting."""
        try:
            reply = self._worker.poll()
        except WorkerError:
            self._message = {}  # So that the same request is tried afresh.
            raise
        if reply and "results" in reply:
            self._results = reply["results"]
        return reply

    def finish(self) -> None:
        """Wait for the result, and only then touch the image, in one undo step."""
        Gimp.progress_init(self.entry.label)
        try:
            job = self.start(Reader(), preview=False)
            results = self._results or self._worker.wait(Gimp.progress_update)
            self.request(Reader()).source()  # The user may have closed it meanwhile.
            self._image.undo_group_start()
            try:
                job.deliver(results)
            finally:
                self._image.undo_group_end()
        finally:
            Gimp.progress_end()
        Gimp.displays_flush()
