"""JPEG 2000 at its own depth, through imagecodecs."""

import struct
from dataclasses import replace
from typing import IO

import imagecodecs

from exemplar.errors import UnreadableError, check_size
from exemplar.files import profiles, samples
from exemplar.files.budget import Budget
from exemplar.files.document import CONVERT_IT, Document
from exemplar.files.formats import common
from exemplar.files.formats.boxes import boxes
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import channel_count

_CODESTREAM = b"\xff\x4f\xff\x51"
_EXTENT = 8  # Where a codestream gives its right, bottom, left and top.
_COMPONENTS = 40  # Where a codestream counts its components. Three bytes for each follow.
_SIGNED = 0x80
_NAMED_SPACE = 1
_MODELS: dict[int, samples.Model] = {12: "CMYK", 16: "RGB", 17: "grey", 18: "RGB"}
_SYCC = 18
_FURTHER = {1: samples.STRAIGHT_ALPHA, 2: samples.ASSOCIATED_ALPHA}
_XMP_BOX, _EXIF_BOX = bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), b"JpgTiffExif->JP2"


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    data = stream.read()
    image = common.open_image(stream, name)
    listed = [(b"jp2c", data)] if data.startswith(_CODESTREAM) else list(boxes(data, budget))
    codestream = dict(listed)[b"jp2c"]
    # Of several boxes of one type, the first counts.
    header = dict(reversed(list(boxes(dict(listed).get(b"jp2h", b""), budget))))
    [count] = struct.unpack_from(">H", codestream, _COMPONENTS)
    right, bottom, left, top = struct.unpack_from(">4I", codestream, _EXTENT)
    check_size(right - left, bottom - top, f"image {name}")  # The decoder ignores the size in the header box.
    if (right - left) * (bottom - top) * count > samples.MOST_SAMPLES:
        raise UnreadableError(f"holds too many channels for its size. {CONVERT_IT}")
    components = set(struct.iter_unpack("3B", codestream[_COMPONENTS + 2 :][: 3 * count]))
    depth = max(components)[0]
    colour = header.get(b"colr", b"")
    space = int.from_bytes(colour[3:7], "big") if colour and colour[0] == _NAMED_SPACE else None
    profile = colour[3:] if colour and space is None else None
    is_plain = len(components) == 1 and b"pclr" not in header and space != _SYCC
    if depth & _SIGNED or (space is not None and space not in _MODELS) or (depth + 1 != 8 and not is_plain):
        raise UnreadableError(f"is a kind of JPEG 2000 that is not read. {CONVERT_IT}")
    if is_plain:
        # Given the whole file, the decoder would convert the pixels to sRGB.
        values = samples.to_full_range(
            imagecodecs.jpeg2k_decode(codestream, planar=False), 2 ** (depth + 1) - 1
        )
        model: samples.Model = "RGB" if channel_count(values) > 2 else "grey"
        model = "CMYK" if profiles.model_of(profile) == "cmyk" else _MODELS.get(space or 0, model)
        order, further = _channels(header.get(b"cdef"), count, samples.COLOUR_CHANNELS[model])
        document = samples.to_document(
            values[..., order] if count > 1 else values, model, further, profile, name
        )
    else:
        document = replace(common.decode(image, name), profile=profile)
    blocks = {body[:16]: body[16:] for kind, body in listed if kind == b"uuid"}
    metadata = Metadata.read(budget, blocks.get(_EXIF_BOX), blocks.get(_XMP_BOX))
    return replace(common.describe(image, name, document, budget), metadata=metadata)


def _channels(definitions: bytes | None, count: int, colours: int) -> tuple[list[int], list[int]]:
    """The order that puts colour first, and what the other channels are."""
    if definitions is None:
        further = [samples.STRAIGHT_ALPHA] + [samples.UNSPECIFIED] * count
        return list(range(count)), further[: max(count - colours, 0)]
    listed = sorted(struct.iter_unpack(">HHH", definitions[2:]), key=lambda channel: channel[1:])
    further = [_FURTHER.get(kind, samples.UNSPECIFIED) for _, kind, _ in listed[colours:]]
    return [number for number, _, _ in listed], further
