"""Edge-preserving smoothing by the domain transform: Yoshizawa and Yokota, section 4."""

from contextlib import suppress
from queue import Empty, SimpleQueue

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.gauss_transform import Gaussian, gap_codes
from exemplar.imaging.kinds import Array, Image, Mask, Weights
from exemplar.imaging.progress import Progress, stage

_PASSES = 3  # V.
_LINES_AT_ONCE = 4096  # Fewer make numpy's calls so short that threads wait for each other.
# So lines are also cut into stretches, of up to so many samples or reaches. Each sweeps what is in reach too.
_STRETCH, _STRETCH_REACHES = 768, 5
_SLACK = 100  # Stretches differ in size by less than one part in so many.
_TILE = 384
_LONGEST_GAP = 1e6  # Its square still fits in float32.
# Added to every colour, and the weight of a clear pixel: at 0, sums decay through slow subnormal numbers.
_LIFT, _CLEAR = np.float32(1e-6), 1e-12


class _Rooms:
    """Flat arrays that the stretches use in turn. Fresh memory for each would cost a tenth of the time."""

    def __init__(self) -> None:
        self._free: SimpleQueue[Array] = SimpleQueue()

    def take(self, size: int) -> Array:
        with suppress(Empty):
            if len(room := self._free.get_nowait()) >= size:
                return room
        return np.empty(size + size // _SLACK, np.float32)

    def give_back(self, room: Array) -> None:
        self._free.put(room)


def contrast(colour: Image, counted: Mask) -> float:
    """The paper's alpha: the mean of the channels' standard deviations, over the `counted` pixels."""
    return float(cv2.meanStdDev(colour, mask=counted.astype(np.uint8))[1].mean())


def smooth_keeping_edges(
    colour: Image,
    sigma: float,
    phi: float,
    *,
    guide: Image | None = None,
    alpha: Weights | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Image:
    """`colour` blurred by `sigma` pixels, where a step of `phi` in it, or in `guide`, counts as that far too.

    Pixels weigh as much as their `alpha`. To save memory, `overwrite` puts the result in `colour`'s place.
    """
    across, down = _transformed(colour if guide is None else guide, sigma / max(phi, 1e-6))
    weights = None if alpha is None else np.maximum(alpha, _CLEAR)
    turned_weights = None if weights is None else cv2.transpose(weights)
    height, width, channels = colour.shape
    planes = np.empty((channels, width, height), np.float32)
    spare = (colour if overwrite else np.empty(colour.shape, np.float32)).reshape(channels, height, width)

    def lift(tile: Box) -> None:
        for plane, into in zip(cv2.split(cv2.transpose(colour[tile.slices])), planes, strict=True):
            np.add(plane, _LIFT, out=into[tile.slices[::-1]])

    parallel.for_each(lift, parallel.tiles(colour.shape, _TILE, _TILE))
    last_code, rooms = int(max(across.max(), down.max())), _Rooms()
    for number in range(1, _PASSES + 1):
        report = stage(progress, (number - 1) / _PASSES, number / _PASSES)
        gaussian = Gaussian(sigma * 3**0.5 * 2 ** (_PASSES - number) / (4**_PASSES - 1) ** 0.5, last_code)
        _average(gaussian, planes, across, turned_weights, spare, rooms, stage(report, 0, 0.5))
        _average(gaussian, spare, down, weights, planes, rooms, stage(report, 0.5, 1))
    smoothed = spare.reshape(colour.shape)

    def lower(tile: Box) -> None:
        merged = cv2.merge([cv2.transpose(plane[tile.slices[::-1]]) for plane in planes])
        np.subtract(merged.reshape(tile.height, tile.width, -1), _LIFT, out=smoothed[tile.slices])

    parallel.for_each(lower, parallel.tiles(colour.shape, _TILE, _TILE))
    return smoothed


def _transformed(guide: Image, stretch: float) -> tuple[Array, Array]:
    """Equation 3: codes of the gaps along the image's surface, across (W + 1, H) and down (H + 1, W)."""
    height, width, channels = guide.shape
    across, down = np.zeros((width + 1, height), np.uint16), np.zeros((height + 1, width), np.uint16)

    def gaps(box: Box, dx: int, dy: int) -> Array:
        here, there = box.slices, box.moved(-dx, -dy).slices
        squares = np.square(guide[here] - guide[there]) @ np.ones(channels, np.float32)
        lengths = np.minimum(np.sqrt(squares) * np.float32(stretch), _LONGEST_GAP)
        return gap_codes(np.sqrt(1 + lengths * lengths))

    def measure(tile: Box) -> None:
        box = tile & Box(1, 0, width, height)
        across.T[box.slices] = gaps(box, 1, 0)
        box = tile & Box(0, 1, width, height)
        down[box.slices] = gaps(box, 0, 1)

    parallel.for_each(measure, parallel.tiles(guide.shape, _TILE, _TILE))
    return across, down


def _average(
    gaussian: Gaussian,
    planes: Array,
    codes: Array,
    weights: Weights | None,
    into: Array,
    rooms: _Rooms,
    progress: Progress,
) -> None:
    """Equation 4 down the columns of `planes` (C, N, M), which become the rows of `into` (C, M, N)."""

    def average(part: Box) -> None:
        lines = codes[:, part.slices[1]]
        above, below = map(gaussian.rows_in_reach, (lines[part.y : 0 : -1], lines[part.bottom : -1]))
        seen = Box(part.x, part.y - above, part.width, above + part.height + below)
        rows, columns = seen.slices
        room = rooms.take(part.area * (len(planes) + 1))
        means = gaussian.average(
            planes[:, rows, columns],
            codes[seen.y : seen.bottom + 1, columns],
            None if weights is None else weights[rows, columns],
            part.inside(seen).slices[0],
            room,
        )
        for plane, turned in zip(means, into, strict=True):
            cv2.transpose(plane, turned[part.slices[::-1]])
        rooms.give_back(room)

    parts = parallel.tiles(planes.shape[1:], max(_STRETCH, _STRETCH_REACHES * gaussian.reach), _LINES_AT_ONCE)
    parallel.for_each(average, parts, progress=progress)
