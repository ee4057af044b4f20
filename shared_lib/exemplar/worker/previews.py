"""Pictures for the dialog: a quick reduced run, and 8-bit copies to show."""

from typing import Any

import numpy as np

from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import Number, Option, Pair
from exemplar.core.pixels import Array, from_float, premultiply, to_float, unpremultiply, with_channels
from exemplar.core.progress import Progress
from exemplar.core.pyramid import resize
from exemplar.errors import InputError
from exemplar.protocol import Message
from exemplar.worker.pictures import to_picture

_DRAFT_PIXELS = 108_900
_LONGEST_SHOWN = 2400


def reduced(
    entry: Filter, subject: str, inputs: dict[str, Any], options: dict[str, Any], progress: Progress
) -> Message | None:
    """A preview at a size that is quick. None if the full size is quick too, or the filter offers its own."""
    factor = (_DRAFT_PIXELS / (inputs[subject].shape[0] * inputs[subject].shape[1])) ** 0.5
    if factor > 0.7 or entry.offers_drafts:
        return None
    small = {
        each.name: _shrink_input(each, inputs[each.name], factor)
        for each in entry.inputs
        if each.name in inputs and each.kind != "maps"
    }
    settings = {
        each.name: _shrink_option(each, options[each.name], factor)
        for each in entry.options
        if each.name in options
    }
    try:
        after = entry.load()(**small, **settings, progress=progress)
    except InputError:  # Too little may be left at this size. The full run has the last word.
        return None
    return describe(small[subject], after, reduced=True)


def describe(before: Array, after: Array, *, reduced: bool) -> Message:
    factor = min(_LONGEST_SHOWN / max(*before.shape[:2], *after.shape[:2]), 1)
    shown = [with_channels(_shrink(image, factor), 4) for image in (before, after)]
    first, second = (to_picture(from_float(values, np.empty((1, 1, 4), np.uint8))) for values in shown)
    return {"before": first, "after": second, "reduced": reduced}


def _shrink(image: Array, factor: float) -> Array:
    shape = tuple(max(round(side * factor), 1) for side in image.shape[:2])
    # Halving by slices first keeps a huge image from being converted whole.
    step = max(int(1 / factor) // 2, 1)
    return unpremultiply(resize(premultiply(to_float(image[::step, ::step])), shape))


def _shrink_input(declared: Input, value: Any, factor: float) -> Any:
    if not declared.scales:
        return value
    match declared.kind:
        case "image":
            return _shrink(value, factor)
        case "images":
            return [_shrink(image, factor) for image in value]
        case "mask":
            return resize(value, tuple(max(round(side * factor), 1) for side in value.shape)).clip(0, 1)
        case "paths":
            return [points * factor for points in value]
        case "pins":
            return value * (factor, factor, 1, 1)


def _shrink_option(declared: Option, value: Any, factor: float) -> Any:
    if isinstance(declared, Pair):
        return _shrink_option(declared.y, value[0], factor), _shrink_option(declared.x, value[1], factor)
    if isinstance(declared, Number) and declared.unit == "px" and value is not None:
        return max(round(value * factor) if declared.whole else value * factor, declared.low)
    return value
