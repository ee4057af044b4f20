"""Read image files by their content, whatever they are called, at their full depth."""

import io
import logging
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from exemplar.core.pixels import Array, split_alpha, to_float, with_channels
from exemplar.errors import InputError, check_size
from exemplar.files import png, tiff
from exemplar.files.document import Document

_SUFFIXES = {".bmp", ".gif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
_ORIENTATION = 0x0112
Image.MAX_IMAGE_PIXELS = None  # check_size sets the limit, before anything is decoded.
logging.getLogger("tifffile").setLevel(logging.CRITICAL)


def read_image(path: Path) -> Document:
    try:
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            start = stream.read(8)
            stream.seek(0)
            found = tiff.read(stream, path.name) if start[:4] in tiff.SIGNATURES else None
            document, orientation = found or _read_with_pillow(path, start)
    except (InputError, MemoryError):
        raise
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
    except Image.UnidentifiedImageError as error:
        raise InputError(f"{path} is not an image that can be read. Save it as PNG, TIFF or JPEG.") from error
    except Exception as error:  # Decoders raise all sorts for damaged data.
        raise InputError(f"{path} is damaged or cut short ({error}). Use another copy.") from error
    dpi = document.dpi[::-1] if document.dpi and orientation > 4 else document.dpi
    return replace(document, pixels=_upright(document.pixels, orientation), dpi=dpi)


def read_images(paths: list[Path]) -> list[Array]:
    """The pixels of these files, and of the images in these folders."""
    files = []
    for path in paths:
        inside = sorted(path.iterdir()) if path.is_dir() else None
        pictures = [each for each in inside or () if each.suffix.lower() in _SUFFIXES and each.name[0] != "."]
        if inside is not None and not pictures:
            raise InputError(f"The folder {path} holds no images. Choose another.")
        files += pictures or [path]
    return [read_image(file).pixels for file in files]


def read_mask(path: Path) -> Array:
    """Weights from 0 to 1: brightness times alpha, or alpha alone for marks on a transparent sheet."""
    colour, alpha = split_alpha(to_float(read_image(path).pixels).clip(0, 1))
    weights = colour.max(axis=-1)
    if alpha is not None and alpha.min() < 1:
        shown = weights[alpha[..., 0] > 0]
        # Black and white with some transparency is still a black-and-white mask.
        two_tone = (
            shown.size and shown.min() < 0.02 and np.mean((shown < 0.02) | (shown > 0.98)) > 0.9 < shown.max()
        )
        return weights * alpha[..., 0] if two_tone else alpha[..., 0]
    with path.open("rb") as stream:
        if stream.read(2) == b"\xff\xd8":  # JPEG's ripples would select specks all over.
            return (with_channels(colour, 1)[..., 0] > 0.5 * max(weights.max(), 0.25)).astype(np.float32)
    return weights


def _read_with_pillow(path: Path, start: bytes) -> tuple[Document, int]:
    with Image.open(path) as image:
        check_size(*image.size, f"image {path.name}")
        profile, notes = image.info.get("icc_profile") or None, []
        if start == png.SIGNATURE:
            data = path.read_bytes()
            png.check_whole(data)
        if getattr(image, "is_animated", False) and image.format != "MPO":
            notes.append(f"{path.name} has several frames; only the first is used.")
        if start == png.SIGNATURE and png.is_deep(data):
            pixels = png.decode_deep(data, image.info.get("transparency"))
        elif image.mode == "CMYK":
            pixels, profile = np.asarray(_cmyk_to_srgb(image, profile)), None
            notes.append(f"{path.name} is CMYK; the result is sRGB.")
        elif image.mode.startswith("I") or image.mode == "F":
            pixels = np.asarray(image).astype(np.float32 if image.mode == "F" else np.uint16)
        elif start == png.SIGNATURE and image.mode in ("1", "L") and "transparency" in image.info:
            grey = np.asarray(image.convert("L"))
            pixels = np.dstack([grey, (grey != png.grey_key(data)) * np.uint8(255)])
        else:
            mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
            pixels = np.asarray(image.convert(mode + "A" * image.has_transparency_data))
        dpi = tuple(float(value) for value in image.info.get("dpi", ()))
        known_dpi = (dpi[0], dpi[1]) if len(dpi) == 2 and min(dpi) > 1 else None
        # Pillow turns a TIFF upright as it decodes.
        orientation = 1 if image.format == "TIFF" else image.getexif().get(_ORIENTATION, 1)
        return Document(pixels, profile, known_dpi, tuple(notes)), orientation


def _cmyk_to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    from PIL import ImageCms

    try:
        srgb = ImageCms.createProfile("sRGB")
        converted = profile and ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB")
    except ImageCms.PyCMSError:
        converted = None
    return converted or image.convert("RGB")


def _upright(pixels: Array, orientation: int) -> Array:
    """Undo an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    rows = -1 if orientation in (3, 4, 7, 8) else 1
    columns = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(pixels[::rows, ::columns])
