"""Learn a small filter: a convolution, or one of the rank and edge filters, followed by a colour map."""

from collections.abc import Iterator
from functools import partial, reduce

import cv2
import numpy as np

from exemplar.imaging.colour import decode_gamma, encode_gamma
from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.opponents import luma
from exemplar.methods.analogy.colour_maps import (
    Change,
    Colours,
    Fit,
    clipped_like,
    error_of,
    learn_colours,
    simplest,
    unclipped,
)
from exemplar.methods.analogy.kernels import Responses
from exemplar.methods.analogy.tuning import EFFECT

_REPLICATE = {"borderType": cv2.BORDER_REPLICATE}


def _slope(colour: Image) -> Image:
    return np.hypot(*(cv2.Sobel(colour, -1, *order, scale=1 / 8, **_REPLICATE) for order in ((1, 0), (0, 1))))


_WINDOWS = (
    *(np.ones((size, size), np.uint8) for size in (3, 5, 7, 9)),
    *(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (size, size)) for size in (3, 5, 7)),
)
_NONLINEAR: tuple[Change, ...] = (
    *(partial(cv2.medianBlur, ksize=size) for size in (3, 5)),
    *(partial(rank, kernel=window) for rank in (cv2.erode, cv2.dilate) for window in _WINDOWS),
    partial(cv2.morphologyEx, op=cv2.MORPH_GRADIENT, kernel=_WINDOWS[0]),
    _slope,
    lambda colour: cv2.merge([_slope(luma(colour))] * 3),
    lambda colour: abs(cv2.Laplacian(colour, -1, **_REPLICATE)),
)


def learn_filter(
    before: Image, after: Image, counted: Mask, colours: Change, rng: np.random.Generator
) -> Fit | None:
    """The best filter, judged on the `counted` pixels, or None if none does much better than `colours`."""
    places = rng.permutation(np.flatnonzero(counted))[: EFFECT.filter_samples]
    if len(places) < EFFECT.fewest_samples:
        return None
    wanted, recoloured = _at(after, places), colours(before)
    to_beat = EFFECT.promising * error_of(_at(recoloured, places), wanted)

    def followed_by_colours(first: Change, quickly: bool = False) -> Fit:
        some = np.s_[: EFFECT.kernel_samples if quickly else None]
        then = learn_colours(_at(first(before), places[some]), wanted[some], quickly=quickly)
        return Fit(_in_turn(first, then.change), then.error)

    def roughly(first: Change) -> Fit:
        return Fit(first, followed_by_colours(first, quickly=True).error)

    clip, free = clipped_like(wanted), unclipped(wanted)
    some, aims = places[free][: EFFECT.kernel_samples], wanted[free][: EFFECT.kernel_samples]
    responses = Responses(before, some)
    best = simplest(map(roughly, (_in_turn(responses.fit(aims), clip), *_NONLINEAR)))
    if best.error >= to_beat:
        return None

    def refinements() -> Iterator[Fit]:
        """A convolution before a curve, after the colours, or in linear light, as GIMP's are."""
        yield best
        yield roughly(responses.fit_before_curve(aims))
        yield roughly(_in_turn(colours, Responses(recoloured, some).fit(aims), clip))
        in_light = Responses(decode_gamma(before), some).fit(decode_gamma(aims))
        yield roughly(_in_turn(decode_gamma, in_light, encode_gamma, clip))

    return followed_by_colours(simplest(refinements()).change)


def _in_turn(*changes: Change) -> Change:
    return lambda colour: reduce(lambda made, change: change(made), changes, colour)


def _at(picture: Image, places: Array) -> Colours:
    return picture.reshape(-1, 1, 3).take(places, axis=0)
