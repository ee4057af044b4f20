"""Find marks in a film scanner's infrared channel, where dyes are clear and dust and scratches are dark."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.kinds import Field, Mask, Pixels
from exemplar.imaging.pixels import to_float, with_channel_axis
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.dust.outlines import FRINGE, touching

_SAMPLE_SIDE = 256
_DARKEST = 0.1  # Clear film is brighter than this. A saved selection is not.
_SILVER = 0.3  # Silver blocks infrared too: there its density follows the picture's at this rate or more.
_BLACK = 0.01
_GROUND_WINDOW = 15  # The side of the median, at a size where the largest mark is a third of it.
_ABOVE_NOISE, _FAINTEST = 6.0, 0.06  # A mark's density, at the usual sensitivity.
_DEVIATIONS_PER_MEDIAN = 1.48
_SKIRT = 0.4
_DOUBLING = 2.0  # Asking for this much more evidence doubles the density.
_MEDIAN = 5  # OpenCV has no wider one for floats.
_GRAIN_SIGMA = 0.7
_OPAQUE, _HOLDER_RIM, _MOST_HOLDER = (
    1.0,
    3,
    0.8,
)  # A density over the film's, cells, and a share of the picture.
_MOST_SHIFT, _REGISTERED_SIDE = 16, 2000  # Pixels.
_CLEAR_FIT = 5.0  # The best shift must stand out from the others by so many standard deviations.


def find_in_infrared(infrared: Pixels, image: Pixels, largest: float, least: float) -> Mask | None:
    """None if the channel says nothing of dust: it is blank, or shows the picture as silver film does."""
    density, red = (_density(with_channel_axis(each)[..., :1]) for each in (infrared, image))
    density = _registered(density, red)
    step = max(min(density.shape) // _SAMPLE_SIDE, 1)
    sample, picture = (cv2.medianBlur(each[::step, ::step].copy(), _MEDIAN) for each in (density, red))
    if np.median(sample) > -np.log(_DARKEST) or not np.ptp(density):
        return None
    holder = _holder(sample)
    sample, picture = sample[~holder], picture[~holder] - picture[~holder].mean()
    leak = float(sample @ picture) / (float(picture @ picture) + _BLACK * len(picture))
    if abs(leak) > _SILVER:
        return None
    density = blur(density - leak * red, _GRAIN_SIGMA)  # The cyan dye leaves a faint ghost.
    density -= _ground(density, largest)
    density[resize(holder.view(np.uint8), density.shape) > 0] = 0
    noise = _DEVIATIONS_PER_MEDIAN * float(np.median(np.abs(density[::step, ::step])))
    peak = max(_ABOVE_NOISE * noise, _FAINTEST) * 2 ** (least / _DOUBLING)
    return cv2.dilate(touching(density > _SKIRT * peak, density > peak), FRINGE).view(bool)


def _holder(density: Field) -> Mask:
    """What is opaque and reaches the picture's edge, with its blurred rim. It is no part of the film."""
    opaque, edge = (
        density > np.median(density) + _OPAQUE,
        np.pad(np.zeros(np.maximum(density.shape, 2) - 2, bool), 1, constant_values=True),
    )
    holder = cv2.dilate(
        touching(opaque, edge[: len(opaque), : opaque.shape[1]]), FRINGE, iterations=_HOLDER_RIM
    ).view(bool)
    return holder if holder.mean() < _MOST_HOLDER else np.zeros_like(holder)


def _registered(density: Field, red: Field) -> Field:
    """`density`, shifted to where its detail best fits the picture's. A second pass may land beside it."""
    if min(density.shape) <= 4 * _MOST_SHIFT:
        return density
    middle = Box(density.shape[1] // 2, len(density) // 2, 0, 0).grown(_REGISTERED_SIDE // 2)
    part = (middle & Box.of(density.shape).grown(-min(density.shape) // 20)).slices
    moving, fixed = (each[part] - blur(each[part], 2) for each in (density, red))
    inner = np.s_[_MOST_SHIFT:-_MOST_SHIFT]
    fits = cv2.matchTemplate(fixed, moving[inner, inner], cv2.TM_CCORR)
    down, across = np.subtract(np.unravel_index(fits.argmax(), fits.shape), _MOST_SHIFT).tolist()
    if not (down or across) or fits.max() < np.median(fits) + _CLEAR_FIT * fits.std():
        return density
    padded = np.pad(density, _MOST_SHIFT, "edge")
    return padded[Box.of(density.shape).moved(_MOST_SHIFT - across, _MOST_SHIFT - down).slices]


def _density(channel: Pixels) -> Field:
    values = to_float(channel)[..., 0]
    return -np.log(values.clip(_BLACK, None, out=values), out=values)


def _ground(density: Field, largest: float) -> Field:
    """What is left when marks up to `largest` are taken away."""
    reduction = max(3 * largest / _GROUND_WINDOW, 1)
    small = resize(density, tuple(max(round(side / reduction), 1) for side in density.shape))
    for _ in range(_GROUND_WINDOW // 3):  # Repeated, it comes near a wide median.
        small = cv2.medianBlur(small, _MEDIAN)
    return resize(small, density.shape)
