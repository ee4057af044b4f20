"""Carry out one request."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from exemplar.catalogue import ENTRIES
from exemplar.catalogue.filters.materials import MAPS
from exemplar.catalogue.model import Input
from exemplar.core import layers
from exemplar.core.drafts import drafts_shown_by
from exemplar.core.pixels import Array, has_alpha, to_float
from exemplar.core.progress import Progress, stage
from exemplar.protocol import Message, Picture
from exemplar.worker import pictures, previews

_LAYERS = {
    "cutout": layers.cutout,
    "glaze": layers.glaze,
    "base-and-detail": layers.base_and_detail,
    "base-and-legacy-detail": layers.base_and_legacy_detail,
}


def run(request: Message, progress: Progress, show: Callable[[Message], None]) -> list[list[Picture]]:
    """For each call, its result or the layers made of it. The first call is the one previewed."""
    calls = request["calls"]
    return [
        _call(
            request,
            call,
            stage(progress, number / len(calls), (number + 1) / len(calls)),
            show if request.get("preview") and number == 0 else None,
        )
        for number, call in enumerate(calls)
    ]


def _call(
    request: Message, call: Message, progress: Progress, show: Callable[[Message], None] | None
) -> list[Picture]:
    entry = ENTRIES[request["filter"]]
    subject = request.get("subject") or entry.subject.name
    inputs = {each.name: _decode(each, call["inputs"].get(each.name)) for each in entry.inputs}
    inputs = {name: value for name, value in inputs.items() if value is not None}
    before, maps = inputs[subject], inputs.get(MAPS.name, [])
    if show and (draft := previews.reduced(entry, subject, inputs, call["options"], stage(progress, 0, 0))):
        show(draft)
    with drafts_shown_by(show and (lambda draft: show(previews.describe(before, draft, reduced=True)))):
        made = entry.load()(**inputs, **call["options"], progress=progress)
    after, *cut = made if MAPS.name in inputs else [made]
    locks = [request.get("keep_alpha"), *request.get("maps_keep_alpha", ())]
    for old, new, locked in zip([before, *maps], [after, *cut], locks, strict=False):
        if locked and has_alpha(old):
            new[..., -1] = old[..., -1]
    if show:
        show(previews.describe(before, after, reduced=False))
    results = _encode(call["inputs"][subject], before, after, request.get("layers"))
    for like, old, new in zip(call["inputs"].get(MAPS.name, ()), maps, cut, strict=True):
        results += _encode(like, old, new, None)
    return results


def _decode(declared: Input, value: Any) -> Any:
    if value is None:
        return None
    match declared.kind:
        case "image" if isinstance(value, str):
            from exemplar.files.reading import read_image

            return read_image(Path(value)).pixels
        case "image":
            return pictures.to_image(value)
        case "images":
            from exemplar.files.reading import read_images

            return [
                image
                for each in value
                for image in (
                    read_images([Path(each)]) if isinstance(each, str) else [pictures.to_image(each)]
                )
            ]
        case "maps":
            return list(map(pictures.to_image, value))
        case "corners":
            return np.array(value, float).reshape(-1, 2)
        case "mask":
            return pictures.to_mask(value)
        case "paths":
            return [np.array(points, float).reshape(-1, 2) for points in value]
        case "pins":
            return np.array(value, float).reshape(-1, 4)


def _encode(like: Picture, before: Array, after: Array, as_layers: str | None) -> list[Picture]:
    if as_layers:
        arrays = [
            pictures.to_raw(layer, like) for layer in _LAYERS[as_layers](to_float(before), to_float(after))
        ]
    else:
        arrays = [pictures.to_raw_result(before, after, like)]
    return [pictures.to_picture(array, like.linear) for array in arrays]
