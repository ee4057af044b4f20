"""One invocation of a filter: its worker, its planned job and the results so far."""

import json
import os
import sys
from importlib import import_module

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import SEED
from exemplar.client import KIND, PYTHONS_FILE, REINSTALL, Worker, WorkerError
from exemplar.errors import InputError
from exemplar.protocol import Message
from exemplar_gimp import arguments
from exemplar_gimp.api import Gimp
from exemplar_gimp.delivery import deliver_or_set_aside
from exemplar_gimp.host import layer_tree, quick_mask
from exemplar_gimp.host.reading import Reader
from exemplar_gimp.host.selection import RoughBounds, SelectionCopy, selection_bounds
from exemplar_gimp.jobs import CLOSED, Job, Request, Results
from exemplar_gimp.sketch import Sketch
from exemplar_gimp.time_estimate import TimeEstimate

_TRIES = 20  # How often a run may restart because another run has changed its pixels.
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
        self._quick_mask_targets = (
            self.drawables if getattr(self.wrapper, "TAKES_QUICK_MASK", False) else None
        )
        self.take_selection()  # Copy the selection first: the user may already be selecting the next spot.
        if self._quick_mask_targets == [channel := quick_mask.channel_of(image)]:
            self.drawables = quick_mask.drawables_beneath(channel)
        # Start the worker now, so that it imports numpy while the pixels are read from GIMP.
        self._worker = Worker(python(), host=Gimp.getpid())
        self._was_used = False
        self.sketch = Sketch()
        self.planned: tuple[Request, Job] | None = None
        self.running: int | None = None  # The seed that the worker is computing.
        self.results: dict[int, Results] = {}

    def close(self) -> None:
        self._worker.close()

    @property
    def has_seed(self) -> bool:
        return any(option.name == SEED.name for option in self.entry.options)

    @property
    def seed(self) -> int:
        return self.config.get_property(SEED.flag) if self.has_seed else SEED.default

    def outline(self) -> RoughBounds:
        return selection_bounds(self.image, self._quick_mask_targets)

    def take_selection(self) -> None:
        if not self.image.is_valid():
            raise InputError(CLOSED)
        self.selection = SelectionCopy.take(self.image, self._quick_mask_targets)

    def request(self, read: Reader) -> Request:
        values = arguments.values_of(self.config, self.entry, self.image, from_menu=self._interactive)
        return Request(
            self.entry,
            self.image,
            self.drawables,
            self.selection,
            layer_tree.active_items(self.image),
            values,
            read,
            self._interactive,
            self.sketch,
        )

    def invalidate(self) -> None:
        """Discard the plan and its results, because the options or the pixels have changed."""
        self.planned, self.running, self.results = None, None, {}

    def accept(self) -> None:
        """The user pressed OK. If no preview was under way, the selection counts as it is now."""
        if self.planned is None:
            self.take_selection()

    def plan(self, read: Reader) -> tuple[Request, Job]:
        """Read the pixels as they are now."""
        self.invalidate()
        request = self.request(read)
        self.planned = request, self.wrapper.plan(request)
        return self.planned

    def submit(self, seed: int, **preview_flags: bool) -> None:
        """Start the variation for `seed`. `preview_flags` are passed on in the worker's request."""
        request, job = self.planned or self.plan(Reader())
        if self._was_used and not self._worker.alive:
            self._worker.close()
            self._worker = Worker(python(), host=Gimp.getpid())
        self._worker.submit(request.message(job, seed) | preview_flags)
        self.running, self._was_used = seed, True

    def poll(self, timeout: float = 0) -> Message | None:
        """The next reply about the variation that is `running`."""
        if (seed := self.running) is None:
            return None
        self.running = None  # Stays None if `poll` raises.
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
                is_ready = self.seed in self.results
                if deliver_or_set_aside(
                    request, job, self._result(), name_undo_step=is_ready, last_try=not tries_left
                ):
                    break
                self.invalidate()
                self.selection = self.selection.without_wiped_paint()
                if self.selection.is_painted and self.selection.bounds is None:
                    break
        finally:
            Gimp.progress_end()
        Gimp.displays_flush()

    def _result(self) -> Results:
        seed, estimate, shown_text = self.seed, TimeEstimate(), ""
        if seed not in self.results and self.running != seed:
            self.submit(seed)
        while seed not in self.results:
            reply = self.poll(_SECONDS_BETWEEN_UPDATES) or {}
            if "results" not in reply:
                estimate.update(reply.get("progress", 0))
                Gimp.progress_update(estimate.fraction)
                if shown_text != (shown_text := estimate.text()):
                    Gimp.progress_set_text(": ".join(filter(None, (self.entry.label, shown_text))))
        return self.results[seed]
