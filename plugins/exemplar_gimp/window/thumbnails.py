"""Thumbnails of examples. GIMP supplies those of layers, and a separate worker renders the others."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from exemplar.box import Box
from exemplar.client import Worker, WorkerError
from exemplar.protocol import Picture
from exemplar_gimp.api import Gimp, GLib
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.session import python
from exemplar_gimp.window.colour_management import srgb
from exemplar_gimp.window.examples import BuiltIn, Example
from exemplar_gimp.window.sprites import Sprite

_TICK_MS = 20
Receiver = Callable[[Sprite], object]


class Thumbnails:
    """A thumbnail is a `Sprite` whose box has the example's full size."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Example, int, Receiver]] = deque()
        self._cache: dict[tuple[Example, int], Sprite | None] = {}
        self._worker: Worker | None = None
        self._is_pending = False
        self._timer: int | None = None

    def request(self, example: Example, side: int, receive: Receiver) -> None:
        """`receive` is called later, and not at all if the example cannot be read."""
        if example is not None:
            self._waiting.append((example, side, receive))
            self._timer = self._timer or GLib.timeout_add(_TICK_MS, self._tick)

    def close(self) -> None:
        if self._timer:
            GLib.source_remove(self._timer)
        if self._worker:
            self._worker.close()

    def _tick(self) -> bool:
        example, side, receive = self._waiting[0]
        if not isinstance(example, BuiltIn | Path):
            sprite = _of_drawable(example, side)
        elif (example, side) in self._cache or self._poll_worker(example, side):
            sprite = self._cache[example, side]
        else:
            return True
        self._waiting.popleft()
        if sprite:
            receive(sprite)
        if not self._waiting:
            self._timer = None
        return bool(self._waiting)

    def _poll_worker(self, example: BuiltIn | Path, side: int) -> bool:
        try:
            if self._worker is None or not (self._is_pending or self._worker.alive):
                self._worker = Worker(python())
            if not self._is_pending:
                wanted = {"path": str(example)} if isinstance(example, Path) else example._asdict()
                self._worker.submit({"thumbnail": wanted | {"side": side}})
                self._is_pending = True
            while "results" not in (reply := self._worker.poll() or {}):
                if not reply:
                    return False
            made = reply["results"]
            self._cache[example, side] = Sprite(
                Box(0, 0, made["width"], made["height"]), made["small"], srgb()
            )
        except WorkerError:  # The preview reports the error if this example is chosen.
            self._cache[example, side] = None
        self._is_pending = False
        return True


def _of_drawable(drawable: Gimp.Drawable, side: int) -> Sprite | None:
    if not drawable.is_valid():
        return None
    box = Box(0, 0, drawable.get_width(), drawable.get_height())
    factor = min(side / max(box.width, box.height), 1)
    data, width, height, channels = drawable.get_thumbnail_data(
        *(max(round(each * factor), 1) for each in box[2:])
    )
    form = replace(PixelFormat.of(drawable), sample="u8")
    return Sprite(box, Picture((height, width, channels), "uint8", data.get_data()), form)
