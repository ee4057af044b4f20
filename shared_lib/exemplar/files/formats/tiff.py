"""TIFF of every depth, layout and compression, through tifffile and imagecodecs."""

import logging
import math
from dataclasses import replace
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from exemplar.errors import UnreadableError, check_size
from exemplar.files import exif, photoshop, samples
from exemplar.files.budget import Budget
from exemplar.files.document import CAMERA_RAW, CONVERT_IT, Document, first_only, known_dpi
from exemplar.files.metadata import Metadata
from exemplar.imaging.pixels import Array, channel_count, from_float, has_alpha, to_float, white_of

logging.getLogger("tifffile").setLevel(logging.CRITICAL)

_MODELS: dict[int, samples.Model] = {
    PHOTOMETRIC.MINISWHITE: "inverted grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.MASK: "grey",
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.PALETTE: "RGB",
    PHOTOMETRIC.YCBCR: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.CIELAB: "Lab",
    PHOTOMETRIC.ICCLAB: "Lab",
}
_UNSIGNED, _FLOAT = 1, 3
_XMP, _IPTC, _PHOTOSHOP_RESOURCES, _PHOTOSHOP_LAYERS = 700, 33723, 34377, 37724
_REC_601 = (0.299, 0.587, 0.114)
_FAXES = (COMPRESSION.CCITTRLE, COMPRESSION.CCITT_T4, COMPRESSION.CCITT_T6)
_LARGEST_SPARE_TILE = 64 << 20  # In samples. Even a small picture may be stored in one tile of this size.
_LARGEST_CLASSIC = 2**32 - 2**25  # Bytes of pixels; beyond it a file may need BigTIFF's offsets.


def read(stream: IO[bytes], name: str, budget: Budget) -> Document:
    exif.charge_pages(stream, budget)
    stream.seek(0)
    with tifffile.TiffFile(stream) as file:
        page, count = _picture(file)
        _check(page, name)
        values, further = _decode(stream, page)
        profile = page.tags.valueof("InterColorProfile")
        document = samples.to_document(values, _MODELS[page.photometric], further, profile, name)
        notes = document.notes + first_only(name, count, "pages")
        resources = photoshop.resources(_bytes_of(stream, page, _PHOTOSHOP_RESOURCES) or b"", budget)
        notes += photoshop.paths_note(resources, name)
        if _PHOTOSHOP_LAYERS in page.tags:
            notes += (f"{name} has Photoshop layers; only the flattened picture is used.",)
        metadata = Metadata.read(
            budget, stream, _bytes_of(stream, page, _XMP), _bytes_of(stream, page, _IPTC)
        )
        if page.is_shaped or page.is_imagej or page.is_ome:  # The description gives the old pixels' shape.
            metadata = replace(metadata, exif=metadata.exif.without(exif.DESCRIPTION))
        inches = exif.INCHES_PER_UNIT.get(page.resolutionunit)
        return replace(
            document,
            dpi=known_dpi(*np.divide(page.resolution, inches)) if inches else None,
            notes=notes,
            metadata=metadata,
            lossy=page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG),
            orientation=int(page.tags.valueof("Orientation", metadata.orientation)),
        )


def _picture(file: Any) -> tuple[Any, int]:
    """The first page that is no thumbnail, and how many there are."""
    pages = [each for page in file.pages for each in (page, *(page.pages or ()))]
    if any(page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW) for page in pages):
        raise UnreadableError(CAMERA_RAW)
    whole = [page for page in pages if not page.is_reduced]
    if not whole and pages[0].is_dng:
        raise UnreadableError(CAMERA_RAW)
    return (whole or pages)[0], len(whole)


def _check(page: Any, name: str) -> None:
    check_size(page.imagewidth, page.imagelength, f"image {name}")
    if max(np.add(page.dataoffsets, page.databytecounts)) > page.parent.filehandle.size:
        raise ValueError("its end is missing")
    model, is_float = _MODELS.get(page.photometric), page.sampleformat == _FLOAT
    codes_colour = model == "Lab" or page.photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.YCBCR)
    faults = {
        "a kind of colour that is not read": model is None or page.tags.valueof("InkSet", 1) != 1,
        "signed or complex numbers": page.sampleformat not in (_UNSIGNED, _FLOAT),
        "a depth that is not read": page.dtype is None
        or (codes_colour and (is_float or page.bitspersample > 16))
        or (model == "Lab" and page.bitspersample not in (8, 16)),
        "a volume, or too many channels": page.imagedepth > 1 or page.size > samples.MOST_SAMPLES,
        "tiles far larger than the picture": math.prod(page.chunks) > max(4 * page.size, _LARGEST_SPARE_TILE),
    }
    for fault, found in faults.items():
        if found:
            raise UnreadableError(f"holds {fault}. {CONVERT_IT}")


def _decode(stream: IO[bytes], page: Any) -> tuple[Array, list[int]]:
    """(H, W, C) samples over the whole range of their type, and what those beyond the colour are."""
    is_ycbcr = page.photometric == PHOTOMETRIC.YCBCR
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    if page.compression == COMPRESSION.OJPEG or (is_ycbcr and not is_jpeg and _is_subsampled(page)):
        return _decode_with_libtiff(stream, page)[..., : min(page.samplesperpixel, 3)], []
    if page.compression in _FAXES:
        white = _decode_with_libtiff(stream, page)[..., :1]
        return ~white if page.photometric == PHOTOMETRIC.MINISWHITE else white, []
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise UnreadableError(f"has a compression that is not read. {CONVERT_IT}")
    try:
        planes = page.asarray(squeeze=False)[:, 0]
    except (NotImplementedError, ImportError) as error:
        raise UnreadableError(f"is stored in a way that is not read ({error}). {CONVERT_IT}") from error
    stored = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
    # tifffile rescales 5-6-5 samples itself.
    if page.sampleformat == _FLOAT or isinstance(page.bitspersample, tuple):
        values = stored
    else:
        values = samples.to_full_range(stored, 2**page.bitspersample - 1)
    if page.photometric == PHOTOMETRIC.PALETTE:
        values = _apply_palette(stored[..., 0], page.colormap, values[..., 1:])
    elif page.photometric == PHOTOMETRIC.CIELAB and values.shape[2] >= 3:
        values[..., 1:3] ^= 1 << (page.bitspersample - 1)  # a and b are signed.
    elif page.photometric == PHOTOMETRIC.ICCLAB and page.bitspersample == 16:
        values[..., 0] = np.minimum(values[..., 0] * (65535 / 65280) + 0.5, 65535)
    # libjpeg has converted YCbCr already if the samples are interleaved, with no extra ones.
    elif is_ycbcr and not (is_jpeg and len(planes) == 1 and not page.extrasamples):
        values[..., :3] = from_float(_ycbcr_to_rgb(stored[..., :3], page), values)
    count = values.shape[2] - samples.COLOUR_CHANNELS[_MODELS[page.photometric]]
    # Some programs write alpha without declaring it.
    declared = list(page.extrasamples) or [samples.STRAIGHT_ALPHA] * (count == 1)
    return values, (declared + [samples.UNSPECIFIED] * count)[: max(count, 0)]


def _is_subsampled(page: Any) -> bool:
    return tuple(page.tags.valueof("YCbCrSubSampling", (2, 2))) != (1, 1)


def _decode_with_libtiff(stream: IO[bytes], page: Any) -> Array:
    """8-bit RGBA as stored, for the few kinds that tifffile does not decode."""
    if page.bitspersample > 8 or page.is_subifd:
        raise UnreadableError(f"is stored in a way that is not read. {CONVERT_IT}")
    stream.seek(0)
    data = bytearray(stream.read())
    # libtiff would apply an orientation's flip, but not its rotation.
    if tag := page.tags.get("Orientation"):
        data[tag.valueoffset : tag.valueoffset + 2] = b"\1\0" if page.parent.byteorder == "<" else b"\0\1"
    return imagecodecs.tiff_decode(data, index=page.index, asrgb=True)


def _apply_palette(indices: Array, colour_map: Array, further: Array) -> Array:
    """Colour maps have 16 bits, though most hold 8, and some old ones hold those unscaled."""
    if colour_map.max() < 256:
        colour_map = colour_map.astype(np.uint8)
    elif not (colour_map % 257).any() or not (colour_map % 256).any():
        colour_map = (colour_map >> 8).astype(np.uint8)
    colour = colour_map.T[indices.view(np.uint8) if indices.dtype == bool else indices]
    return np.dstack([colour, from_float(further / white_of(further.dtype), colour)])


def _ycbcr_to_rgb(stored: Array, page: Any) -> Array:
    """Section 21 of TIFF 6.0, to float32 from 0 to 1."""

    def rationals(name: str, default: tuple[float, ...]) -> Array:
        pairs = page.tags.valueof(name)
        return np.array(default if pairs is None else np.divide(pairs[::2], pairs[1::2]), np.float32)

    top, middle = 2**page.bitspersample - 1, 2 ** (page.bitspersample - 1)
    black, white = rationals("ReferenceBlackWhite", (0, top, middle, top, middle, top)).reshape(3, 2).T
    spans = np.array([top, middle - 1, middle - 1], np.float32) / top
    luma, cb, cr = np.moveaxis((stored - black) * spans / (white - black), 2, 0)
    of_red, of_green, of_blue = rationals("YCbCrCoefficients", _REC_601)
    red, blue = luma + cr * (2 - 2 * of_red), luma + cb * (2 - 2 * of_blue)
    return np.dstack([red, (luma - of_red * red - of_blue * blue) / of_green, blue])


def _bytes_of(stream: IO[bytes], page: Any, code: int) -> bytes | None:
    if (tag := page.tags.get(code)) is None:
        return None
    stream.seek(tag.valueoffset)
    return stream.read(tag.valuebytecount)


def write(stream: IO[bytes], document: Document) -> None:
    pixels, metadata = document.pixels, document.metadata
    further = [samples.STRAIGHT_ALPHA] * has_alpha(pixels) + [samples.UNSPECIFIED] * len(
        document.extra_channels
    )
    extra = [
        channel if channel.dtype == pixels.dtype else from_float(to_float(channel), pixels)
        for channel in document.extra_channels.values()
    ]
    values = np.dstack([pixels, *extra]) if extra else pixels
    tifffile.imwrite(
        stream,
        values[..., 0] if values.shape[2:] == (1,) else values,
        bigtiff=values.nbytes > _LARGEST_CLASSIC,
        byteorder=metadata.exif.order,
        photometric="rgb" if channel_count(pixels) > 2 else "minisblack",
        planarconfig="contig" if channel_count(values) > 1 else None,
        extrasamples=further or None,
        compression="zlib",
        compressionargs={"level": 3},
        predictor=pixels.dtype.kind == "u",
        iccprofile=document.profile,
        resolution=document.dpi,
        resolutionunit="inch" if document.dpi else None,
        metadata=None,
        software=False,
        extratags=[metadata.exif.padding_tag()] if metadata.exif.fixed_range else [],
    )
    blocks = {_XMP: exif.Tag(exif.BYTE, metadata.xmp), _IPTC: exif.Tag(exif.UNDEFINED, metadata.iptc)}
    if metadata.exif or metadata.xmp or metadata.iptc:
        metadata.exif.add_to_tiff(stream, {code: tag for code, tag in blocks.items() if tag.data})
