"""The live preview. GTK's loop polls the worker, and never waits for it."""

import functools
from collections.abc import Callable
from dataclasses import replace

from exemplar.box import Box
from exemplar.catalogue.options import SEED
from exemplar.client import Refusal, WorkerError
from exemplar.errors import OUT_OF_MEMORY, InputError
from exemplar.protocol import Message
from exemplar_gimp.api import GLib
from exemplar_gimp.countdown import Countdown
from exemplar_gimp.jobs import Call, Display, Job, NothingYet
from exemplar_gimp.reading import Composite, Reading
from exemplar_gimp.session import Session
from exemplar_gimp.stencil import Stencil
from exemplar_gimp.window.backdrop import Backdrop
from exemplar_gimp.window.scene import Scene
from exemplar_gimp.window.sheets import Sheet
from exemplar_gimp.window.status import Status
from exemplar_gimp.window.toolkit import handle_events
from exemplar_gimp.window.variations import THUMBNAIL, Strip, Variation
from exemplar_gimp.window.viewer import Viewer
from exemplar_gimp.window.watching import Watcher

_TICK_MS = 30
_QUIET_TICKS = 4  # A slider must rest this long before a run starts.
_RETRY_TICKS = 15  # A filter that cannot start is asked again this often, as the user may have mended that.
_MOST_EXPLORED = 4_000_000  # Pixels. Of a larger result, only the variations that are asked for are made.
_MOST_KEPT = 256 << 20  # Bytes of results. Beyond that an old one keeps its thumbnail, and is made again.


class _Stale(Exception):
    """The options changed, or the dialog closed, while pixels were being read."""


class Preview:
    """`allow` is told whether the present options can work, for the OK button.

    Each of the `listeners` is given the chosen variation whenever more is known of it, and `on_automatic`
    the values that the filter chose. `check` may raise InputError to keep a run from starting.
    """

    def __init__(self, session: Session, allow: Callable[[bool], object]) -> None:
        self._session, self._allow = session, allow
        self.listeners: list[Callable[[Variation], object]] = []
        self.on_automatic: Callable[[dict[str, float]], object] = bool
        self._automatic: dict[str, float] = {}
        self.check: Callable[[], object] = bool
        self._due: int | None = 0
        self._watcher: Watcher | None = None
        self._variations: dict[int, Variation] = {}
        self._failed: set[int] = set()
        self._seed, self._countdown = session.seed, Countdown()
        self._stopped = self._thumbnails_due = False
        self._boxes: list[Box] = []  # What the last plan read.
        self.status = Status()
        self.viewer = Viewer(self._bare_scene(), self._view_changed)
        self.viewer.show(self.viewer.scene)
        choose = functools.partial(session.config.set_property, SEED.flag)
        self.strip = Strip(session.seed, choose) if session.varies else None
        GLib.timeout_add(_TICK_MS, self._tick)

    def refresh(self) -> None:
        """Start afresh, as something other than the seed has changed. The old picture shows meanwhile."""
        if self._due != 0:
            self._due = _QUIET_TICKS
        self._session.forget()
        self._variations, self._failed, self._thumbnails_due = {}, set(), True
        self.status.trouble = self.status.setback = None
        self._allow(True)
        self._report()

    def fail(self, error: Exception) -> None:
        """Say why there is no result. The settings stay as they are."""
        self._failed.add(self._seed)
        self.status.trouble = str(error) or OUT_OF_MEMORY
        self.status.is_warning = not isinstance(error, NothingYet)
        self._allow(not isinstance(error, InputError | Refusal))
        if isinstance(error, InputError):
            self._session.forget()
            self._due, self._boxes, self._variations = _RETRY_TICKS, [], {}
        self._clear()
        self._report()

    def stop(self) -> None:
        self._stopped = True

    def _tick(self) -> bool:
        if self._stopped:
            return False
        try:
            self._follow_seed()
            if self.viewer.canvas.is_drawn_on:  # Reading pixels would make the hand stutter.
                return True
            if self._due:
                self._due -= 1
            elif self._due == 0:
                self._start()
            elif self._watcher and not self.viewer.canvas.is_dragged and self._watcher.sees_a_change():
                self._boxes = []
                self._clear()
                self.refresh()
            elif self._session.planned:
                self._ask(job := self._session.planned[1])
                self._listen(job)
        except _Stale:
            pass
        except (InputError, WorkerError, MemoryError) as error:
            self.fail(error)
        if not self._stopped:
            self._draw()
        return True

    def _draw(self) -> None:
        viewer = self.viewer
        scene = viewer.scene
        shows_backdrop = not (scene.apart and scene.after) or viewer.shows_before
        wanted = viewer.view.visible if scene.wrap(scene.after) == "none" else scene.backdrop.extent
        if shows_backdrop and scene.backdrop.load(wanted):
            viewer.canvas.repaint()
        elif self._thumbnails_due and self.strip and not viewer.canvas.is_dragged:
            self._thumbnails_due = False
            self.strip.draw(scene, viewer.detail, self._variations)
        self._report()

    def _view_changed(self) -> None:
        self._thumbnails_due = True

    def _report(self) -> None:
        variation = self._variations.get(self._seed, Variation())
        self.status.show(
            done=self._seed in self._session.results,
            draft=variation.is_draft,
            countdown=self._countdown if self._session.running == self._seed else Countdown(),
            before=self.viewer.shows_before,
            split=self.viewer.is_split,
            found=len(self.viewer.scene.spots) if variation.marks else None,
        )

    def _follow_seed(self) -> None:
        if self.strip and self._seed != self._session.seed:
            self._seed = self._session.seed
            self.strip.mark(self._seed)
            if self._session.planned:
                self._failed.discard(self._seed)
                self.status.trouble = None
                self._allow(True)
                self._show()

    def _start(self) -> None:
        self._due, self._watcher = None, None
        self._session.take_selection()
        self.check()
        watcher = Watcher(self._session, self._breathe)
        _, job = self._session.plan(watcher)
        self._watcher, self._failed, self._automatic, self.status.trouble = watcher, set(), {}, None
        self._allow(True)
        self._ask(job)
        self.viewer.show(self._scene_of(job))

    def _breathe(self) -> None:
        handle_events()
        if self._due is not None or self._stopped:
            raise _Stale

    def _ask(self, job: Job) -> None:
        session = self._session
        if (wanted := self._wanted()) is not None and wanted != session.running:
            self._countdown = Countdown()
            is_first = wanted == self._seed and wanted not in self._variations
            session.submit(wanted, preview=True, drafts=is_first, spots=job.display.has_spots)

    def _listen(self, job: Job) -> None:
        session = self._session
        while (seed := session.running) is not None:
            try:
                if not (reply := session.poll()):
                    break
            except WorkerError:
                if seed == self._seed:
                    raise
                self._failed.update(self.strip.nearby if self.strip else ())  # The chosen result is sound.
            else:
                self._take(reply, seed, job)

    def _wanted(self) -> int | None:
        """The chosen variation comes first. Then the worker makes its neighbours, if they are cheap."""
        session, scene = self._session, self.viewer.scene
        if self._seed not in session.results:
            return None if self._seed in self._failed else self._seed
        is_cheap = sum(sheet.box.area for sheet in scene.after) <= _MOST_EXPLORED
        if session.running is None and self.strip and self.strip.widget.is_sensitive() and is_cheap:
            tried = self._failed | {seed for seed, each in self._variations.items() if not each.is_draft}
            return next((seed for seed in self.strip.nearby if seed not in tried), None)
        return None

    def _take(self, reply: Message, seed: int, job: Job) -> None:
        if "progress" in reply:
            self._countdown.note(reply["progress"])
        elif "results" in reply:
            self._make_room()
        elif "automatic" in reply:
            for name, value in reply["automatic"].items():
                self._automatic[name] = max(value, self._automatic.get(name, 0))
            self.on_automatic(self._automatic)
        elif "spots" in reply:
            found = zip(reply["spots"], (_read_by(call).box for call in job.calls), strict=True)
            self.viewer.scene.set_spots(
                [Box(*spot).moved(box.x, box.y) for each, box in found for spot in each]
            )
            self.viewer.show(self.viewer.scene)
        else:
            call, shown = job.calls[reply["call"]], reply["preview"]
            variation = self._variations.setdefault(seed, Variation())
            variation.is_draft = shown["reduced"]
            if "after" in shown:
                form = _read_by(call).form.in_eight_bits()
                variation.sheets[reply["call"]] = Sheet(_place_of(call, shown), shown["after"], form)
            if "found" in shown:
                variation.marks = Stencil()
                variation.marks.put(_read_by(call).box, shown["found"])
            if "sampled" in shown:
                variation.sampled = variation.sampled or Stencil()
                variation.sampled.put(_read_by(call).box, shown["sampled"])
            self._thumbnails_due = True
            if seed == self._seed:
                self._show()

    def _show(self) -> None:
        if variation := self._variations.get(self._seed):
            after = list(variation.sheets.values())
            self.viewer.show(replace(self.viewer.scene, after=after, marks=variation.marks))
            for listener in self.listeners:
                listener(variation)

    def _make_room(self) -> None:
        results = self._session.results
        sizes = {
            seed: sum(each.size_in_bytes for call in made for each in call) for seed, made in results.items()
        }
        for seed in [seed for seed in sizes if seed != self._seed]:
            if sum(sizes.values()) > _MOST_KEPT:
                del results[seed], sizes[seed]
                for sheet in self._variations.get(seed, Variation()).sheets.values():
                    sheet.coarsen(max(THUMBNAIL))

    def _clear(self) -> None:
        if (scene := self.viewer.scene).after or scene.marks or scene.spots:
            self.viewer.show(replace(scene, after=[], spots=[], marks=None))

    def _bare_scene(self) -> Scene:
        """Until there is a plan."""
        session = self._session
        on_all = getattr(session.wrapper, "WORKS_ON_WHAT_SHOWS", False)
        backdrop = Backdrop(Composite(session.image) if on_all else session.drawables[0])
        return Scene(backdrop, backdrop.extent, Display())

    def _scene_of(self, job: Job) -> Scene:
        old, readings = self.viewer.scene, [_read_by(call) for call in job.calls]
        backdrop, boxes = old.backdrop, [each.box for each in readings]
        if backdrop.origin != (origin := job.display.before or readings[0].origin):
            backdrop = Backdrop(origin)
        elif boxes != self._boxes:
            backdrop.renew(boxes if self._boxes else [backdrop.extent])
        backdrop.in_hand, self._boxes = [each for each in readings if each.origin == origin], boxes
        apart = job.calls[0].over is None and job.display.focus is None
        is_alike = apart == old.apart and backdrop is old.backdrop
        return Scene(
            backdrop,
            functools.reduce(Box.__or__, boxes),
            job.display,
            apart,
            self._selection(),
            old.spots if old.display.focus == job.display.focus else [],
            old.after if is_alike else [],
            old.marks,
            old.wet,
        )

    def _selection(self) -> Stencil | None:
        selection, stencil = self._session.selection, Stencil()
        for box, band in selection.marked:
            stencil.put(box, band, selection.form.sample)
        return stencil if stencil.bounds else None


def _read_by(call: Call) -> Reading:
    """What a call's result goes over, or else the sample that it is made from."""
    return call.over or next(each for each in call.inputs.values() if isinstance(each, Reading))


def _place_of(call: Call, shown: Message) -> Box:
    if call.over is None:
        return Box(0, 0, *shown["size"]) if "size" in shown else Box.of(shown["after"].shape)
    whole = call.over.box
    shares = zip(shown.get("part", (0, 0, 1, 1)), whole[2:] * 2, strict=True)
    return Box.between(*(round(share * side) for share, side in shares)).moved(whole.x, whole.y)
