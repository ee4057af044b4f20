"""Read image files by their content, whatever they are called, at their full depth."""

import re
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import IO

import numpy as np
from PIL import UnidentifiedImageError

from exemplar.box import Box
from exemplar.errors import InputError, UnreadableError
from exemplar.files import exif, masks, profiles
from exemplar.files.budget import Budget
from exemplar.files.document import CAMERA_RAW, Document, known_dpi
from exemplar.files.folders import pictures_in
from exemplar.imaging.pixels import Array, channel_count

# Canon's, Olympus's, Panasonic's and Fujifilm's. Other raw files are TIFFs, and are known by their tags.
_RAW = rb"II\*\0....CR\x02|....ftypcrx |IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW"
_MODULE_OF_SIGNATURE = {
    rb"\x89PNG\r\n\x1a\n": "png",
    rb"\xff\xd8\xff": "jpeg",
    rb"II[*+]\0|MM\0[*+]": "tiff",
    rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51": "jpeg2000",
    rb"....ftyp(?:hei[cmsx]|hev[cx]|m[is]f1|avi[fs])": "heif",
    rb"\x76\x2f\x31\x01": "exr",
    rb"8BPS": "psd",
}


def read_image(path: Path) -> Document:
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            document = _decode(stream, path.name)
    except (InputError, MemoryError, ImportError):
        raise
    except UnreadableError as error:
        raise InputError(f"{path} {error}") from error
    except UnidentifiedImageError as error:
        raise InputError(f"{path} is not an image that can be read. Save it as PNG, TIFF or JPEG.") from error
    except Exception as error:  # Decoders raise all sorts for damaged data.
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
        reason = " ".join(str(error).split())
        raise InputError(f"{path} is damaged or cut short ({reason}). Use another copy.") from error
    return _apply_orientation(_reconcile_metadata(document, path.name))


def read_images(paths: list[Path]) -> list[Array]:
    """The pixels of these files, and of the images in these folders."""
    return [read_image(file).pixels for path in paths for file in pictures_in(path)]


def read_mask(path: Path, *, invert: bool = False) -> Array:
    """Float32 (H, W) weights from 0 to 1."""
    return read_framed_mask(path, invert=invert).weights


def read_framed_mask(path: Path, *, invert: bool = False) -> masks.FramedMask:
    document = read_image(path)
    weights = masks.weights_of(document)
    frame = document.frame or Box.of(weights.shape)
    return masks.FramedMask(masks.inverted(weights) if invert else weights, frame, beyond=float(invert))


def _decode(stream: IO[bytes], name: str) -> Document:
    start, budget = stream.read(16), Budget.for_metadata(stream.seek(0, 2))
    stream.seek(0)
    if re.match(_RAW, start, re.DOTALL):
        raise UnreadableError(CAMERA_RAW)
    modules = (module for sign, module in _MODULE_OF_SIGNATURE.items() if re.match(sign, start, re.DOTALL))
    return import_module(f"exemplar.files.formats.{next(modules, 'common')}").read(stream, name, budget)


def _reconcile_metadata(document: Document, name: str) -> Document:
    notes, profile = document.notes, document.profile
    fitting = ("rgb",) if channel_count(document.pixels) > 2 else ("rgb", "gray")
    if profile and profiles.model_of(profile) not in fitting:
        profile = None
        notes += (f"The colour profile of {name} does not fit its pixels; they are taken as sRGB.",)
    metadata = document.metadata
    lost = metadata.exif.lost
    if document.orientation != 1 and metadata.exif.tags.keys() & exif.GEOTIFF:
        metadata = replace(metadata, exif=metadata.exif.without(*exif.GEOTIFF))
        lost += ("a GeoTIFF position that does not fit the upright picture",)
    notes += tuple(f"The {block} data of {name} is damaged, and is left out." for block in metadata.damaged)
    notes += tuple(f"Left out of the result: {each} in {name}." for each in lost)
    dpi = document.dpi or known_dpi(*metadata.exif.resolution)
    return replace(document, profile=profile or None, notes=notes, metadata=metadata, dpi=dpi)


def _apply_orientation(document: Document) -> Document:
    transposed = document.orientation in (5, 6, 7, 8)
    rows = -1 if document.orientation in (3, 4, 7, 8) else 1
    columns = -1 if document.orientation in (2, 3, 6, 7) else 1

    def turn(pixels: Array) -> Array:
        return np.ascontiguousarray((pixels.swapaxes(0, 1) if transposed else pixels)[::rows, ::columns])

    pixels = turn(document.pixels)
    return replace(
        document,
        pixels=pixels,
        extra_channels={name: turn(channel) for name, channel in document.extra_channels.items()},
        dpi=document.dpi[::-1] if document.dpi and transposed else document.dpi,
        metadata=replace(document.metadata.upright(transposed), size=(pixels.shape[1], pixels.shape[0])),
        orientation=1,
    )
