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
from exemplar_gimp.host.reading import Composite, Snapshot
from exemplar_gimp.jobs import Call, Job, NothingDrawnError, PreviewHints
from exemplar_gimp.session import Session
from exemplar_gimp.sparse_mask import SparseMask
from exemplar_gimp.time_estimate import TimeEstimate
from exemplar_gimp.window.before_image import BeforeImage
from exemplar_gimp.window.change_watcher import ChangeWatcher
from exemplar_gimp.window.scene import Scene
from exemplar_gimp.window.sprites import Sprite
from exemplar_gimp.window.status import Status
from exemplar_gimp.window.toolkit import handle_events
from exemplar_gimp.window.variations import THUMBNAIL, Variation, VariationStrip
from exemplar_gimp.window.viewer import Viewer

_TICK_MS = 30
_DEBOUNCE_TICKS = 4  # A run starts once the options have been unchanged for this many ticks.
# After an InputError, planning is retried this often, in case the user has fixed the cause.
_RETRY_TICKS = 15
_MAX_PREFETCH_PIXELS = 4_000_000  # For a larger result, other variations are computed only when clicked.
_MAX_CACHE_BYTES = 256 << 20  # Beyond this, old results are reduced to thumbnails and recomputed on demand.


class _Interrupted(Exception):
    """The options changed, or the dialog closed, while pixels were being read."""


class Preview:
    """Plans, submits and displays the preview. `set_ok_enabled` is told whether the options can work.

    Each of the `listeners` is called with the chosen variation whenever it is updated, and `on_automatic`
    with the values that the filter chose. `check` may raise InputError to keep a run from starting.
    """

    def __init__(self, session: Session, set_ok_enabled: Callable[[bool], object]) -> None:
        self._session, self._set_ok_enabled = session, set_ok_enabled
        self.listeners: list[Callable[[Variation], object]] = []
        self.on_automatic: Callable[[dict[str, float]], object] = bool
        self._automatic: dict[str, float] = {}
        self.check: Callable[[], object] = bool
        self._ticks_until_start: int | None = 0
        self._watcher: ChangeWatcher | None = None
        self._variations: dict[int, Variation] = {}
        self._failed: set[int] = set()
        self._seed, self._estimate = session.seed, TimeEstimate()
        self._stopped = self._thumbnails_due = False
        self._boxes: list[Box] = []  # What the last plan read.
        self.status = Status()
        self.viewer = Viewer(self._initial_scene(), self._view_changed)
        self.viewer.show(self.viewer.scene)
        choose = functools.partial(session.config.set_property, SEED.flag)
        self.strip = VariationStrip(session.seed, choose) if session.has_seed else None
        GLib.timeout_add(_TICK_MS, self._tick)

    def refresh(self) -> None:
        """Restart, because something other than the seed has changed. The old picture stays up meanwhile."""
        if self._ticks_until_start != 0:
            self._ticks_until_start = _DEBOUNCE_TICKS
        self._session.invalidate()
        self._variations, self._failed, self._thumbnails_due = {}, set(), True
        self.status.error_text = self.status.ok_error_text = None
        self._set_ok_enabled(True)
        self._update_status()

    def fail(self, error: Exception) -> None:
        """Show the error in place of a result. The settings are kept."""
        self._failed.add(self._seed)
        self.status.error_text = str(error) or OUT_OF_MEMORY
        self.status.is_warning = not isinstance(error, NothingDrawnError)
        self._set_ok_enabled(not isinstance(error, InputError | Refusal))
        if isinstance(error, InputError):
            self._session.invalidate()
            self._ticks_until_start, self._boxes, self._variations = _RETRY_TICKS, [], {}
        self._clear()
        self._update_status()

    def stop(self) -> None:
        self._stopped = True

    def _tick(self) -> bool:
        if self._stopped:
            return False
        try:
            self._sync_seed()
            if self.viewer.canvas.is_drawn_on:  # Reading pixels now would make the user's stroke stutter.
                return True
            if self._ticks_until_start:
                self._ticks_until_start -= 1
            elif self._ticks_until_start == 0:
                self._start()
            elif self._watcher and not self.viewer.canvas.is_dragged and self._watcher.has_changed():
                self._boxes = []
                self._clear()
                self.refresh()
            elif self._session.planned:
                self._submit_next(job := self._session.planned[1])
                self._poll_replies(job)
        except _Interrupted:
            pass
        except (InputError, WorkerError, MemoryError) as error:
            self.fail(error)
        if not self._stopped:
            self._draw()
        return True

    def _draw(self) -> None:
        viewer = self.viewer
        scene = viewer.scene
        shows_before_image = not (scene.is_separate and scene.after) or viewer.shows_before
        wanted = viewer.view.visible if scene.wrap(scene.after) == "none" else scene.before_image.extent
        if shows_before_image and scene.before_image.load(wanted):
            viewer.canvas.repaint()
        elif self._thumbnails_due and self.strip and not viewer.canvas.is_dragged:
            self._thumbnails_due = False
            self.strip.draw(scene, viewer.detail, self._variations)
        self._update_status()

    def _view_changed(self) -> None:
        self._thumbnails_due = True

    def _update_status(self) -> None:
        variation = self._variations.get(self._seed, Variation())
        self.status.show(
            done=self._seed in self._session.results,
            draft=variation.is_draft,
            estimate=self._estimate if self._session.running == self._seed else TimeEstimate(),
            before=self.viewer.shows_before,
            split=self.viewer.is_split,
            found=len(self.viewer.scene.spots) if variation.marks else None,
        )

    def _sync_seed(self) -> None:
        if self.strip and self._seed != self._session.seed:
            self._seed = self._session.seed
            self.strip.mark(self._seed)
            if self._session.planned:
                self._failed.discard(self._seed)
                self.status.error_text = None
                self._set_ok_enabled(True)
                self._show()

    def _start(self) -> None:
        self._ticks_until_start, self._watcher = None, None
        self._session.take_selection()
        self.check()
        watcher = ChangeWatcher(self._session, self._process_events)
        _, job = self._session.plan(watcher)
        self._watcher, self._failed, self._automatic, self.status.error_text = watcher, set(), {}, None
        self._set_ok_enabled(True)
        self._submit_next(job)
        self.viewer.show(self._scene_of(job))

    def _process_events(self) -> None:
        handle_events()
        if self._ticks_until_start is not None or self._stopped:
            raise _Interrupted

    def _submit_next(self, job: Job) -> None:
        session = self._session
        if (wanted := self._next_seed()) is not None and wanted != session.running:
            self._estimate = TimeEstimate()
            is_first = wanted == self._seed and wanted not in self._variations
            session.submit(wanted, preview=True, drafts=is_first, spots=job.display.has_spots)

    def _poll_replies(self, job: Job) -> None:
        session = self._session
        while (seed := session.running) is not None:
            try:
                if not (reply := session.poll()):
                    break
            except WorkerError:
                if seed == self._seed:
                    raise
                # Only a prefetched variation failed, so show no error.
                self._failed.update(self.strip.nearby if self.strip else ())
            else:
                self._handle_reply(reply, seed, job)

    def _next_seed(self) -> int | None:
        """The seed to compute next: the chosen one, and then its neighbours if the result is small."""
        session, scene = self._session, self.viewer.scene
        if self._seed not in session.results:
            return None if self._seed in self._failed else self._seed
        is_cheap = sum(sprite.box.area for sprite in scene.after) <= _MAX_PREFETCH_PIXELS
        if session.running is None and self.strip and self.strip.widget.is_sensitive() and is_cheap:
            tried = self._failed | {seed for seed, each in self._variations.items() if not each.is_draft}
            return next((seed for seed in self.strip.nearby if seed not in tried), None)
        return None

    def _handle_reply(self, reply: Message, seed: int, job: Job) -> None:
        if "progress" in reply:
            self._estimate.update(reply["progress"])
        elif "results" in reply:
            self._evict_results()
        elif "automatic" in reply:
            for name, value in reply["automatic"].items():
                self._automatic[name] = max(value, self._automatic.get(name, 0))
            self.on_automatic(self._automatic)
        elif "spots" in reply:
            found = zip(reply["spots"], (_snapshot_of(call).box for call in job.calls), strict=True)
            self.viewer.scene.set_spots(
                [Box(*spot).moved(box.x, box.y) for each, box in found for spot in each]
            )
            self.viewer.show(self.viewer.scene)
        else:
            call, shown = job.calls[reply["call"]], reply["preview"]
            variation = self._variations.setdefault(seed, Variation())
            variation.is_draft = shown["reduced"]
            if "after" in shown:
                form = _snapshot_of(call).form.in_eight_bits()
                variation.sprites[reply["call"]] = Sprite(_place_of(call, shown), shown["after"], form)
            if "found" in shown:
                variation.marks = SparseMask()
                variation.marks.put(_snapshot_of(call).box, shown["found"])
            if "added" in shown:
                variation.added = variation.added or SparseMask()
                variation.added.put(_snapshot_of(call).box, shown["added"])
            if "sampled" in shown:
                variation.sampled = variation.sampled or SparseMask()
                variation.sampled.put(_snapshot_of(call).box, shown["sampled"])
            self._thumbnails_due = True
            if seed == self._seed:
                self._show()

    def _show(self) -> None:
        if variation := self._variations.get(self._seed):
            after = list(variation.sprites.values())
            self.viewer.show(
                replace(self.viewer.scene, after=after, marks=variation.marks, added=variation.added)
            )
            for listener in self.listeners:
                listener(variation)

    def _evict_results(self) -> None:
        results = self._session.results
        sizes = {
            seed: sum(each.size_in_bytes for call in made for each in call) for seed, made in results.items()
        }
        for seed in [seed for seed in sizes if seed != self._seed]:
            if sum(sizes.values()) > _MAX_CACHE_BYTES:
                del results[seed], sizes[seed]
                for sprite in self._variations.get(seed, Variation()).sprites.values():
                    sprite.downsample(max(THUMBNAIL))

    def _clear(self) -> None:
        if (scene := self.viewer.scene).after or scene.marks or scene.spots:
            self.viewer.show(replace(scene, after=[], spots=[], marks=None))

    def _initial_scene(self) -> Scene:
        """The scene that is shown until the first plan exists."""
        session = self._session
        on_all = getattr(session.wrapper, "READS_COMPOSITE", False)
        before_image = BeforeImage(Composite(session.image) if on_all else session.drawables[0])
        return Scene(before_image, before_image.extent, PreviewHints())

    def _scene_of(self, job: Job) -> Scene:
        old, readings = self.viewer.scene, [_snapshot_of(call) for call in job.calls]
        before_image, boxes = old.before_image, [each.box for each in readings]
        if before_image.origin != (origin := job.display.before or readings[0].origin):
            before_image = BeforeImage(origin)
        elif boxes != self._boxes:
            before_image.invalidate(boxes if self._boxes else [before_image.extent])
        before_image.snapshots, self._boxes = [each for each in readings if each.origin == origin], boxes
        is_separate = job.calls[0].destination is None and job.display.focus is None
        is_alike = is_separate == old.is_separate and before_image is old.before_image
        return Scene(
            before_image,
            functools.reduce(Box.__or__, boxes),
            job.display,
            is_separate,
            self._selection(),
            old.spots if old.display.focus == job.display.focus else [],
            old.after if is_alike else [],
            old.marks,
            old.added,
            old.live_sprites,
        )

    def _selection(self) -> SparseMask | None:
        selection, sparse = self._session.selection, SparseMask()
        for box, band in selection.marked:
            sparse.put(box, band, selection.form.sample)
        return sparse if sparse.bounds else None


def _snapshot_of(call: Call) -> Snapshot:
    """The snapshot that a call's result replaces, or else the sample that it is made from."""
    return call.destination or next(each for each in call.inputs.values() if isinstance(each, Snapshot))


def _place_of(call: Call, shown: Message) -> Box:
    if call.destination is None:
        return Box(0, 0, *shown["size"]) if "size" in shown else Box.of(shown["after"].shape)
    whole = call.destination.box
    shares = zip(shown.get("part", (0, 0, 1, 1)), whole[2:] * 2, strict=True)
    return Box.between(*(round(share * side) for share, side in shares)).moved(whole.x, whole.y)
