"""Render a stroke while it is drawn, in a separate worker. The filter's result later replaces it."""

from collections.abc import Callable

from exemplar.box import Box
from exemplar.client import Worker, WorkerError
from exemplar.protocol import Message, Picture
from exemplar_gimp.api import GLib
from exemplar_gimp.session import python
from exemplar_gimp.window.sprites import Sprite

_TICK_MS = 8


class LiveStroke:
    """A new request would cancel the current one, so updates are batched while the worker is busy."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._worker: Worker | None = None
        self._timer: int | None = None
        # Each update is queued with the sprite that it paints on.
        self._waiting: list[tuple[Message, Sprite | None]] = []
        self._sprite: Sprite | None = None  # The sprite of the request in flight.
        self._is_busy = False
        self.is_usable = True  # False once the present brush has failed.

    def set_brush(self, brush: Message) -> None:
        self._waiting = [(update, sprite) for update, sprite in self._waiting if "brush" not in update]
        self.is_usable = True
        self._send({"brush": brush}, None)

    def begin(self, sprite: Sprite, canvas: Picture) -> None:
        self._send({"canvas": canvas}, sprite)

    def move(self, sprite: Sprite, point: tuple[float, float, float]) -> None:
        """`point` is x, y in the canvas, and the pressure."""
        if self._waiting and self._waiting[-1][1] is sprite:
            self._waiting[-1][0].setdefault("points", []).append(point)
        else:
            self._send({"points": [point]}, sprite)

    def close(self) -> None:
        if self._timer:
            GLib.source_remove(self._timer)
        if self._worker:
            self._worker.close()

    def _send(self, update: Message, sprite: Sprite | None) -> None:
        if self.is_usable:
            self._waiting.append((update, sprite))
            self._timer = self._timer or GLib.timeout_add(_TICK_MS, self._tick)

    def _tick(self) -> bool:
        try:
            self._exchange()
        except WorkerError:  # The preview reports the error, since the filter fails in the same way.
            self.is_usable, self._is_busy, self._waiting = False, False, []
        if not (goes_on := self._is_busy or bool(self._waiting)):
            self._timer = None
        return goes_on

    def _exchange(self) -> None:
        while self._worker and self._is_busy and (reply := self._worker.poll()):
            if "results" in reply:
                self._is_busy = False
                if self._sprite and (patch := reply["results"]):
                    self._sprite.patch(Box(*patch["box"]), patch["pixels"])
                    self._changed()
        if self._waiting and not self._is_busy:
            if self._worker is None or not self._worker.alive:
                self._worker = Worker(python())
            update, self._sprite = self._waiting.pop(0)
            self._worker.submit({"live_stroke": update})
            self._is_busy = True
