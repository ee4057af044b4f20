"""What patches are compared by: colour, alpha and the strength of the grain, as a pyramid of bytes.

Averaging patches smooths their colours, and smooth targets then pick smooth sources. The grain is
measured before any averaging, so it survives the vote and keeps gravel from turning to mush.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.imaging.colour import LIGHTNESS_AND_CHROMA
from exemplar.imaging.kinds import Array, Field, Image, Mask, Weights
from exemplar.imaging.pixels import split_alpha
from exemplar.imaging.pyramid import blur, halve, push_pull_fill
from exemplar.methods.inpainting.atlas import Atlas

GRAIN_CHANNELS = 2
_GRAIN_WEIGHT = 22.0  # Times the square root of the mean step between neighbours.
_ROUGHNESS = 2.5  # A layout is blurred by so many pixels.
_LAYOUT_WEIGHT = 3  # Its lightness is compared this many times over.
_OWN_GRAIN = 0.35  # The share of a level's grain that is its own; the rest comes up from finer ones.
_KNOWN, _USABLE = 0.4, 0.8  # A coarse pixel is known, or usable, when this much of it is.


@dataclass(frozen=True)
class Level:
    """`features` is (H, W, C) uint8, the masks are (H, W).

    The channels are so many `tones`, then the grain, then the tones of a layout to keep, if there is one.
    """

    features: Array
    known: Mask
    usable: Mask
    wanted: Mask
    tones: int


def feature_pyramid(atlas: Atlas) -> list[Level]:
    """The atlas at every scale, finest first. Unknown pixels leave no trace in the known ones.

    On the way up, `tones` are weighted by `weight`, and `grain` by `support`.
    """
    known, usable, wanted = atlas.known, atlas.usable, atlas.wanted
    tones, weight = tone_planes(atlas.values, known), known.astype(np.float32)
    share = usable.view(np.uint8) * np.uint8(255)
    *grain, support = _slopes(tones[0], known)
    levels = [
        Level(
            _merge([cv2.convertScaleAbs(plane) for plane in tones], grain, support, 5),
            known,
            usable,
            wanted,
            len(tones),
        )
    ]
    for _ in range(atlas.levels):
        tones, weight = [halve(plane) for plane in tones], halve(weight)
        share = cv2.resize(share, weight.shape[::-1], interpolation=cv2.INTER_AREA)
        known, usable = weight >= _KNOWN, share >= 255 * _USABLE
        wanted = wanted[0::2] | wanted[1::2]
        wanted = wanted[:, 0::2] | wanted[:, 1::2]
        planes = [plane / (weight + 1e-6) for plane in tones]
        *grain, support = (
            cv2.addWeighted(halve(finer), 1 - _OWN_GRAIN, own, _OWN_GRAIN, 0)
            for finer, own in zip((*grain, support), _slopes(planes[0], known), strict=True)
        )
        features = _merge([cv2.convertScaleAbs(plane) for plane in planes], grain, support, 3)
        levels.append(Level(features, known, usable, wanted, len(tones)))
    return levels if atlas.layout is None else list(_with_layout(levels, atlas.layout, atlas))


def _with_layout(levels: list[Level], layout: Image, atlas: Atlas) -> Iterator[Level]:
    """A rough painting has no fine detail, so it is blurred, and so is the picture that it is matched to."""
    planes = tone_planes(layout, atlas.drawn)
    tones = push_pull_fill(np.dstack(planes + planes[:1] * (_LAYOUT_WEIGHT - 1)), atlas.drawn)
    for height, level in enumerate(levels):
        smooth = blur(tones, max(_ROUGHNESS / 2**height, 0.3))
        yield replace(
            level, features=np.dstack([level.features, (smooth + 0.5).clip(0, 255).astype(np.uint8)])
        )
        tones = halve(tones)


def _merge(tones: list[Array], grain: list[Array], support: Weights, window: int) -> Array:
    divisor = cv2.blur(support, (window, window))
    divisor += 1e-4
    strengths = []
    for plane in grain:
        mean = cv2.blur(plane, (window, window))
        mean /= divisor
        strengths.append(cv2.convertScaleAbs(np.sqrt(np.abs(mean, out=mean), out=mean), alpha=_GRAIN_WEIGHT))
    return cv2.merge(tones + strengths)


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
    across, down, support = (np.zeros(known.shape, np.float32) for _ in range(3))
    support[:-1, :-1] = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:]
    for steps, beyond in (across, lightness[:-1, 1:]), (down, lightness[1:, :-1]):
        np.subtract(beyond, lightness[:-1, :-1], out=steps[:-1, :-1])
        np.abs(steps, out=steps)
        steps *= support
    return across, down, support
