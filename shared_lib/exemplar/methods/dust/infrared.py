"""Find marks in a film scanner's infrared channel, where dyes are clear and dust and scratches are dark."""

import cv2
import numpy as np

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


def find_in_infrared(infrared: Pixels, image: Pixels, largest: float, least: float) -> Mask | None:
    """None if the channel says nothing of dust: it is blank, or shows the picture as silver film does."""
    density, red = (_density(with_channel_axis(each)[..., :1]) for each in (infrared, image))
    step = max(min(density.shape) // _SAMPLE_SIDE, 1)
    sample, picture = (
        cv2.medianBlur(each[::step, ::step].copy(), _MEDIAN).ravel() for each in (density, red)
    )
    if np.median(sample) > -np.log(_DARKEST) or not np.ptp(density):
        return None
    picture = picture - picture.mean()
    leak = float(sample @ picture) / (float(picture @ picture) + _BLACK * len(picture))
    if abs(leak) > _SILVER:
        return None
    density = blur(density - leak * red, _GRAIN_SIGMA)  # The cyan dye leaves a faint ghost.
    density -= _ground(density, largest)
    noise = _DEVIATIONS_PER_MEDIAN * float(np.median(np.abs(density[::step, ::step])))
    peak = max(_ABOVE_NOISE * noise, _FAINTEST) * 2 ** (least / _DOUBLING)
    return cv2.dilate(touching(density > _SKIRT * peak, density > peak), FRINGE).view(bool)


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
