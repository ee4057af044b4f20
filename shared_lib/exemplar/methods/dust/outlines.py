"""From a mark that was found at a reduced size to its pixels, fringe included."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Array, Field, Mask
from exemplar.methods.dust.candidates import MarkCandidates

_SKIRT = 0.15  # A mark ends at this share of its peak,
_ABOVE_NOISE = 2.0  # or where it sinks into the noise.
_PLATEAU = 0.4  # Its width is taken this far below its top.
_REACH = 2  # In the octave's pixels, beyond the body.
_DEVIATIONS_PER_MEAN = 1.5
FRINGE = np.ones((3, 3), np.uint8)
_PEAK_PERCENTILE = 90


def outline(found: MarkCandidates, mark: int, tone: Field, largest: float) -> tuple[Box, Mask] | None:
    """The mark in `tone`, which is at full size. None if it is wider than `largest`."""
    scale, small = found.octave.scale, found.box(mark).grown(_REACH + 1) & Box.of(found.labels.shape)
    box = Box(*(side * scale for side in small))
    body = (found.labels[small.slices] == found.marks[mark]).view(np.uint8)
    size = box.width, box.height
    zone = cv2.resize(cv2.dilate(body, FRINGE, iterations=_REACH), size, interpolation=cv2.INTER_NEAREST)
    core = cv2.resize(body, size, interpolation=cv2.INTER_NEAREST).view(bool)
    residual = found.sign * (tone[box.slices] - cv2.resize(found.octave.background[small.slices], size))
    inside = residual[core]
    peak = float(np.partition(inside, at := len(inside) * _PEAK_PERCENTILE // 100)[at])
    if max(size) > largest:
        height = found.sign * tone[box.slices]  # The median may have kept the middle of a large mark.
        plateau = height > np.partition(height[core], at)[at] - _PLATEAU * peak
        if _width(plateau & zone.view(bool)) > largest:
            return None
    noise = _DEVIATIONS_PER_MEAN * float(np.abs(residual[zone == 0]).mean()) if not zone.all() else 0
    raised = (residual > max(_SKIRT * peak, min(_ABOVE_NOISE * noise, peak / 2))).view(np.uint8) & zone
    return box, cv2.dilate(touching(raised, core), FRINGE).view(bool)


def _width(pixels: Mask) -> float:
    framed = cv2.copyMakeBorder(pixels.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    return 2 * float(cv2.distanceTransform(framed, cv2.DIST_L2, 3).max()) - 1


def touching(region: Mask, seeds: Mask) -> Array:
    """uint8: the parts of `region` that hold any of the `seeds`."""
    count, labels = cv2.connectedComponents(region.view(np.uint8))
    wanted = np.zeros(count, np.uint8)
    wanted[labels[seeds]] = 1
    wanted[0] = 0
    return wanted[labels]
