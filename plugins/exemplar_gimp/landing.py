"""Deliver a result into an image that the user, and other runs, have gone on working in."""

import contextlib
import enum

from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps, stack, turns, undo
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.jobs import Call, Job, Request, Results
from exemplar_gimp.reading import Reading, fetch
from exemplar_gimp.writing import insert_layer, make_layer, write


class _ChangedBy(enum.IntEnum):
    NOBODY = 0
    ANOTHER_RUN = 1
    THE_USER = 2


def land(request: Request, job: Job, results: Results, *, named: bool, last_try: bool) -> bool:
    """Deliver the results, or set them aside if the user has changed what they would replace.

    False if another run has changed that: this one should then start again from what that one left.
    `named` gives the undo step the filter's name, and is for when the user cannot be in mid-drag.
    """
    image = request.image
    undo.await_a_pause()  # A stroke that is under way may yet cross the result.
    with turns.turn():
        drawable = request.source()
        verdicts = [
            _check(drawable, job, call, each[0]) for call, each in zip(job.calls, results, strict=True)
        ]
        verdicts += [_ChangedBy.THE_USER for reading in job.needs if not _is_intact(reading)]
        if (changed_by := max(verdicts)) == _ChangedBy.ANOTHER_RUN and not last_try:
            return False
        chosen = stack.chosen_in(image)
        with undo.group(image) if named else contextlib.nullcontext():
            if changed_by:
                _set_aside(request, job, results)
            else:
                job.deliver(results)
        # A new layer gets selected, which must not take the brush away from where the user has gone.
        if changed_by or request.selection.is_painted or chosen != request.chosen:
            stack.choose(image, chosen)
    return True


def _is_intact(reading: Reading) -> bool:
    return reading.is_in_place() and reading.again().data == reading.data


def _footprint(job: Job, over: Reading, result: Picture) -> bytes:
    """The mask of the pixels that a result changes."""
    return bitmaps.covered(result) if job.layers in ("cutout", "glaze") else bitmaps.differing(over, result)


def _check(drawable: Gimp.Drawable, job: Job, call: Call, result: Picture) -> _ChangedBy:
    if (over := call.over) is None:
        return _ChangedBy.NOBODY
    if not over.is_in_place():
        return _ChangedBy.THE_USER
    if (now := over.again()).data == over.data:
        return _ChangedBy.NOBODY
    at_stake = _footprint(job, over, result)
    if job.fills_outward:
        at_stake = bitmaps.with_rim(at_stake, over.box.width)
    if bitmaps.is_blank(clashes := bitmaps.both(at_stake, bitmaps.differing(now, over))):
        return _ChangedBy.NOBODY
    by_runs = bitmaps.lies_within(clashes, over.box, turns.written_in(drawable, over.box))
    return _ChangedBy.ANOTHER_RUN if by_runs else _ChangedBy.THE_USER


def _set_aside(request: Request, job: Job, results: Results) -> None:
    """On a hidden layer, because in view it would cover the very work that it is kept away from."""
    drawable, label = request.source(), request.entry.label
    news = f"The image changed while {label} ran, so"
    parts = [(call.over, each[0]) for call, each in zip(job.calls, results, strict=True) if call.over]
    if not parts or not drawable.is_layer():
        raise InputError(f"{news} its result was dropped.")
    boxes = [(over.box, result) for over, result in parts]
    layer = make_layer(request.image, f"{label} result", boxes, form=parts[0][0].form)
    for over, result in parts:
        whole = fetch(layer, over.box, Format.of(layer))
        write(layer, over.box, bitmaps.choose(_footprint(job, over, result), whole, bitmaps.blank(whole)))
    layer.set_visible(False)
    insert_layer(layer, drawable)
    Gimp.message(f"{news} its result is on the hidden layer '{layer.get_name()}'.")
