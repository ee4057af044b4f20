"""Operations on raw pixel buffers, without numpy. A mask here has one byte per pixel, 0 or 255.

Bitwise operations on Python's big integers process a whole buffer at once, so nothing loops over pixels.
"""

from exemplar.box import Box
from exemplar.protocol import BYTES_PER_SAMPLE, Picture

Data = bytes | bytearray | memoryview
_NONZERO = b"\0" + b"\xff" * 255
_INVERSE = bytes(range(255, -1, -1))
_PIXELS_AT_ONCE = 1 << 16


def _as_integer(data: Data) -> int:
    return int.from_bytes(data, "little")


def intersect(first: Data, second: Data) -> bytes:
    return (_as_integer(first) & _as_integer(second)).to_bytes(len(first), "little")


def invert(data: Data) -> bytes:
    return bytes(data).translate(_INVERSE)


def is_empty(data: Data) -> bool:
    return data == bytes(len(data))


def pixel_size(picture: Picture) -> int:
    return picture.shape[2] * BYTES_PER_SAMPLE[picture.dtype]


def _any_of(data: Data, places: range, step: int) -> bytes:
    """The mask of the `step`-byte pixels that have a non-zero byte at any of the byte offsets `places`."""
    found = 0
    for place in places:
        found |= _as_integer(data[place::step])
    return found.to_bytes(len(data) // step, "little").translate(_NONZERO)


def nonzero_alpha(picture: Picture) -> bytes:
    """The mask of the pixels whose last channel (alpha, or a mask's only channel) is not zero."""
    size = pixel_size(picture)
    return _any_of(picture.data, range(size - BYTES_PER_SAMPLE[picture.dtype], size), size)


def difference_mask(first: Picture, second: Picture) -> bytes:
    """The mask of pixels whose bits differ."""
    size = pixel_size(first)
    masks, step = [], size * _PIXELS_AT_ONCE
    for start in range(0, len(first.data), step):
        one, other = first.data[start : start + step], second.data[start : start + step]
        if one == other:
            masks.append(bytes(len(one) // size))
        else:
            masks.append(
                _any_of(
                    (_as_integer(one) ^ _as_integer(other)).to_bytes(len(one), "little"), range(size), size
                )
            )
    return b"".join(masks)


def where(mask: bytes, inside: Picture, outside: Picture) -> Picture:
    """The pixels of `inside` where the mask is set, and of `outside` elsewhere."""
    size, byte_mask = pixel_size(inside), bytearray(len(inside.data))
    for place in range(size):
        byte_mask[place::size] = mask
    kept = _as_integer(outside.data)
    return with_data(
        inside,
        (kept ^ ((kept ^ _as_integer(inside.data)) & _as_integer(byte_mask))).to_bytes(
            len(byte_mask), "little"
        ),
    )


def is_inside_boxes(mask: bytes, area: Box, boxes: list[Box]) -> bool:
    """Whether the boxes hold all of a mask that covers `area`."""
    rest = bytearray(mask)
    for part in (box & area for box in boxes if (box & area).area):
        paste(
            rest,
            area.width,
            Picture((part.height, part.width, 1), "uint8", bytes(part.area)),
            part.inside(area),
        )
    return is_empty(rest)


def dilate(mask: bytes, width: int) -> bytes:
    """Dilate the mask by one pixel, with 4-connectivity."""
    middle, row = _as_integer(mask), 8 * width
    grown = middle | middle << 8 | middle >> 8 | middle << row | middle >> row
    return grown.to_bytes(len(mask) + width, "little")[: len(mask)]


def bounding_box(mask: bytes, width: int) -> Box | None:
    """The box around a mask's pixels, or None if it has none."""
    if (first := mask.find(255)) < 0:
        return None
    top, bottom, left, right = first // width, mask.rfind(255) // width + 1, width, 0
    for start in range(top * width, bottom * width, width):
        if (found := mask.find(255, start, start + left)) >= 0:
            left = found - start
        if (found := mask.rfind(255, start + right, start + width)) >= 0:
            right = found - start + 1
    return Box.between(left, top, right, bottom)


def with_data(picture: Picture, data: Data, size: Box | None = None) -> Picture:
    """A picture of the same pixel format that holds `data`, and has the same size unless one is given."""
    height, width, channels = picture.shape
    shape = (height, width, channels) if size is None else (size.height, size.width, channels)
    return Picture(shape, picture.dtype, data, picture.linear)


def zeros_like(picture: Picture) -> Picture:
    return with_data(picture, bytes(picture.size_in_bytes))


def crop(picture: Picture, box: Box) -> Picture:
    size, width = pixel_size(picture), picture.shape[1]
    if box.width == width:
        return with_data(picture, picture.data[box.y * width * size : box.bottom * width * size], box)
    starts = ((y * width + box.x) * size for y in range(box.y, box.bottom))
    return with_data(
        picture, b"".join(picture.data[start : start + box.width * size] for start in starts), box
    )


def paste(canvas: bytearray, width: int, picture: Picture, place: Box) -> None:
    """Copy `picture` to `place` in `canvas`, a buffer of the same format that is `width` pixels wide."""
    size = pixel_size(picture)
    row = place.width * size
    for y in range(place.height):
        start = ((place.y + y) * width + place.x) * size
        canvas[start : start + row] = picture.data[y * row : (y + 1) * row]


def pad_edges(picture: Picture, place: Box, size: Box) -> Picture:
    """`picture` at `place` in one of this `size`, padded by replicating its edge pixels."""
    pixel = pixel_size(picture)
    step = pixel * place.width
    rows = [bytes(picture.data[start : start + step]) for start in range(0, picture.size_in_bytes, step)]
    rows = [row[:pixel] * place.x + row + row[-pixel:] * (size.width - place.right) for row in rows]
    return with_data(
        picture, b"".join(rows[:1] * place.y + rows + rows[-1:] * (size.height - place.bottom)), size
    )
