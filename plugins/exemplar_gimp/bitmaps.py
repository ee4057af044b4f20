"""Arithmetic on raw pixels, without numpy. A mask here has one byte a pixel, 0 or 255.

Python's long integers combine whole rows at once, so nothing loops over pixels.
"""

from exemplar.box import Box
from exemplar.protocol import BYTES_PER_SAMPLE, Picture

Data = bytes | bytearray | memoryview
_NONZERO = b"\0" + b"\xff" * 255
_INVERSE = bytes(range(255, -1, -1))
_PIXELS_AT_ONCE = 1 << 16


def _number(data: Data) -> int:
    return int.from_bytes(data, "little")


def both(first: Data, second: Data) -> bytes:
    return (_number(first) & _number(second)).to_bytes(len(first), "little")


def inverse(data: Data) -> bytes:
    return bytes(data).translate(_INVERSE)


def is_blank(data: Data) -> bool:
    return data == bytes(len(data))


def pixel_size(picture: Picture) -> int:
    return picture.shape[2] * BYTES_PER_SAMPLE[picture.dtype]


def _any_of(data: Data, places: range, step: int) -> bytes:
    """The mask of pixels of `step` bytes in which any byte at those places is set."""
    found = 0
    for place in places:
        found |= _number(data[place::step])
    return found.to_bytes(len(data) // step, "little").translate(_NONZERO)


def covered(picture: Picture) -> bytes:
    """The mask of pixels whose last channel, their alpha or their only one, is not zero."""
    size = pixel_size(picture)
    return _any_of(picture.data, range(size - BYTES_PER_SAMPLE[picture.dtype], size), size)


def differing(first: Picture, second: Picture) -> bytes:
    """The mask of pixels whose bits differ."""
    size = pixel_size(first)
    masks, step = [], size * _PIXELS_AT_ONCE
    for start in range(0, len(first.data), step):
        one, other = first.data[start : start + step], second.data[start : start + step]
        if one == other:
            masks.append(bytes(len(one) // size))
        else:
            masks.append(
                _any_of((_number(one) ^ _number(other)).to_bytes(len(one), "little"), range(size), size)
            )
    return b"".join(masks)


def choose(mask: bytes, inside: Picture, outside: Picture) -> Picture:
    """The pixels of `inside` where the mask is set, and of `outside` elsewhere."""
    size, spread = pixel_size(inside), bytearray(len(inside.data))
    for place in range(size):
        spread[place::size] = mask
    kept = _number(outside.data)
    return like(
        inside, (kept ^ ((kept ^ _number(inside.data)) & _number(spread))).to_bytes(len(spread), "little")
    )


def lies_within(mask: bytes, area: Box, boxes: list[Box]) -> bool:
    """Whether the boxes hold all of a mask that covers `area`."""
    rest = bytearray(mask)
    for part in (box & area for box in boxes if (box & area).area):
        paste(
            rest,
            area.width,
            Picture((part.height, part.width, 1), "uint8", bytes(part.area)),
            part.inside(area),
        )
    return is_blank(rest)


def with_rim(mask: bytes, width: int) -> bytes:
    """The mask, and the four neighbours of each of its pixels."""
    middle, row = _number(mask), 8 * width
    grown = middle | middle << 8 | middle >> 8 | middle << row | middle >> row
    return grown.to_bytes(len(mask) + width, "little")[: len(mask)]


def bounds(mask: bytes, width: int) -> Box | None:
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


def like(picture: Picture, data: Data, size: Box | None = None) -> Picture:
    """Other pixels of the same kind, and of the same size unless one is given."""
    height, width, channels = picture.shape
    shape = (height, width, channels) if size is None else (size.height, size.width, channels)
    return Picture(shape, picture.dtype, data, picture.linear)


def blank(picture: Picture) -> Picture:
    return like(picture, bytes(picture.size_in_bytes))


def cropped(picture: Picture, box: Box) -> Picture:
    size, width = pixel_size(picture), picture.shape[1]
    if box.width == width:
        return like(picture, picture.data[box.y * width * size : box.bottom * width * size], box)
    starts = ((y * width + box.x) * size for y in range(box.y, box.bottom))
    return like(picture, b"".join(picture.data[start : start + box.width * size] for start in starts), box)


def paste(canvas: bytearray, width: int, picture: Picture, place: Box) -> None:
    """Put `picture` at `place` among pixels of its kind that lie `width` to a row."""
    size = pixel_size(picture)
    row = place.width * size
    for y in range(place.height):
        start = ((place.y + y) * width + place.x) * size
        canvas[start : start + row] = picture.data[y * row : (y + 1) * row]


def padded(picture: Picture, place: Box, size: Box) -> Picture:
    """`picture` at `place` in one of this `size`, with its outermost pixels repeated to fill that."""
    pixel = pixel_size(picture)
    step = pixel * place.width
    rows = [bytes(picture.data[start : start + step]) for start in range(0, picture.size_in_bytes, step)]
    rows = [row[:pixel] * place.x + row + row[-pixel:] * (size.width - place.right) for row in rows]
    return like(picture, b"".join(rows[:1] * place.y + rows + rows[-1:] * (size.height - place.bottom)), size)
