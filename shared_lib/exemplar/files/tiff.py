"""Grey and RGB TIFF at any depth, through tifffile."""

from typing import IO, Any

import cv2
import numpy as np

from exemplar.core.pixels import Array, channel_count, from_float, has_alpha, to_float, unpremultiply
from exemplar.errors import InputError, check_size
from exemplar.files.document import Document

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GREY, _RGB = 1, 2
_ASSOCIATED_ALPHA = 1
_INCHES_PER_UNIT = {2: 1.0, 3: 1 / 2.54}


def read(stream: IO[bytes], name: str) -> tuple[Document, int] | None:
    """The first page and its orientation, or None for the kinds that Pillow reads whole."""
    import tifffile

    with tifffile.TiffFile(stream) as file:
        page = file.pages.first
        check_size(page.imagewidth, page.imagelength, f"image {name}")
        if max(np.add(page.dataoffsets, page.databytecounts)) > file.filehandle.size:
            raise ValueError("its end is missing")
        if page.photometric not in (_GREY, _RGB) or page.bitspersample <= 8:
            return None
        if (
            page.samplesperpixel > 4
            or page.imagedepth > 1
            or page.dtype is None
            or page.dtype.kind not in "uf"
        ):
            raise InputError(
                f"{name} is not a plain grey or RGB image. Save it as 8-bit, 16-bit or float TIFF."
            )
        orientation = int(page.tags.valueof("Orientation", 1))
        try:
            pixels = page.asarray()
            pixels = np.moveaxis(pixels, 0, -1) if page.axes[0] == "S" else pixels
        except (ValueError, KeyError, ImportError, NotImplementedError):
            pixels, orientation = _decode_with_opencv(stream, page, name), 1
        if pixels.dtype.kind == "u" and pixels.itemsize > 2:
            pixels = pixels / np.iinfo(pixels.dtype).max
        if has_alpha(pixels) and _ASSOCIATED_ALPHA in page.extrasamples:
            pixels = from_float(unpremultiply(to_float(pixels)), pixels)
        notes = (f"{name} has several pages; only the first is used.",) if file.pages.is_multipage else ()
        return Document(pixels, page.tags.valueof("InterColorProfile"), _dpi(page), notes), orientation


def _decode_with_opencv(stream: IO[bytes], page: Any, name: str) -> Array:
    """For LZW and the float predictor, which tifffile needs a large add-on for. The result is upright."""
    stream.seek(0)
    pixels = cv2.imdecode(np.frombuffer(stream.read(), np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.dtype != page.dtype or channel_count(pixels) != page.samplesperpixel:
        raise InputError(f"The compression of {name} cannot be read. Save it uncompressed, or with Deflate.")
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


def _dpi(page: Any) -> tuple[float, float] | None:
    inches = _INCHES_PER_UNIT.get(page.resolutionunit)
    across, down = page.resolution
    return (across / inches, down / inches) if inches and min(across, down) > 1 else None


def write(stream: IO[bytes], document: Document) -> None:
    import tifffile

    pixels = document.pixels
    tifffile.imwrite(
        stream,
        pixels[..., 0] if pixels.shape[2:] == (1,) else pixels,
        photometric="rgb" if channel_count(pixels) > 2 else "minisblack",
        planarconfig="contig" if channel_count(pixels) > 1 else None,
        extrasamples=["unassalpha"] if has_alpha(pixels) else None,
        compression="zlib",
        compressionargs={"level": 3},
        predictor=pixels.dtype.kind == "u",
        iccprofile=document.profile,
        resolution=document.dpi,
        resolutionunit="inch" if document.dpi else None,
        metadata=None,
    )
