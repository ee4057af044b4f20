from dataclasses import replace

from exemplar.catalogue.filters.healing import HEAL
from exemplar.errors import InputError
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.entries import heal
from exemplar_gimp.host import undo
from exemplar_gimp.host.layer_tree import is_attached
from exemplar_gimp.host.quick_mask import Paint
from exemplar_gimp.host.selection import SelectionCopy, selection_bounds
from exemplar_gimp.host.writing import Change, replace_pixels, write
from exemplar_gimp.jobs import Job, Request, Results

TAKES_QUICK_MASK = True
_DEFAULTS = {option.name: option.default for option in HEAL.options}


def plan(request: Request) -> Job:
    request.source()
    selection = request.selection
    if selection.bounds is None:
        raise InputError(
            "Nothing is selected. Select a spot, or paint over it in the Quick Mask, to heal it."
        )
    job = heal.plan(replace(request, values=_DEFAULTS | request.values))

    def deliver(results: Results) -> None:
        if isinstance(selection.outline, Paint):
            with undo.group(request.image):
                job.deliver(results)
                _wipe(selection, selection.outline)
        else:
            job.deliver(results)
            _deselect(request.image, selection)

    return replace(job, deliver=deliver)


def _wipe(selection: SelectionCopy, paint: Paint) -> None:
    """Erase only the paint that this run healed: the user may already have painted the next spot."""
    if is_attached(paint.channel) and not paint.channel.get_lock_content():
        changes = [Change(box, selection.form, band, paint.wiped(band)) for box, band in selection.bands]
        replace_pixels(paint.channel, changes)


def _deselect(image: Gimp.Image, selection: SelectionCopy) -> None:
    """Clear the selection if it is unchanged.

    Its pixels are written directly, as Select None would end a drag.
    """
    if selection_bounds(image, None) == selection.outline and all(
        selection.is_unchanged(*band) for band in selection.bands
    ):
        for box, band in selection.marked:
            write(selection.channel, box, bitmaps.zeros_like(band))
