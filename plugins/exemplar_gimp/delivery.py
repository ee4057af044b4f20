"""Deliver a result into an image that the user or another run may have edited since it was read."""

import contextlib
import enum

from exemplar.errors import InputError
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import layer_tree, undo, write_lock
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import Snapshot, read_box
from exemplar_gimp.host.writing import insert_layer, make_layer, write
from exemplar_gimp.jobs import Call, Job, Request, Results


class _ChangedBy(enum.IntEnum):
    NOBODY = 0
    ANOTHER_RUN = 1
    THE_USER = 2


def deliver_or_set_aside(
    request: Request, job: Job, results: Results, *, name_undo_step: bool, last_try: bool
) -> bool:
    """Deliver the results, or put them on a hidden layer if the user has edited what they would replace.

    Returns False, having written nothing, if another run has edited those pixels: the caller should then run
    the filter again. `name_undo_step` opens an undo group so that the step has the filter's name. That would
    end a drag, so it is only for a result that is delivered straight after OK.
    """
    image = request.image
    # A brush stroke in progress could still reach the result's pixels, so compare only after it has ended.
    undo.wait_for_pointer_release()
    with write_lock.exclusive():
        drawable = request.source()
        verdicts = [
            _who_changed(drawable, job, call, each[0]) for call, each in zip(job.calls, results, strict=True)
        ]
        verdicts += [_ChangedBy.THE_USER for reading in job.depends_on if not _is_unchanged(reading)]
        if (changed_by := max(verdicts)) == _ChangedBy.ANOTHER_RUN and not last_try:
            return False
        active = layer_tree.active_items(image)
        with undo.group(image) if name_undo_step else contextlib.nullcontext():
            if changed_by:
                _set_aside(request, job, results)
            else:
                job.deliver(results)
        # GIMP makes a new layer the active one. Restore the active items if the user is working on others.
        if changed_by or request.selection.is_painted or active != request.active:
            layer_tree.set_active_items(image, active)
    return True


def _is_unchanged(reading: Snapshot) -> bool:
    return reading.has_same_layout() and reading.reread().data == reading.data


def _changed_mask(job: Job, destination: Snapshot, result: Picture) -> bytes:
    """The mask of the pixels that a result changes."""
    return (
        bitmaps.nonzero_alpha(result)
        if job.layers in ("cutout", "glaze")
        else bitmaps.difference_mask(destination, result)
    )


def _who_changed(drawable: Gimp.Drawable, job: Job, call: Call, result: Picture) -> _ChangedBy:
    if (destination := call.destination) is None:
        return _ChangedBy.NOBODY
    if not destination.has_same_layout():
        return _ChangedBy.THE_USER
    if (now := destination.reread()).data == destination.data:
        return _ChangedBy.NOBODY
    affected = _changed_mask(job, destination, result)
    if job.fills_outward:
        affected = bitmaps.dilate(affected, destination.box.width)
    if bitmaps.is_empty(conflicts := bitmaps.intersect(affected, bitmaps.difference_mask(now, destination))):
        return _ChangedBy.NOBODY
    by_runs = bitmaps.is_inside_boxes(
        conflicts, destination.box, write_lock.boxes_written_by_runs(drawable, destination.box)
    )
    return _ChangedBy.ANOTHER_RUN if by_runs else _ChangedBy.THE_USER


def _set_aside(request: Request, job: Job, results: Results) -> None:
    """Put the results on a new layer. It is hidden, because it would otherwise cover the user's edits."""
    drawable, label = request.source(), request.entry.label
    preamble = f"The image changed while {label} ran, so"
    parts = [
        (call.destination, each[0]) for call, each in zip(job.calls, results, strict=True) if call.destination
    ]
    if not parts or not drawable.is_layer():
        raise InputError(f"{preamble} its result was dropped.")
    boxes = [(destination.box, result) for destination, result in parts]
    layer = make_layer(request.image, f"{label} result", boxes, form=parts[0][0].form)
    for destination, result in parts:
        whole = read_box(layer, destination.box, PixelFormat.of(layer))
        write(
            layer,
            destination.box,
            bitmaps.where(_changed_mask(job, destination, result), whole, bitmaps.zeros_like(whole)),
        )
    layer.set_visible(False)
    insert_layer(layer, drawable)
    Gimp.message(f"{preamble} its result is on the hidden layer '{layer.get_name()}'.")
