"""Find what is painted in the Quick Mask, and which layer it is meant for."""

from collections import Counter
from typing import NamedTuple

from exemplar.box import Box
from exemplar.protocol import Picture
from exemplar_gimp import bitmaps
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import write_lock
from exemplar_gimp.host.reading import box_of

_NAME = "Qmask"  # GIMP identifies the Quick Mask by this channel name alone.
_SHRINK = 8  # The thumbnail's reduction. One painted pixel still shows at this scale, and GIMP caches it.
_LARGEST_THUMBNAIL = 1024
_MARGIN = 2  # Thumbnail pixels added around the paint, since a soft brush's edge rounds to zero there.
_SAMPLES = 1000
_MIN_BACKGROUND_SHARE = 0.75  # If this share of the mask is white, black counts as the paint.


class Paint(NamedTuple):
    """The paint in a Quick Mask. `around` is its bounding box with a small margin."""

    channel: Gimp.Channel
    around: Box
    is_black: bool

    def wiped(self, band: Picture) -> Picture:
        """An 8-bit band of the mask, filled with the background value."""
        return bitmaps.with_data(band, (b"\xff" if self.is_black else b"\0") * len(band.data))


def channel_of(image: Gimp.Image) -> Gimp.Channel | None:
    return image.get_channel_by_name(_NAME)


def paint_in(channel: Gimp.Channel) -> Paint | None:
    """Locate white paint on an empty mask, or black paint on a full one, from thumbnails alone."""
    whole, side = box_of(channel), _SHRINK * _LARGEST_THUMBNAIL
    parts = [
        Box(x, y, side, side) & whole
        for y in range(0, whole.height, side)
        for x in range(0, whole.width, side)
    ]
    thumbnails = [_thumbnail(channel, part) for part in parts]
    background = _background_pixel(thumbnails)
    around = None
    for part, small in zip(parts, thumbnails, strict=True):
        height, width, _ = small.shape
        unpainted = bitmaps.with_data(small, background * (width * height))
        if found := bitmaps.bounding_box(bitmaps.difference_mask(small, unpainted), width):
            found = found.grown(_MARGIN)
            left, right = (x * part.width // width for x in (found.x, found.right))
            top, bottom = (y * part.height // height for y in (found.y, found.bottom))
            box = Box.between(left, top, right, bottom).moved(part.x, part.y)
            around = box | (around or box)
    return Paint(channel, around & whole, any(background)) if around else None


def _thumbnail(channel: Gimp.Channel, box: Box) -> Picture:
    """The pixel format varies with GIMP's version and the image's precision, so test only for equality."""
    size = -(-box.width // _SHRINK), -(-box.height // _SHRINK)
    data, width, height, pixel_size = channel.get_sub_thumbnail_data(*box, *size)
    return Picture((height, width, pixel_size), "uint8", data.get_data())


def _background_pixel(thumbnails: list[Picture]) -> bytes:
    """The value of an unpainted pixel: the commonest one if it dominates, or else black."""
    size, data = thumbnails[0].shape[2], b"".join(each.data for each in thumbnails)
    step = size * (len(data) // size // _SAMPLES | 1)
    samples = Counter(data[start : start + size] for start in range(0, len(data), step))
    [(commonest, count)] = samples.most_common(1)
    return commonest if count > _MIN_BACKGROUND_SHARE * samples.total() else bytes(size)


def drawables_beneath(channel: Gimp.Channel) -> list[Gimp.Drawable]:
    """The drawables that were active before the Quick Mask. GIMP reveals them only when it is deactivated."""
    image = channel.get_image()
    if len(layers := image.get_layers()) == 1 and not layers[0].is_group() and layers[0].get_mask() is None:
        return list(layers)
    with write_lock.exclusive():
        channels = image.get_selected_channels()
        image.unset_active_channel()
        drawables = list(image.get_selected_drawables())
        if channels:
            image.set_selected_channels(channels)
    return drawables
