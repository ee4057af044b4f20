"""Convert the samples that a file stores to grey or RGB pixels with straight alpha."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from exemplar.errors import MAX_PIXELS, UnreadableError
from exemplar.files import profiles
from exemplar.files.document import CONVERT_IT, Document
from exemplar.imaging.pixels import Array, from_float, white_of, with_channel_axis

Model = Literal["grey", "inverted grey", "RGB", "CMYK", "Lab"]
COLOUR_CHANNELS: dict[Model, int] = {"grey": 1, "inverted grey": 1, "RGB": 3, "CMYK": 4, "Lab": 3}
UNSPECIFIED, ASSOCIATED_ALPHA, STRAIGHT_ALPHA = 0, 1, 2  # The values of TIFF's ExtraSamples tag.
MOST_SAMPLES = 8 * MAX_PIXELS  # Over all channels of a file.
_ROWS_AT_ONCE = 256


def to_full_range(samples: Array, white: int) -> Array:
    """Samples from 0 to `white`, over the whole range of uint8 or uint16, or from 0 to 1 if deeper."""
    if white > 65535:
        return samples / white
    dtype = np.dtype(np.uint8 if white <= 255 else np.uint16)
    if white == white_of(dtype):
        return samples.astype(dtype, copy=False)
    levels = np.rint(np.linspace(0, white_of(dtype), white + 1)).astype(dtype)
    return levels[np.minimum(samples.view(np.uint8) if samples.dtype == bool else samples, white)]


def to_document(
    samples: Array, model: Model, further: Sequence[int], profile: bytes | None, name: str
) -> Document:
    """`samples` (H, W, C) are the model's channels, then one for each of `further`."""
    samples, count = with_channel_axis(samples), COLOUR_CHANNELS[model]
    if samples.shape[2] != count + len(further):
        raise UnreadableError(f"has {samples.shape[2]} channels, which do not make {model}. {CONVERT_IT}")
    alpha = next((at for at, kind in enumerate(further) if kind != UNSPECIFIED), None)
    others = [count + at for at in range(len(further)) if at != alpha]
    extra = {f"extra{number + 1}": samples[..., at] for number, at in enumerate(others)}
    pixels = samples[..., [*range(count), *(() if alpha is None else [count + alpha])]] if extra else samples
    if alpha is not None and further[alpha] == ASSOCIATED_ALPHA:
        pixels = _unpremultiply(pixels)
    notes: tuple[str, ...] = ()
    if model == "inverted grey":
        pixels = np.dstack([pixels.dtype.type(white_of(pixels.dtype)) - pixels[..., 0], pixels[..., 1:]])
    elif model in ("CMYK", "Lab"):
        colour = pixels[..., :count]
        rgb = profiles.cmyk_to_srgb(colour, profile) if model == "CMYK" else profiles.lab_to_srgb(colour)
        pixels = np.dstack([rgb, pixels[..., count:]])
        profile, notes = None, (f"{name} is {model}; the result is sRGB.",)
    pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
    return Document(pixels, profile, notes=notes, extra_channels=extra)


def _unpremultiply(pixels: Array) -> Array:
    straight = pixels.copy()
    for top in range(0, len(pixels), _ROWS_AT_ONCE):
        band = straight[top : top + _ROWS_AT_ONCE]
        alpha, white = band[..., -1:].astype(float), white_of(band.dtype)
        colour = np.divide(band[..., :-1], alpha, out=np.zeros(band[..., :-1].shape), where=alpha > 0)
        band[..., :-1] = from_float(colour, band) if white > 1 else colour
    return straight
