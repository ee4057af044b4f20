"""One use of a filter: a worker, and the request that it is on."""

import json
import os
from importlib import import_module

from exemplar.catalogue.model import Filter
from exemplar.client import KIND, PYTHONS_FILE, REINSTALL, Worker, WorkerError
from exemplar.errors import InputError
from exemplar.protocol import Message
from exemplar_gimp import arguments, quick_mask, stack
from exemplar_gimp.api import Gimp
from exemplar_gimp.jobs import CLOSED, Job, Request, Results
from exemplar_gimp.landing import land
from exemplar_gimp.reading import Reader
from exemplar_gimp.selection import Outline, Selection, outline_of

_TRIES = 20  # A run starts again when another has changed its pixels, but not for ever.


def _python() -> list[str]:
    """Native and Flatpak GIMP share a profile, so the environment is picked at run time."""
    pointer = os.path.join(os.path.dirname(os.path.dirname(__file__)), PYTHONS_FILE)
    try:
        with open(pointer, "rb") as file:
            return [json.load(file)[KIND]]
    except (OSError, ValueError, KeyError) as error:
        raise WorkerError(
            f"Exemplar's install is incomplete: {pointer} names no {KIND} Python. {REINSTALL}"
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
        self.entry, self.config, self.image, self._interactive = entry, config, image, interactive
        self._wrapper = import_module(f"exemplar_gimp.entries.{entry.module_name}")
        self._drawables = list(drawables)
        self._marked_on = self._drawables if getattr(self._wrapper, "TAKES_QUICK_MASK", False) else None
        self.take_selection()  # Before all else: the user is already on the way to the next spot.
        if self._marked_on == [channel := quick_mask.channel_of(image)]:
            self._drawables = quick_mask.drawables_beneath(channel)
        self._worker = Worker(_python(), host=Gimp.getpid())  # It loads numpy while GIMP hands over pixels.
        self._started: tuple[Request, Job] | None = None
        self._results: Results | None = None
        self._was_used = False

    def close(self) -> None:
        self._worker.close()

    def outline(self) -> Outline:
        return outline_of(self.image, self._marked_on)

    def take_selection(self) -> None:
        if not self.image.is_valid():
            raise InputError(CLOSED)
        self.selection = Selection.take(self.image, self._marked_on)

    def request(self, read: Reader) -> Request:
        values = arguments.values_of(self.config, self.entry, self.image, from_menu=self._interactive)
        chosen = stack.chosen_in(self.image)
        return Request(
            self.entry, self.image, self._drawables, self.selection, chosen, values, read, self._interactive
        )

    def forget(self) -> None:
        """The request in hand no longer fits the options."""
        self._started = self._results = None

    def accept(self) -> None:
        """The user pressed OK. If no preview was under way, the selection counts as it is now."""
        if self._started is None:
            self.take_selection()

    def start(self, read: Reader, *, preview: bool) -> tuple[Request, Job]:
        """Read the pixels as they are now, and have the worker filter them."""
        self.forget()
        request = self.request(read)
        job: Job = self._wrapper.plan(request)
        if self._was_used and not self._worker.alive:
            self._worker.close()
            self._worker = Worker(_python(), host=Gimp.getpid())
        self._worker.submit({**request.message(job), "preview": preview})
        self._started, self._was_used = (request, job), True
        return self._started

    def poll(self) -> Message | None:
        """The next reply to the request in hand, without waiting."""
        try:
            reply = self._worker.poll()
        except WorkerError:
            self.forget()  # So that OK tries afresh.
            raise
        if reply and "results" in reply:
            self._results = reply["results"]
        return reply

    def finish(self) -> None:
        """Deliver the request in hand, which is the one that a dialog showed, or else a new one."""
        Gimp.progress_init(self.entry.label)
        try:
            for tries_left in reversed(range(_TRIES)):
                request, job = self._started or self.start(Reader(), preview=False)
                at_once = self._results is not None
                results = self._results or self._worker.wait(Gimp.progress_update)
                if land(request, job, results, named=at_once, last_try=not tries_left):
                    break
                self.forget()
                self.selection = self.selection.still_painted()
                if self.selection.is_painted and self.selection.bounds is None:
                    break
        finally:
            Gimp.progress_end()
        Gimp.displays_flush()
