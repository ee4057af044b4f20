"""What a dialog shows: a quick reduced run, the result in eight bits, and what the filter decided."""

from typing import Any

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import Number, Option, Pair
from exemplar.errors import InputError
from exemplar.imaging.checks import bounding_box
from exemplar.imaging.pixels import (
    Array,
    from_float,
    has_alpha,
    premultiply,
    to_float,
    unpremultiply,
    white_of,
    with_channel_axis,
)
from exemplar.imaging.progress import Progress
from exemplar.imaging.pyramid import resize
from exemplar.imaging.regions import clusters
from exemplar.imaging.reports import Report
from exemplar.protocol import Message, Picture
from exemplar.worker.pictures import from_mask, to_picture

_DRAFT_PIXELS = 330 * 330
_LARGEST_DRAFT_SCALE = 0.7  # Above this a draft would save too little time.
_MOST_SHOWN = 40_000_000  # Pixels. A larger result is shown scaled down.
_SMALLEST_DRAFTED = 16  # No draft is made if the largest spot would be fewer pixels across than this.


def find_spots(subject: Array, mask: Array | None) -> list[Box]:
    """The boxes of the separate parts of the mask, or without a mask those of the transparent areas."""
    if mask is not None:
        region = mask > 0
    elif has_alpha(subject):
        region = subject[..., -1] < white_of(subject.dtype)
    else:
        return []
    return [box for box, _ in clusters(region, bounding_box(region))] if region.any() else []


def run_reduced(
    entry: Filter,
    subject: str,
    inputs: dict[str, Any],
    options: dict[str, Any],
    spots: list[Box],
    progress: Progress,
) -> Message | None:
    """Run the filter on downscaled inputs. None if they are small already, or the filter makes drafts."""
    factor = (_DRAFT_PIXELS / (inputs[subject].shape[0] * inputs[subject].shape[1])) ** 0.5
    if factor > _LARGEST_DRAFT_SCALE or entry.offers_drafts:
        return None
    # Clicks select features that only exist at full size.
    if any(each.kind == "points" for each in entry.inputs):
        return None
    if spots and factor * max(spot.area for spot in spots) ** 0.5 < _SMALLEST_DRAFTED:
        return None
    small = {
        each.name: _downscale_input(each, inputs[each.name], factor)
        for each in entry.inputs
        if each.name in inputs and each.kind != "maps"
    }
    settings = {
        each.name: _downscale_option(each, options[each.name], factor)
        for each in entry.options
        if each.name in options
    }
    try:
        after = entry.load()(**small, **settings, progress=progress)
    # The input may be invalid only at the reduced size, so leave any error to the full run.
    except InputError:
        return None
    if after.shape != small[subject].shape:
        return draft_message(after)
    return draft_message(after, bounding_box((after != small[subject]).any(axis=-1)))


def draft_message(after: Array, changed: Box | None = None) -> Message:
    """`part` is the share of the result that the picture covers: left, top, right and bottom, from 0 to 1."""
    whole = Box.of(after.shape)
    box = changed if changed and changed.area else whole
    part = box.x / whole.width, box.y / whole.height, box.right / whole.width, box.bottom / whole.height
    return {"after": to_eight_bits(after[box.slices]), "part": part, "reduced": True}


def result_message(after: Array, report: Report, *, with_sampled: bool) -> Message:
    """The full result, with masks of what the filter `found` and of where it was allowed to sample."""
    height, width = after.shape[:2]
    message = {"size": (width, height), "reduced": False}
    if after.dtype != bool:
        message["after"] = to_eight_bits(after, (_MOST_SHOWN / (height * width)) ** 0.5)
    if report.found is not None:
        message["found"] = from_mask(report.found)
    if report.added is not None:
        message["added"] = from_mask(report.added)
    if with_sampled and report.sampled:
        sampled = np.zeros((height, width), bool)
        for box, usable in report.sampled:
            sampled[box.slices] |= usable
        message["sampled"] = from_mask(sampled)
    return message


def to_eight_bits(image: Array, factor: float = 1) -> Picture:
    """Scaled down by `factor`, if that is under 1."""
    image = with_channel_axis(_downscale(image, factor) if factor < 1 else image)
    if image.dtype == np.uint16:
        image = cv2.convertScaleAbs(image, alpha=1 / 257).reshape(image.shape)
    elif image.dtype != np.uint8:
        image = from_float(to_float(image), np.empty((1, 1, 1), np.uint8))
    return to_picture(image)


def _downscale(image: Array, factor: float) -> Array:
    shape = tuple(max(round(side * factor), 1) for side in image.shape[:2])
    # Subsample first, so that a huge image is never converted to float as a whole.
    step = max(int(1 / factor) // 2, 1)
    return unpremultiply(resize(premultiply(to_float(image[::step, ::step])), shape))


def _downscale_input(declared: Input, value: Any, factor: float) -> Any:
    if not declared.scales:
        return value
    match declared.kind:
        case "image":
            return _downscale(value, factor)
        case "images":
            return [_downscale(image, factor) for image in value]
        case "mask":
            return resize(value, tuple(max(round(side * factor), 1) for side in value.shape)).clip(0, 1)
        case "paths":
            return [points * (factor, factor, 1)[: points.shape[1]] for points in value]
        case "pins":
            return value * (factor, factor, 1, 1)


def _downscale_option(declared: Option, value: Any, factor: float) -> Any:
    if isinstance(declared, Pair):
        return _downscale_option(declared.y, value[0], factor), _downscale_option(
            declared.x, value[1], factor
        )
    if isinstance(declared, Number) and declared.unit == "px" and value is not None:
        return max(round(value * factor) if declared.whole else value * factor, declared.low)
    return value
