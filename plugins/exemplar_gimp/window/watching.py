"""Notice that what a preview was made from has changed. GIMP tells plug-ins nothing, so they must look."""

import functools
import time
from collections.abc import Callable
from typing import Any

from exemplar.box import Box
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.paths import polylines
from exemplar_gimp.reading import Reader, Reading, fetch, strips
from exemplar_gimp.session import Session

_SECONDS_BETWEEN_LOOKS = 0.15
_SECONDS_A_LOOK = 0.04  # A large area is compared a few strips at a time, so that GIMP stays quick.
_REST_PER_LOOK = 3  # However long a look takes, it is followed by this many times as much rest.
_THUMBNAIL_SIDE = 1024


class Watcher(Reader):
    """A reader that can tell later whether the selection, the paths, and all that it read are the same."""

    def __init__(self, session: Session, breathe: Callable[[], object]) -> None:
        self._breathe, self._next_strip, self._next_look = breathe, 0, 0.0
        self._sees_all = False
        image, selection = session.image, session.selection
        self._glances: list[Callable[[], bool]] = [
            image.is_valid,
            lambda: session.outline() == selection.outline,
        ]
        self._strips = [functools.partial(selection.holds, *band) for band in selection.bands]
        self._watch(lambda: polylines(image))

    def breathe(self) -> None:
        self._breathe()

    def read(self, drawable: Gimp.Drawable, box: Box, form: Format) -> Reading:
        reading = super().read(drawable, box, form)

        def holds(strip: Box) -> bool:
            return fetch(drawable, strip, form).data == bitmaps.cropped(reading, strip.inside(box)).data

        self._glances.append(reading.is_in_place)
        self._strips += [functools.partial(holds, strip) for strip in strips(box)]
        return reading

    def visible(self, image: Gimp.Image, box: Box, **layers: Any) -> Reading:
        """Flattening again and again would stall GIMP, which keeps a thumbnail up to date anyway."""
        size = min(image.get_width(), _THUMBNAIL_SIDE), min(image.get_height(), _THUMBNAIL_SIDE)
        if not self._sees_all:
            self._watch(lambda: image.get_thumbnail_data(*size)[0].get_data())
        self._sees_all = True
        return super().visible(image, box, **layers)

    def _watch(self, look: Callable[[], object]) -> None:
        first = look()
        self._glances.append(lambda: look() == first)

    def sees_a_change(self) -> bool:
        """Call it often: it looks only when a look is due."""
        if (start := time.monotonic()) < self._next_look:
            return False
        if not all(is_same() for is_same in self._glances):
            return True
        deadline = time.monotonic() + _SECONDS_A_LOOK
        for _ in self._strips:
            self._next_strip = (self._next_strip + 1) % len(self._strips)
            if not self._strips[self._next_strip]():
                return True
            if time.monotonic() > deadline:
                break
        end = time.monotonic()
        self._next_look = end + max(_SECONDS_BETWEEN_LOOKS, _REST_PER_LOOK * (end - start))
        return False
