"""Colour profiles: which one describes a document, and conversion between them."""

import contextlib
import functools
import struct
from collections.abc import Sequence

import imagecodecs
import numpy as np

from exemplar.files.document import Document
from exemplar.imaging.colour import decode_gamma, encode_gamma
from exemplar.imaging.pixels import Array, from_float, split_alpha, to_float, white_of, with_channels

_PERCEPTUAL, _RELATIVE_COLORIMETRIC, _BLACK_POINT_COMPENSATION = 0, 1, 0x2000
_D65 = (0.3127, 0.3290)
# x and y of red, green, blue and white, by their number in ITU-T H.273.
REC_709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
_PRIMARIES = {
    1: REC_709,
    2: REC_709,  # Unspecified.
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *_D65),
    6: (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65),
    9: (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    11: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351),
    12: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *_D65),
}
# None is sRGB's curve, with which stills in the video curves are shown too.
_GAMMA_OF_TRANSFER = {**dict.fromkeys((1, 2, 6, 13, 14, 15)), 4: 2.2, 5: 2.8, 8: 1.0}
_PNG_UNIT = 100_000
_USUAL_GAMMA = 2.2  # Programs write this gAMA to mean sRGB.
_CURVE_POINTS = 1024


def model_of(profile: bytes | None) -> str:
    """What the profile's header names: "rgb", "gray", "cmyk", "lab" and so on."""
    return (profile or b"")[16:20].decode("latin-1").strip().lower()


@functools.cache
def make_profile(chromaticities: Sequence[float], gamma: float | None, grey: bool = False) -> bytes:
    """With the primaries and white of `chromaticities`, and sRGB's curve if there is no `gamma`."""
    red, green, blue, white = ((*chromaticities[at : at + 2], 1.0) for at in range(0, 8, 2))
    curve = np.rint(decode_gamma(np.linspace(0, 1, _CURVE_POINTS)) * 65535).astype(np.uint16)
    return imagecodecs.cms_profile(
        "gray" if grey else "rgb",
        whitepoint=white,
        primaries=None if grey else (*red, *green, *blue),
        transferfunction=None if gamma else curve,
        gamma=gamma,
    )


def adobe_rgb() -> bytes:
    return make_profile((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65), 563 / 256)


def has_no_profile_form(document: Document) -> bool:
    """Whether cICP names a colour space, such as HDR's PQ or HLG, that no profile made here can state."""
    code = document.colour_chunks.get(b"cICP")
    return bool(code and (code[0] not in _PRIMARIES or code[1] not in _GAMMA_OF_TRANSFER))


def profile_of(document: Document) -> bytes | None:
    """The document's own profile, or one that says what its other tags say. None stands for sRGB."""
    chunks, gamma = document.colour_chunks, None
    if document.profile or has_no_profile_form(document):
        return document.profile
    chromaticities: tuple[float, ...] = _primaries_of_light(document)
    if code := chunks.get(b"cICP"):
        chromaticities, gamma = _PRIMARIES[code[0]], _GAMMA_OF_TRANSFER[code[1]]
    elif b"sRGB" not in chunks:
        if b"cHRM" in chunks and all(points := struct.unpack(">8I", chunks[b"cHRM"])):
            chromaticities = tuple(point / _PNG_UNIT for point in (*points[2:], *points[:2]))
        if inverse := int.from_bytes(chunks.get(b"gAMA", b""), "big"):
            gamma = None if abs(_PNG_UNIT / inverse - _USUAL_GAMMA) < 0.01 else _PNG_UNIT / inverse
    if gamma is None and np.allclose(chromaticities, REC_709, atol=1e-3):
        return None
    try:
        return make_profile(chromaticities, gamma, _is_grey(document.pixels))
    except imagecodecs.CmsError:  # The primaries span no colour space.
        return None


def linear_profile(document: Document) -> bytes:
    """What describes `to_light(document)`."""
    return make_profile(_primaries_of_light(document), 1.0, _is_grey(document.pixels))


def to_light(document: Document) -> Array:
    """Linear float32 (H, W, C), with straight alpha. Floats without a profile are linear as they are."""
    values, profile = to_float(document.pixels), profile_of(document)
    colour = split_alpha(values)[0]
    if profile and not document.light:
        colour[:] = _transform(colour, profile, linear_profile(document))
    elif not _is_bare_float(document):
        colour[:] = decode_gamma(colour)
    return values


def convert(document: Document, like: Document) -> Array:
    """The pixels of `document` in the colour space of `like`. Raises ValueError if that cannot be."""
    codes = [each.colour_chunks.get(b"cICP") for each in (document, like)]
    if codes[0] != codes[1] and any(
        has_no_profile_form(each) and not each.profile for each in (document, like)
    ):
        raise ValueError("one of the two is in an HDR or rare colour space")
    source, target = profile_of(document), profile_of(like)
    meets_light = bool(document.light or like.light) and (_is_bare_float(document) or _is_bare_float(like))
    if source == target and not meets_light:
        return document.pixels
    if meets_light or document.light:
        values, source = to_light(document), linear_profile(document)
    else:
        values = to_float(document.pixels)
    if meets_light or like.light:
        target = linear_profile(like)
    colour, alpha = split_alpha(values)
    if source != target:
        colour = _transform(colour, source, target).clip(0, None)
    if like.light:
        colour = encode_gamma(colour)
    deepest = np.promote_types(document.pixels.dtype, like.pixels.dtype)
    return from_float(colour if alpha is None else np.dstack([colour, alpha]), np.empty((1, 1, 1), deepest))


def cmyk_to_srgb(inks: Array, profile: bytes | None) -> Array:
    """(H, W, 4) to (H, W, 3) of the same type. Without a usable profile the inks count as perfect."""
    white = white_of(inks.dtype)
    if model_of(profile) == "cmyk":
        with contextlib.suppress(imagecodecs.CmsError):
            if inks.dtype in (np.uint8, np.uint16):  # Many times faster than floats, which are per cent.
                return _to_srgb(inks, profile, "cmyk")
            per_cent = (inks / white * 100).astype(np.float32)
            return from_float(_to_srgb(per_cent, profile, "cmyk").clip(0, 1), inks)
    paper = 1 - np.nan_to_num(inks / np.float32(white)).clip(0, 1)
    return from_float(paper[..., :3] * paper[..., 3:], inks)


def lab_to_srgb(samples: Array) -> Array:
    """Integers (H, W, 3) under D50: L from 0 to 100, and a and b from -128, over the range of their type."""
    lab = to_float(samples) * np.float32(100)
    lab[..., 1:] = samples[..., 1:] * np.float32(256 / (white_of(samples.dtype) + 1)) - 128
    return from_float(_to_srgb(lab, imagecodecs.cms_profile("lab4"), "lab"), samples)


def _to_srgb(values: Array, profile: bytes | None, model: str) -> Array:
    srgb = imagecodecs.cms_profile("srgb")
    return imagecodecs.cms_transform(
        np.ascontiguousarray(values), profile, srgb, colorspace=model, outcolorspace="rgb", intent=_PERCEPTUAL
    )


def _transform(colour: Array, source: bytes | None, target: bytes | None) -> Array:
    """Float32 (H, W, 1 or 3), as GIMP converts it. The result has the target's channels."""
    source, target = (profile or imagecodecs.cms_profile("srgb") for profile in (source, target))
    values = colour[..., 0] if model_of(source) == "gray" else with_channels(colour, 3)
    try:
        converted = imagecodecs.cms_transform(
            np.ascontiguousarray(values),
            source,
            target,
            colorspace=model_of(source),
            outcolorspace=model_of(target),
            planar=False,
            outplanar=False,
            intent=_RELATIVE_COLORIMETRIC,
            flags=_BLACK_POINT_COMPENSATION,
        )
    except imagecodecs.CmsError as error:
        raise ValueError("a colour profile is damaged") from error
    return converted.reshape(*colour.shape[:2], -1)


def _primaries_of_light(document: Document) -> tuple[float, ...]:
    return tuple(document.light.header.get("chromaticities", REC_709)) if document.light else REC_709


def _is_bare_float(document: Document) -> bool:
    return document.pixels.dtype.kind == "f" and not document.profile and not document.light


def _is_grey(pixels: Array) -> bool:
    return pixels.ndim == 2 or pixels.shape[2] <= 2
