"""One use of a filter: a worker, and the request that it is on."""

import json
import os
import sys
from importlib import import_module

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import SEED
from exemplar.client import KIND, PYTHONS_FILE, REINSTALL, Worker, WorkerError
from exemplar.errors import InputError
from exemplar.protocol import Message
from exemplar_gimp import arguments, quick_mask, stack
from exemplar_gimp.api import Gimp
from exemplar_gimp.countdown import Countdown
from exemplar_gimp.jobs import CLOSED, Job, Request, Results
from exemplar_gimp.landing import land
from exemplar_gimp.reading import Reader
from exemplar_gimp.selection import Outline, Selection, outline_of
from exemplar_gimp.sketch import Sketch

_TRIES = 20  # A run starts again when another has changed its pixels, but not for ever.
_SECONDS_BETWEEN_UPDATES = 0.2


def python() -> list[str]:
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
    """A plan reads the pixels once. Any number of variations can then be made of it, each from a seed."""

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
        self.wrapper = import_module(f"exemplar_gimp.entries.{entry.module_name}")
        self.drawables = list(drawables)
        self._marked_on = self.drawables if getattr(self.wrapper, "TAKES_QUICK_MASK", False) else None
        self.take_selection()  # Before all else: the user is already on the way to the next spot.
        if self._marked_on == [channel := quick_mask.channel_of(image)]:
            self.drawables = quick_mask.drawables_beneath(channel)
        self._worker = Worker(python(), host=Gimp.getpid())  # It loads numpy while GIMP hands over pixels.
        self._was_used = False
        self.sketch = Sketch()
        self.planned: tuple[Request, Job] | None = None
        self.running: int | None = None  # The seed that the worker is on.
        self.results: dict[int, Results] = {}

    def close(self) -> None:
        self._worker.close()

    @property
    def varies(self) -> bool:
        return any(option.name == SEED.name for option in self.entry.options)

    @property
    def seed(self) -> int:
        return self.config.get_property(SEED.flag) if self.varies else SEED.default

    def outline(self) -> Outline:
        return outline_of(self.image, self._marked_on)

    def take_selection(self) -> None:
        if not self.image.is_valid():
            raise InputError(CLOSED)
        self.selection = Selection.take(self.image, self._marked_on)

    def request(self, read: Reader) -> Request:
        values = arguments.values_of(self.config, self.entry, self.image, from_menu=self._interactive)
        return Request(
            self.entry,
            self.image,
            self.drawables,
            self.selection,
            stack.chosen_in(self.image),
            values,
            read,
            self._interactive,
            self.sketch,
        )

    def forget(self) -> None:
        """The plan no longer fits the options."""
        self.planned, self.running, self.results = None, None, {}

    def accept(self) -> None:
        """The user pressed OK. If no preview was under way, the selection counts as it is now."""
        if self.planned is None:
            self.take_selection()

    def plan(self, read: Reader) -> tuple[Request, Job]:
        """Read the pixels as they are now."""
        self.forget()
        request = self.request(read)
        self.planned = request, self.wrapper.plan(request)
        return self.planned

    def submit(self, seed: int, **wishes: bool) -> None:
        """Have the worker make one variation of the plan, with the previews that are wished for."""
        request, job = self.planned or self.plan(Reader())
        if self._was_used and not self._worker.alive:
            self._worker.close()
            self._worker = Worker(python(), host=Gimp.getpid())
        self._worker.submit(request.message(job, seed) | wishes)
        self.running, self._was_used = seed, True

    def poll(self, timeout: float = 0) -> Message | None:
        """The next reply about the variation that is `running`."""
        if (seed := self.running) is None:
            return None
        self.running = None  # If the worker fails.
        reply = self._worker.poll(timeout)
        if reply and "results" in reply:
            self.results[seed] = reply["results"]
        else:
            self.running = seed
        return reply

    def finish(self) -> None:
        """Deliver the variation that a dialog showed, or else a new one."""
        Gimp.progress_init(self.entry.label)
        try:
            for tries_left in reversed(range(_TRIES)):
                request, job = self.planned or self.plan(Reader())
                if not self._interactive and tries_left == _TRIES - 1:
                    for warning in self.entry.set_in_vain(request.values, "label"):
                        print(f"{self.entry.procedure}: warning: {warning}", file=sys.stderr)
                at_once = self.seed in self.results
                if land(request, job, self._result(), named=at_once, last_try=not tries_left):
                    break
                self.forget()
                self.selection = self.selection.still_painted()
                if self.selection.is_painted and self.selection.bounds is None:
                    break
        finally:
            Gimp.progress_end()
        Gimp.displays_flush()

    def _result(self) -> Results:
        seed, countdown, said = self.seed, Countdown(), ""
        if seed not in self.results and self.running != seed:
            self.submit(seed)
        while seed not in self.results:
            reply = self.poll(_SECONDS_BETWEEN_UPDATES) or {}
            if "results" not in reply:
                countdown.note(reply.get("progress", 0))
                Gimp.progress_update(countdown.fraction)
                if said != (said := countdown.words()):
                    Gimp.progress_set_text(": ".join(filter(None, (self.entry.label, said))))
        return self.results[seed]
