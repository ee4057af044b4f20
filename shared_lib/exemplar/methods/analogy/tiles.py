"""Recolour a picture a tile at a time. Tiles meet along waves, as a straight break in strokes would show."""

from collections.abc import Callable

import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.checks import Selection
from exemplar.imaging.kinds import Image, Mask, Pixels
from exemplar.imaging.pixels import channel_count, with_channels
from exemplar.imaging.progress import Progress
from exemplar.imaging.recolouring import recolour, visible_colour

_TILE, _BYTES_PER_PIXEL = 768, 100
_WAVE_HEIGHT, _WAVELENGTH = 6, 41

# change(colour, window, needed): new RGB for a `window` of the picture, of which only `needed` counts.
TileChange = Callable[[Image, Box, Box], Image]


def changed_in_tiles(
    image: Pixels, chosen: Selection | None, change: TileChange, reach: int, progress: Progress
) -> Pixels:
    """A copy of `image`, changed as far as it is `chosen`. `change` sees `reach` beyond what is needed."""
    whole, result = Box.of(image.shape), np.array(image, order="C")
    box, channels = chosen.box if chosen else whole, 1 if channel_count(image) < 3 else 3

    def work(tile: Box) -> None:
        needed = tile.grown(_WAVE_HEIGHT) & box
        weights = _share_of(tile, needed, box) * (chosen.weights(needed) if chosen else np.float32(1))
        if weights.any():
            window = needed.grown(reach) & whole
            made = change(with_channels(visible_colour(image[window.slices])[0], 3), window, needed)
            recolour(
                result[needed.slices], with_channels(made[needed.inside(window).slices], channels), weights
            )

    tiles = [each.moved(box.x, box.y) for each in parallel.tiles((box.height, box.width), _TILE, _TILE)]
    parallel.for_each(work, tiles, bytes_each=_TILE**2 * _BYTES_PER_PIXEL, progress=progress)
    return result


def _share_of(tile: Box, around: Box, box: Box) -> Mask:
    """The pixels `around` a tile that fall to it, among those that cover `box`."""
    rows = np.arange(around.y, around.bottom, dtype=np.int32)[:, None]
    columns = np.arange(around.x, around.right, dtype=np.int32)
    down, across = (
        np.rint(_WAVE_HEIGHT * np.sin(2 * np.pi * each / _WAVELENGTH)).astype(np.int32)
        for each in (columns, rows)
    )
    rows, columns = (rows + down).clip(box.y, box.bottom - 1), (columns + across).clip(box.x, box.right - 1)
    return (rows >= tile.y) & (rows < tile.bottom) & (columns >= tile.x) & (columns < tile.right)
