"""The live preview. GTK's loop polls the worker, and never waits for it."""

from collections.abc import Callable

from exemplar.client import WorkerError
from exemplar.errors import OUT_OF_MEMORY, InputError
from exemplar_gimp.api import GLib
from exemplar_gimp.session import Session
from exemplar_gimp.toolkit import Gtk
from exemplar_gimp.viewer import Viewer
from exemplar_gimp.watching import Watcher

_TICK_MS = 30
_QUIET_TICKS = 4  # A slider must rest this long before a run starts.
_RETRY_TICKS = 15  # A filter that cannot start is asked again this often, as the user may have mended that.


class _Stale(Exception):
    """The options changed, or the dialog closed, while pixels were being read."""


class Preview:
    """`allow` is told whether the present options can work, for the OK button."""

    def __init__(self, session: Session, allow: Callable[[bool], object]) -> None:
        self._session, self._allow = session, allow
        self._due: int | None = 0
        self._running = self._stopped = self._refused = False
        self._watcher: Watcher | None = None
        self._viewer, self._bar = Viewer(), Gtk.ProgressBar()
        # Messages quote users' names, so this label never takes markup.
        self._status = Gtk.Label(xalign=0, yalign=0, wrap=True, max_width_chars=50, height_request=40)
        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        self.widget.pack_start(self._viewer.widget, True, True, 0)
        self.widget.pack_start(self._bar, False, False, 0)
        self.widget.pack_start(self._status, False, False, 0)
        self.widget.show_all()
        GLib.timeout_add(_TICK_MS, self._tick)

    def refresh(self) -> None:
        if self._due != 0:
            self._due = _QUIET_TICKS
        self._session.forget()
        self._allow(True)

    def stop(self) -> None:
        self._stopped = True

    def _tick(self) -> bool:
        if self._stopped:
            return False
        try:
            if self._due:
                self._due -= 1
            elif self._due == 0:
                self._start()
            elif self._watcher and self._watcher.sees_a_change():
                self._viewer.clear()
                self._say("Working ...", 0)
                self.refresh()
            else:
                self._listen()
        except _Stale:
            pass
        except (InputError, WorkerError, MemoryError) as error:
            self._running, self._refused = False, isinstance(error, InputError)
            self._viewer.clear()
            self._say(str(error) or OUT_OF_MEMORY, 0)
            self._allow(not self._refused)
            if self._refused:
                self._due = _RETRY_TICKS
        return True

    def _start(self) -> None:
        self._due, self._running, self._watcher = None, False, None
        if not self._refused:
            self._say("Working ...", 0)
        self._session.take_selection()
        watcher = Watcher(self._session, self._breathe)
        self._session.start(watcher, preview=True)
        self._running, self._refused, self._watcher = True, False, watcher
        self._say("Working ...", 0)
        self._allow(True)

    def _breathe(self) -> None:
        while Gtk.events_pending():
            Gtk.main_iteration()
        if self._due is not None or self._stopped:
            raise _Stale

    def _listen(self) -> None:
        while self._running and (reply := self._session.poll()):
            if "progress" in reply:
                self._bar.set_fraction(reply["progress"])
            elif shown := reply.get("preview"):
                self._viewer.show(shown["before"], shown["after"], reduced=shown["reduced"])
                if shown["reduced"]:
                    self._say("Reduced preview: fine detail will differ. The full result is on its way.", 0)
            elif "results" in reply:
                self._running = False
                areas = len(reply["results"])
                self._say(f"This is the largest of {areas} areas." if areas > 1 else "This is the result.", 1)

    def _say(self, text: str, fraction: float) -> None:
        self._status.set_text(text)
        self._bar.set_fraction(fraction)
