"""What patches are compared by: colour, alpha and the strength of the grain, as a pyramid of bytes."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.core.pixels import Array, split_alpha
from exemplar.core.pyramid import halve
from exemplar.inpainting.atlas import Atlas
from exemplar.inpainting.sampling import MOSTLY

GRAIN_CHANNELS = 2
_OPPONENTS = np.array([[0.3, 0.59, 0.11], [0.5, -0.42, -0.08], [-0.17, -0.33, 0.5]], np.float32)


@dataclass(frozen=True)
class Level:
    """`features` is (H, W, C) uint8, the grain last; the masks are (H, W)."""

    features: Array
    known: Array
    usable: Array
    wanted: Array


def feature_pyramid(atlas: Atlas) -> list[Level]:
    """The atlas at every scale, finest first. Unknown pixels leave no trace in the known ones."""
    known, usable, wanted = atlas.known, atlas.usable, atlas.wanted
    tones = _tones(atlas.values, known)
    weight, share = known.astype(np.float32), usable.view(np.uint8) * np.uint8(255)
    grain, support = _slopes(tones[0], known)
    levels = []
    for level in range(atlas.levels + 1):
        if level:
            tones = [halve(plane) for plane in tones]
            grain = [halve(plane) for plane in grain]
            weight, support = halve(weight), halve(support)
            share = cv2.resize(share, weight.shape[::-1], interpolation=cv2.INTER_AREA)
            known, usable = weight >= 0.6, share >= 255 * MOSTLY
            wanted = wanted[0::2] | wanted[1::2]
            wanted = wanted[:, 0::2] | wanted[:, 1::2]
        window = (5, 5) if level == 0 else (3, 3)
        divisor = cv2.blur(support, window) + 1e-6
        strengths = [cv2.sqrt(cv2.absdiff(cv2.blur(plane, window), 0) / divisor) for plane in grain]
        planes = [cv2.divide(plane, weight + 1e-6, dtype=cv2.CV_8U) for plane in tones]
        planes += [cv2.convertScaleAbs(plane, alpha=16.0) for plane in strengths]
        levels.append(Level(cv2.merge(planes), known, usable, wanted))
    return levels


def _tones(values: Array, known: Array) -> list[Array]:
    """Planes of lightness, chroma and alpha, stretched to use 0 to 255, and 0 where unknown."""
    colour, alpha = split_alpha(values)
    if colour.max() > 1 or colour.min() < 0:
        colour = np.where(colour > 1, 1 + np.log(np.maximum(colour, 1)), np.maximum(colour, 0))
    planes = list(cv2.split(cv2.transform(colour, _OPPONENTS) if colour.shape[2] == 3 else colour))
    low, high, _, _ = cv2.minMaxLoc(planes[0], known.view(np.uint8))
    spread = max(high - low, 1e-6, *(2 * 1.5 * float(np.abs(plane).max()) for plane in planes[1:]))
    planes = [
        (planes[0] - low) * (255 / spread),
        *(plane * (1.5 * 255 / spread) + 128 for plane in planes[1:]),
    ]
    if alpha is not None and alpha[known].min() < 1:
        planes.append(alpha[..., 0] * 255)
    return [plane * known for plane in planes]


def _slopes(lightness: Array, known: Array) -> tuple[list[Array], Array]:
    """The size of the steps rightwards and downwards, and where both could be measured."""
    across, down, support = np.zeros((3, *known.shape), np.float32)
    support[:-1, :-1] = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:]
    across[:, :-1] = cv2.absdiff(lightness[:, 1:], lightness[:, :-1])
    down[:-1] = cv2.absdiff(lightness[1:], lightness[:-1])
    return [across * support, down * support], support
