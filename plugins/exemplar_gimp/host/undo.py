"""Make undo steps without disturbing the selection, or a selection that the user is still drawing.

GIMP imposes three constraints. Merging the shadow buffer, the usual way to make a step, records only the
pixels selected at that moment. Opening an undo group ends a selection tool's drag or half-drawn polygon. A
step pushed during a drag, outside a group, is taken by the tool for its own and undone on release.
"""

import contextlib
from collections.abc import Iterator

from exemplar.box import Box
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import pointer
from exemplar_gimp.host.pixel_format import PixelFormat
from exemplar_gimp.host.reading import box_of, read_box, rectangle

_DAB_REACH = 3  # How far from its path, in pixels, a one-pixel brush can alter values by rounding.
_open_groups: list[Gimp.Image] = []


def wait_for_pointer_release() -> None:
    """Wait for a drag or stroke to end, unless an undo group is open, which would absorb that stroke."""
    if not _open_groups:
        pointer.wait_for_release()


@contextlib.contextmanager
def group(image: Gimp.Image) -> Iterator[None]:
    """An undo group, for changes that take several of GIMP's calls."""
    wait_for_pointer_release()
    image.undo_group_start()
    _open_groups.append(image)
    try:
        yield
    finally:
        _open_groups.pop().undo_group_end()


def step(image: Gimp.Image) -> contextlib.AbstractContextManager[None]:
    """Wrap one call that pushes an undo step. If a drag may be in progress, a group ends it first."""
    return contextlib.nullcontext() if pointer.is_known_released() else group(image)


def push_region(drawable: Gimp.Drawable, box: Box) -> None:
    """Push one undo step that holds this box, which may then be written to directly.

    A paint tool saves the bounding box of its stroke, whatever is selected. So a stroke of zero opacity is
    drawn along two sides of the box. It still rounds high-precision pixels, which are restored afterwards.
    """
    wait_for_pointer_release()
    whole, form = box_of(drawable), PixelFormat.of(drawable)
    sides = Box(box.x, box.y, box.width, 1), Box(box.right - 1, box.y, 1, box.height)
    kept = [
        (side, read_box(drawable, side, form)) for side in (side.grown(_DAB_REACH) & whole for side in sides)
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
        if read_box(drawable, side, form) != picture:
            buffer = drawable.get_buffer()
            buffer.set(rectangle(side.inside(whole)), form.name, bytes(picture.data))
            buffer.flush()
