"""Undo steps that leave the selection alone, and the one that the user is making.

- Merging the shadow buffer, the usual way to a step, records only what is selected at that moment.
- Opening a group ends whatever a selection tool is in the middle of: a drag, or a half-drawn polygon.
- A step that comes in mid-drag without a group is taken by the tool for its own, and undone on release.
"""

import contextlib
from collections.abc import Iterator

from exemplar.box import Box
from exemplar_gimp import pointer
from exemplar_gimp.api import Gimp
from exemplar_gimp.formats import Format
from exemplar_gimp.reading import box_of, fetch, rectangle

_DAB_REACH = 3  # How far from its path a one-pixel brush may round pixels off.
_open_groups: list[Gimp.Image] = []


def await_a_pause() -> None:
    """Let the user end a drag or a stroke. Not within a group, which would swallow it."""
    if not _open_groups:
        pointer.wait_for_release()


@contextlib.contextmanager
def group(image: Gimp.Image) -> Iterator[None]:
    """For changes that cannot be one step otherwise."""
    await_a_pause()
    image.undo_group_start()
    _open_groups.append(image)
    try:
        yield
    finally:
        _open_groups.pop().undo_group_end()


def step(image: Gimp.Image) -> contextlib.AbstractContextManager[None]:
    """Around one call that makes a step. Where a drag cannot be ruled out, it is ended, and the step kept."""
    return contextlib.nullcontext() if pointer.is_surely_up() else group(image)


def save(drawable: Gimp.Drawable, box: Box) -> None:
    """Push one undo step that holds this box, which may then be written to directly.

    A paint tool saves the rectangle around its stroke, whatever is selected. So one is drawn along two sides
    of the box with no opacity. That still rounds deep pixels, and they are put back.
    """
    await_a_pause()
    whole, form = box_of(drawable), Format.of(drawable)
    sides = Box(box.x, box.y, box.width, 1), Box(box.right - 1, box.y, 1, box.height)
    kept = [
        (side, fetch(drawable, side, form)) for side in (side.grown(_DAB_REACH) & whole for side in sides)
    ]
    left, top, right, bottom = box.x + 0.5, box.y + 0.5, box.right - 0.5, box.bottom - 0.5
    Gimp.context_push()
    try:
        Gimp.context_set_opacity(0)
        Gimp.context_set_brush_size(1)
        Gimp.context_set_brush_spacing(1)
        Gimp.context_enable_dynamics(False)
        path = [left, top, right, top, right, bottom]
        with step(drawable.get_image()):
            # The step takes the tool's name. GIMP 3.0 prints a warning when a plug-in uses its Heal tool.
            if (Gimp.MAJOR_VERSION, Gimp.MINOR_VERSION) > (3, 0):
                Gimp.heal(drawable, drawable, left, top, path)
            else:
                Gimp.pencil(drawable, path)
    finally:
        Gimp.context_pop()
    for side, picture in kept:
        if fetch(drawable, side, form) != picture:
            buffer = drawable.get_buffer()
            buffer.set(rectangle(side.inside(whole)), form.name, bytes(picture.data))
            buffer.flush()
