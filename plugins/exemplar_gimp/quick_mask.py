"""Find what is painted in the Quick Mask, and which layer it is meant for."""

from collections import Counter
from typing import NamedTuple

from exemplar.box import Box
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps, turns
from exemplar_gimp.api import Gimp
from exemplar_gimp.reading import box_of

_NAME = "Qmask"  # GIMP itself knows it only by this.
_SHRINK = 8  # A single painted pixel still shows at this scale, and GIMP keeps such a copy up to date.
_LARGEST_THUMBNAIL = 1024
_FRINGE = 2  # In a thumbnail's pixels: a soft brush's edge is too faint to show there.
_SAMPLES = 1000
_MOSTLY = 0.75  # With this much of the mask white, the paint is the black.


class Paint(NamedTuple):
    """`around` holds all of the paint, and a little more."""

    channel: Gimp.Channel
    around: Box
    is_black: bool

    def unpainted(self, band: Picture) -> Picture:
        """An 8-bit piece of the mask, wiped clean."""
        return bitmaps.like(band, (b"\xff" if self.is_black else b"\0") * len(band.data))


def channel_of(image: Gimp.Image) -> Gimp.Channel | None:
    return image.get_channel_by_name(_NAME)


def paint_in(channel: Gimp.Channel) -> Paint | None:
    """White dabs on an empty mask, or black ones on a full mask. Only thumbnails leave GIMP."""
    whole, side = box_of(channel), _SHRINK * _LARGEST_THUMBNAIL
    parts = [
        Box(x, y, side, side) & whole
        for y in range(0, whole.height, side)
        for x in range(0, whole.width, side)
    ]
    thumbnails = [_thumbnail(channel, part) for part in parts]
    ground = _ground(thumbnails)
    around = None
    for part, small in zip(parts, thumbnails, strict=True):
        height, width, _ = small.shape
        unpainted = bitmaps.like(small, ground * (width * height))
        if found := bitmaps.bounds(bitmaps.differing(small, unpainted), width):
            found = found.grown(_FRINGE)
            left, right = (x * part.width // width for x in (found.x, found.right))
            top, bottom = (y * part.height // height for y in (found.y, found.bottom))
            box = Box.between(left, top, right, bottom).moved(part.x, part.y)
            around = box | (around or box)
    return Paint(channel, around & whole, any(ground)) if around else None


def _thumbnail(channel: Gimp.Channel, box: Box) -> Picture:
    """Its format differs with GIMP's version and the image's precision, so its pixels are only compared."""
    size = -(-box.width // _SHRINK), -(-box.height // _SHRINK)
    data, width, height, pixel_size = channel.get_sub_thumbnail_data(*box, *size)
    return Picture((height, width, pixel_size), "uint8", data.get_data())


def _ground(thumbnails: list[Picture]) -> bytes:
    """An unpainted pixel: black, unless the mask is mostly something else."""
    size, data = thumbnails[0].shape[2], b"".join(each.data for each in thumbnails)
    step = size * (len(data) // size // _SAMPLES | 1)
    samples = Counter(data[start : start + size] for start in range(0, len(data), step))
    [(commonest, count)] = samples.most_common(1)
    return commonest if count > _MOSTLY * samples.total() else bytes(size)


def drawables_beneath(channel: Gimp.Channel) -> list[Gimp.Drawable]:
    """What was selected before the Quick Mask. GIMP tells only by going back there for a moment."""
    image = channel.get_image()
    if len(layers := image.get_layers()) == 1 and not layers[0].is_group() and layers[0].get_mask() is None:
        return list(layers)
    with turns.turn():
        channels = image.get_selected_channels()
        image.unset_active_channel()
        drawables = list(image.get_selected_drawables())
        if channels:
            image.set_selected_channels(channels)
    return drawables
