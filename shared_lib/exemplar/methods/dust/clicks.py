"""The user's corrections: a click on a mark takes it away, and a click elsewhere adds what is there."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Mask, Points
from exemplar.imaging.progress import Progress, in_turn
from exemplar.methods.dust.detection import Mark, detect_marks, examine
from exemplar.methods.dust.scan import Scan

_AIM = 4  # A click may miss by this many pixels.
_SURROUNDINGS = 256
_ANY_EVIDENCE = -9.0


def apply_clicks(found: Mask, clicks: Points, scan: Scan, largest: float, progress: Progress) -> None:
    """In place and in order, so that a second click takes back the first. `found` is C-contiguous."""
    whole = Box.of(found.shape)
    for (x, y, *adds), report in in_turn(np.floor(clicks).astype(int).tolist(), progress):
        report(0)
        aim = Box(x, y, 1, 1).grown(_AIM) & whole
        if not (Box(x, y, 1, 1) & whole).area:
            continue
        rows, columns = np.nonzero(found[aim.slices])
        if adds and bool(adds[0]) == bool(len(rows)):  # It is already as the click wants it.
            continue
        if len(rows):
            nearest = np.hypot(columns + aim.x - x, rows + aim.y - y).argmin()
            cv2.floodFill(
                found.view(np.uint8),
                None,
                (aim.x + int(columns[nearest]), aim.y + int(rows[nearest])),
                0,
                flags=8,
            )
        elif mark := _likeliest(scan, aim, largest):
            found[mark.box.slices] |= mark.pixels
        else:
            cv2.circle(found.view(np.uint8), (x, y), _AIM, 1, -1)


def _likeliest(scan: Scan, aim: Box, largest: float) -> Mark | None:
    around = aim.grown(max(_SURROUNDINGS, round(4 * largest))) & Box.of(scan.tone.shape)
    part = scan.within(around)
    marks = detect_marks(
        examine(part, (1, -1), largest, None), part, largest, _ANY_EVIDENCE, near=aim.inside(around)
    )
    placed = (mark._replace(box=mark.box.moved(around.x, around.y)) for mark in marks)
    hit = (
        mark
        for mark in placed
        if (both := mark.box & aim).area and mark.pixels[both.inside(mark.box).slices].any()
    )
    return max(hit, key=lambda mark: mark.evidence, default=None)
