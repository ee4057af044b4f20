"""What patches are compared by: colour, alpha and the strength of the grain, as a pyramid of bytes.

Voting smooths the colours, and smooth targets then pick smooth sources. The grain is
measured before any averaging, so it survives the vote and keeps gravel from turning to mush.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.checkpoints import checkpoint
from exemplar.imaging.colour import LIGHTNESS_AND_CHROMA
from exemplar.imaging.kinds import Array, Field, Image, Mask, Weights
from exemplar.imaging.pixels import split_alpha
from exemplar.imaging.pyramid import halve
from exemplar.imaging.regions import any_in_blocks, in_whole_blocks
from exemplar.methods.inpainting.tuning import PATCHES

GRAIN_CHANNELS = 2


@dataclass(frozen=True)
class Features:
    """One scale of a picture. `values` (H, W, C) uint8 has the tones and then the `GRAIN_CHANNELS`.

    The `usable` pixels may be copied, and the `wanted` ones are to be filled. All three masks are (H, W).
    """

    values: Array
    known: Mask
    usable: Mask
    wanted: Mask

    @property
    def tones(self) -> int:
        return self.values.shape[2] - GRAIN_CHANNELS


def feature_pyramid(
    tones: list[Array], known: Mask, usable: Mask, wanted: Mask, height: int
) -> list[Features]:
    """From `tone_planes`: the full size and `height` levels above it. Unknown pixels leave no trace.

    On the way up, `tones` are weighted by `weight`, and `grain` by `support`.
    """
    weight, share = known.astype(np.float32), usable.view(np.uint8) * np.uint8(255)
    *grain, support = _slopes(tones[0], known)
    levels = [Features(_merge(tones, grain, support, 5), known, usable, wanted)]
    for _ in range(height):
        tones, weight = [halve(plane) for plane in tones], halve(weight)
        share = cv2.resize(share, weight.shape[::-1], interpolation=cv2.INTER_AREA)
        known, usable = weight >= PATCHES.known_share, share >= 255 * PATCHES.usable_share
        wanted = any_in_blocks(in_whole_blocks(wanted, 2), 2)
        planes = [plane / (weight + 1e-6) for plane in tones]
        *grain, support = (
            cv2.addWeighted(halve(finer), 1 - PATCHES.own_grain, own, PATCHES.own_grain, 0)
            for finer, own in zip((*grain, support), _slopes(planes[0], known), strict=True)
        )
        levels.append(Features(_merge(planes, grain, support, 3), known, usable, wanted))
    return levels


def _merge(tones: list[Array], grain: list[Array], support: Weights, window: int) -> Array:
    checkpoint()
    divisor = cv2.blur(support, (window, window))
    divisor += 1e-4
    strengths = []
    for plane in grain:
        mean = cv2.blur(plane, (window, window))
        mean /= divisor
        strengths.append(
            cv2.convertScaleAbs(np.sqrt(np.abs(mean, out=mean), out=mean), alpha=PATCHES.grain_weight)
        )
    return cv2.merge([cv2.convertScaleAbs(plane) for plane in tones] + strengths)


def tone_planes(values: Image, known: Mask) -> list[Array]:
    """Planes of lightness, chroma and alpha, stretched to use 0 to 255, and 0 where unknown."""
    colour, alpha = split_alpha(values)
    if colour.max() > 1 or colour.min() < 0:
        colour = np.where(colour > 1, 1 + np.log(np.maximum(colour, 1)), np.maximum(colour, 0))
    lightness, *chroma = cv2.split(
        cv2.transform(colour, LIGHTNESS_AND_CHROMA) if colour.shape[2] == 3 else colour
    )
    low, high, _, _ = cv2.minMaxLoc(lightness, known.view(np.uint8))
    widest = max((cv2.norm(plane, cv2.NORM_INF) for plane in chroma), default=0)
    gain = 255 / max(high - low, 2 * widest, 1e-4)
    planes = [(lightness, gain, -low * gain), *((plane, gain, 128) for plane in chroma if widest > 1e-5)]
    if alpha is not None and alpha[known].min() < 1:
        planes.append((alpha[..., 0].copy(), 255, 0))
    for plane, scale, offset in planes:
        plane *= scale
        np.add(plane, offset, out=plane, where=known)
    return [plane for plane, _, _ in planes]


def _slopes(lightness: Field, known: Mask) -> tuple[Array, Array, Array]:
    """The size of the steps rightwards and downwards, and 1 where both could be measured."""
    checkpoint()
    across, down, support = (np.zeros(known.shape, np.float32) for _ in range(3))
    support[:-1, :-1] = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:]
    for steps, beyond in (across, lightness[:-1, 1:]), (down, lightness[1:, :-1]):
        np.subtract(beyond, lightness[:-1, :-1], out=steps[:-1, :-1])
        np.abs(steps, out=steps)
        steps *= support
    return across, down, support
