"""Paint that appears as the hand moves, from a worker of its own. The result then takes its place."""

from collections.abc import Callable

from exemplar.box import Box
from exemplar.client import Worker, WorkerError
from exemplar.protocol import Message, Picture
from exemplar_gimp.api import GLib
from exemplar_gimp.session import python
from exemplar_gimp.window.sheets import Sheet

_TICK_MS = 8


class WetPaint:
    """A new request would drop the last, so news is gathered while the worker is busy, and sent as one."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._worker: Worker | None = None
        self._timer: int | None = None
        self._waiting: list[tuple[Message, Sheet | None]] = []  # Each with the sheet that it paints on.
        self._sheet: Sheet | None = None  # That of the request in hand.
        self._is_busy = False
        self.works = True  # False once the present brush has failed.

    def take_up(self, brush: Message) -> None:
        self._waiting = [(news, sheet) for news, sheet in self._waiting if "brush" not in news]
        self.works = True
        self._send({"brush": brush}, None)

    def put_down(self, sheet: Sheet, canvas: Picture) -> None:
        self._send({"canvas": canvas}, sheet)

    def move(self, sheet: Sheet, point: tuple[float, float, float]) -> None:
        """`point` is x, y in the canvas, and the pressure."""
        if self._waiting and self._waiting[-1][1] is sheet:
            self._waiting[-1][0].setdefault("points", []).append(point)
        else:
            self._send({"points": [point]}, sheet)

    def close(self) -> None:
        if self._timer:
            GLib.source_remove(self._timer)
        if self._worker:
            self._worker.close()

    def _send(self, news: Message, sheet: Sheet | None) -> None:
        if self.works:
            self._waiting.append((news, sheet))
            self._timer = self._timer or GLib.timeout_add(_TICK_MS, self._tick)

    def _tick(self) -> bool:
        try:
            self._exchange()
        except WorkerError:  # The preview says why, as the filter fails in the same way.
            self.works, self._is_busy, self._waiting = False, False, []
        if not (goes_on := self._is_busy or bool(self._waiting)):
            self._timer = None
        return goes_on

    def _exchange(self) -> None:
        while self._worker and self._is_busy and (reply := self._worker.poll()):
            if "results" in reply:
                self._is_busy = False
                if self._sheet and (patch := reply["results"]):
                    self._sheet.patch(Box(*patch["box"]), patch["pixels"])
                    self._changed()
        if self._waiting and not self._is_busy:
            if self._worker is None or not self._worker.alive:
                self._worker = Worker(python())
            news, self._sheet = self._waiting.pop(0)
            self._worker.submit({"hand": news})
            self._is_busy = True
