"""The formats of up to 8 bits that Pillow reads and writes: JPEG, WebP, TGA, GIF, BMP and rarer ones."""

import io
import struct
from dataclasses import replace
from typing import IO, Any

import cv2
import numpy as np
from PIL import Image

from exemplar.errors import UnreadableError, check_size
from exemplar.files import photoshop, samples
from exemplar.files.budget import Budget
from exemplar.files.document import CONVERT_IT, Document, first_only, known_dpi
from exemplar.files.metadata import COMMENT, Metadata, decode_text
from exemplar.imaging.pixels import Array

Image.MAX_IMAGE_PIXELS = None  # check_size sets the limit, before anything is decoded.
_TGA_ALPHA_BITS = 0x0F
_BMP_HEADER, _BMP_V5 = 14, struct.Struct("<I52x4s52xII")


def open_image(stream: IO[bytes], name: str) -> Any:
    """Pillow's image, with no pixels decoded yet."""
    stream.seek(0)
    image = Image.open(stream)
    check_size(image.width, image.height, f"image {name}")
    return image


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    header = stream.read(32)
    image = open_image(stream, name)
    if _would_be_misread(image, header):
        raise UnreadableError(f"has more than 8 bits, which are not read from {image.format}. {CONVERT_IT}")
    if image.format == "PPM" and (white := _white_of_netpbm(image)) > 255:
        return Document(samples.to_full_range(_decode_netpbm(stream, image), white))
    document = describe(image, name, decode(image, name), budget)
    if image.format == "TGA" and image.mode == "RGBA" and not header[17] & _TGA_ALPHA_BITS:
        # No alpha is declared. Some programs store it all the same, and others leave padding there.
        alpha = document.pixels[..., 3]
        if header[16] == 16 or not alpha.any():
            return replace(document, pixels=document.pixels[..., :3])
    if image.format == "BMP":
        return replace(document, profile=_profile_of_bmp(stream))
    return replace(document, lossy=header[8:12] == b"WEBP" and _is_lossy_webp(stream))


def decode(image: Any, name: str) -> Document:
    profile = image.info.get("icc_profile") or None
    if image.mode == "CMYK":
        return samples.to_document(np.asarray(image), "CMYK", [], profile, name)
    if image.mode == "F":
        return Document(np.asarray(image), profile)
    if image.mode.startswith("I"):
        values = np.asarray(image)
        if values.min() < 0 or values.max() > 65535:
            raise UnreadableError(f"holds signed or 32-bit whole numbers. {CONVERT_IT}")
        return Document(values.astype(np.uint16), profile)
    mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + "A" * image.has_transparency_data
    image.load()  # Some formats settle their mode only now.
    return Document(np.asarray(image if image.mode == mode else image.convert(mode)), profile)


def describe(image: Any, name: str, document: Document, budget: Budget) -> Document:
    """`document` with the resolution, metadata and orientation that Pillow found."""
    info, comment = image.info, image.info.get("comment")
    text = ((COMMENT, decode_text(comment)),) if comment and isinstance(comment, bytes) else ()
    iptc = info.get("photoshop", {}).get(photoshop.IPTC)
    metadata = Metadata.read(budget, info.get("exif"), info.get("xmp"), iptc, text)
    # The further frames of a camera's JPEG are previews and gain maps.
    is_animated = image.format != "MPO" and getattr(image, "is_animated", False)
    dpi = info.get("dpi")
    return replace(
        document,
        dpi=known_dpi(*map(float, dpi)) if isinstance(dpi, tuple) and len(dpi) == 2 else None,
        notes=document.notes + first_only(name, 1 + is_animated, "frames"),
        metadata=metadata,
        orientation=metadata.orientation,
    )


def _would_be_misread(image: Any, header: bytes) -> bool:
    """The deep files that Pillow opens, and then cuts to 8 bits or takes in the wrong byte order."""
    if image.format == "DDS":
        codec, _, _, settings = image.tile[0]
        masks = settings[1] if codec == "dds_rgb" else ()
        return "BC6" in str(settings) or any(mask.bit_count() > 8 for mask in masks)
    return (image.format == "SGI" and header[3] > 1) or (image.format == "FITS" and image.mode != "L")


def _white_of_netpbm(image: Any) -> int:
    codec, _, _, settings = image.tile[0]
    return settings[1] if codec != "raw" and image.mode in ("I", "RGB") else 0


def _decode_netpbm(stream: IO[bytes], image: Any) -> Array:
    stream.seek(0)
    # OpenCV wants white space after the last number of a text file.
    values = cv2.imdecode(np.frombuffer(stream.read() + b"\n", np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None:
        raise ValueError("its pixels cannot be decoded")
    return values[..., ::-1] if image.mode == "RGB" else values


def _profile_of_bmp(stream: IO[bytes]) -> bytes | None:
    """Only the fifth version of the header can point to one."""
    stream.seek(_BMP_HEADER)
    header = stream.read(_BMP_V5.size).ljust(_BMP_V5.size, b"\0")
    size, space, offset, length = _BMP_V5.unpack(header)
    stream.seek(_BMP_HEADER + offset)
    return stream.read(length) if size >= _BMP_V5.size and space == b"DEBM" else None


def _is_lossy_webp(stream: IO[bytes]) -> bool:
    stream.seek(12)
    while (chunk := stream.read(8))[:4] not in (b"VP8 ", b"VP8L", b""):
        length = int.from_bytes(chunk[4:], "little")
        stream.seek(length + length % 2, io.SEEK_CUR)
    return chunk.startswith(b"VP8 ")


def save(stream: IO[bytes], document: Document, kind: str, **settings: Any) -> None:
    pixels = document.pixels
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)
    facts = {"icc_profile": document.profile, "dpi": document.dpi, "xmp": document.metadata.xmp}
    data = io.BytesIO()  # Given a real file, Pillow's JPEG writer overlooks a full disk.
    image.save(data, kind, **settings, **{name: fact for name, fact in facts.items() if fact})
    stream.write(data.getbuffer())


def write_webp(stream: IO[bytes], document: Document) -> None:
    exif = document.metadata.exif
    save(stream, document, "WebP", lossless=True, exact=True, exif=exif.block() if exif else b"")


def write_tga(stream: IO[bytes], document: Document) -> None:
    save(stream, document, "TGA")
