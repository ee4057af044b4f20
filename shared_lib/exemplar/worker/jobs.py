"""Carry out one request."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.catalogue import ENTRIES
from exemplar.catalogue.filters.materials import MAPS
from exemplar.catalogue.model import Input
from exemplar.imaging import layers
from exemplar.imaging.drafts import drafts_shown_by
from exemplar.imaging.pixels import Array, has_alpha, to_float
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import reported
from exemplar.protocol import Message, Picture
from exemplar.worker import pictures, previews

_LAYERS = {
    "cutout": layers.cutout,
    "glaze": layers.glaze,
    "base-and-detail": layers.base_and_detail,
    "base-and-legacy-detail": layers.base_and_legacy_detail,
}


def run(request: Message, progress: Progress, reply: Callable[..., None]) -> list[list[Picture]]:
    """For each call, its result or the layers made of it. Previews go to `reply` on the way."""
    calls = request["calls"]
    spots = [_spots_of(request, call) for call in calls]
    if any(spots):
        reply(spots=spots)
    return [
        _run_call(request, at, spots[at], stage(progress, at / len(calls), (at + 1) / len(calls)), reply)
        for at in range(len(calls))
    ]


def _spots_of(request: Message, call: Message) -> list[Box]:
    if not request.get("spots"):
        return []
    subject, mask = (call["inputs"].get(name) for name in (ENTRIES[request["filter"]].subject.name, "mask"))
    return previews.find_spots(pictures.raw(subject), mask and pictures.raw(mask)[..., 0])


def _run_call(
    request: Message, number: int, spots: list[Box], progress: Progress, reply: Callable[..., None]
) -> list[Picture]:
    entry, call = ENTRIES[request["filter"]], request["calls"][number]
    subject = request.get("subject") or entry.subject.name
    inputs = {each.name: decode(each, call["inputs"].get(each.name)) for each in entry.inputs}
    inputs = {name: value for name, value in inputs.items() if value is not None}
    before, maps = inputs[subject], inputs.get(MAPS.name, [])
    drafts = request.get("preview") and request.get("drafts", True) and number == 0

    def show(preview: Message | None) -> None:
        if preview:
            reply(preview=preview, call=number)

    sent_automatic: dict[str, float] = {}

    def report_progress(fraction: float) -> None:
        """Send automatic option values as soon as the filter reports them, and then the progress."""
        if request.get("preview") and sent_automatic != report.automatic:
            sent_automatic.update(report.automatic)
            reply(automatic=sent_automatic)
        progress(fraction)

    if drafts:
        show(previews.run_reduced(entry, subject, inputs, call["options"], spots, stage(progress, 0, 0)))
    with (
        reported() as report,
        drafts_shown_by((lambda draft: show(previews.draft_message(draft))) if drafts else None),
    ):
        made = entry.load()(**inputs, **call["options"], progress=report_progress)
    after, *new_maps = made if MAPS.name in inputs else [made]
    locks = [request.get("keep_alpha"), *request.get("maps_keep_alpha", ())]
    for old, new, locked in zip([before, *maps], [after, *new_maps], locks, strict=False):
        if locked and has_alpha(old):
            new[..., -1] = old[..., -1]
    if request.get("preview"):
        report_progress(1)
        if report.found is not None:
            reply(spots=[previews.find_spots(before, report.found)])
        show(previews.result_message(after, report, with_sampled=bool(spots)))
    results = _encode(call["inputs"][subject], before, after, request.get("layers"))
    for like, old, new in zip(call["inputs"].get(MAPS.name, ()), maps, new_maps, strict=True):
        results += _encode(like, old, new, None)
    return results


def decode(declared: Input, value: Any) -> Any:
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
            return list(map(_points, value))
        case "points":
            return _points(value)
        case "pins":
            return np.array(value, float).reshape(-1, 4)


def _points(value: list[Any]) -> Array:
    """An array with a row for each point, from a list of rows or from a flat list x, y, x, y."""
    points = np.array(value, float)
    return points if points.ndim == 2 else points.reshape(-1, 2)


def _encode(like: Picture, before: Array, after: Array, as_layers: str | None) -> list[Picture]:
    if after.dtype == bool:
        return [pictures.from_mask(after)]
    if as_layers:
        arrays = [
            pictures.to_raw(layer, like) for layer in _LAYERS[as_layers](to_float(before), to_float(after))
        ]
    else:
        arrays = [pictures.to_raw_result(before, after, like)]
    return [pictures.to_picture(array, like.linear) for array in arrays]
