"""Detect changes to a preview's inputs by polling, since GIMP sends plug-ins no change notifications."""

import functools
import time
from collections.abc import Callable
from typing import Any

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host.paths import polylines
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import Reader, Snapshot, read_box, strips
from exemplar_gimp.session import Session

_POLL_SECONDS = 0.15
_SECONDS_PER_POLL = 0.04  # Each poll compares only as many strips as fit in this time.
_IDLE_FACTOR = 3  # A poll is followed by at least this many times its duration of idle time.
_THUMBNAIL_SIDE = 1024


class ChangeWatcher(Reader):
    """A reader that can tell later whether the selection, the paths, and all that it read are the same."""

    def __init__(self, session: Session, process_events: Callable[[], object]) -> None:
        self._process_events, self._next_strip, self._next_poll = process_events, 0, 0.0
        self._watches_composite = False
        image, selection = session.image, session.selection
        self._quick_checks: list[Callable[[], bool]] = [
            image.is_valid,
            lambda: session.outline() == selection.outline,
        ]
        self._strips = [functools.partial(selection.is_unchanged, *band) for band in selection.bands]
        self._watch(lambda: polylines(image))

    def process_events(self) -> None:
        self._process_events()

    def read(self, drawable: Gimp.Drawable, box: Box, form: PixelFormat) -> Snapshot:
        reading = super().read(drawable, box, form)

        def is_unchanged(strip: Box) -> bool:
            return read_box(drawable, strip, form).data == bitmaps.crop(reading, strip.inside(box)).data

        self._quick_checks.append(reading.has_same_layout)
        self._strips += [functools.partial(is_unchanged, strip) for strip in strips(box)]
        return reading

    def visible(self, image: Gimp.Image, box: Box, **layers: Any) -> Snapshot:
        """Watch the image's cached thumbnail, since recompositing on each poll would stall GIMP."""
        size = min(image.get_width(), _THUMBNAIL_SIDE), min(image.get_height(), _THUMBNAIL_SIDE)
        if not self._watches_composite:
            self._watch(lambda: image.get_thumbnail_data(*size)[0].get_data())
        self._watches_composite = True
        return super().visible(image, box, **layers)

    def _watch(self, probe: Callable[[], object]) -> None:
        first = probe()
        self._quick_checks.append(lambda: probe() == first)

    def has_changed(self) -> bool:
        """Cheap to call often: it returns False at once unless a poll is due."""
        if (start := time.monotonic()) < self._next_poll:
            return False
        if not all(is_same() for is_same in self._quick_checks):
            return True
        deadline = time.monotonic() + _SECONDS_PER_POLL
        for _ in self._strips:
            self._next_strip = (self._next_strip + 1) % len(self._strips)
            if not self._strips[self._next_strip]():
                return True
            if time.monotonic() > deadline:
                break
        end = time.monotonic()
        self._next_poll = end + max(_POLL_SECONDS, _IDLE_FACTOR * (end - start))
        return False
