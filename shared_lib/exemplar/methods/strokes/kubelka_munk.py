"""Layers of pigment, after Kubelka and Munk (section 9). Colours are (..., 3), from 0 to 1."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Image, Pixels
from exemplar.imaging.pixels import (
    from_float,
    premultiply,
    split_alpha,
    to_float,
    unpremultiply,
    with_channels,
)

_NEARLY = 1e-4  # How close to pure black or white a pigment may come.
# More paint is richer, and not just greyer: a channel this bright takes this share of the shade.
_DEEPENING = (0.6, 1), (1, 0.4)
_THICK = 0.7  # Paint's own tone is read where it has this share of its greatest alpha.
_LEAST_LIGHTS, _LEAST_SHADES = 0.3, 0.4  # The range above and below that tone counts as this at least.


def thickness(on_white: Image, threshold: float) -> Field:
    """Eq. 18."""
    return np.maximum(1 - (on_white[..., 0] + on_white[..., 1] + on_white[..., 2]) / (3 * threshold), 0)


def two_colours(paint: Image, covering: float) -> tuple[Image, Image]:
    """How premultiplied `paint` looks over white, and over black."""
    colour = cv2.cvtColor(paint, cv2.COLOR_RGBA2RGB)
    on_white = (colour + cv2.merge([1 - paint[..., 3]] * 3)).clip(0, 1)
    return on_white, np.minimum(colour, on_white).clip(0, 1) * np.float32(covering)


def coefficients(on_white: Image, on_black: Image) -> tuple[Field, Field]:
    """Absorption K and scattering S of a layer of unit thickness that has these two colours (eq. 13 to 15).

    The equations are rearranged so that nothing is the small difference of large numbers.
    """
    white = on_white.clip(_NEARLY, 1 - _NEARLY)
    black = on_black.clip(white * 1e-5, white * (1 - _NEARLY))
    excess = (1 - white) * (1 - black) / (2 * black)  # a - 1
    b = np.sqrt(excess * (excess + 2))
    # Over black, eq. 16 and 17 give sinh(bS) = b R / T, and T follows from eq. 19 over white.
    scattering = np.arcsinh(b * black / np.sqrt((white - black) * (1 - black))) / b
    return scattering * excess, scattering


def layer(absorption: Field, scattering: Field) -> tuple[Field, Field]:
    """Reflectance R and transmittance T, from K and S already multiplied by the thickness (eq. 16, 17)."""
    depth = np.sqrt(absorption * (absorption + 2 * scattering)).clip(1e-6, None)  # bSx
    # Top and bottom are divided by b cosh(bSx), which would overflow in thick paint.
    ratio, fade = np.tanh(depth) / depth, np.exp(-depth)
    c = (absorption + scattering) * ratio + 1
    return scattering * ratio / c, 2 * fade / (1 + fade * fade) / c


def layer_of_colours(on_white: Image, on_black: Image) -> tuple[Field, Field]:
    """`layer(*coefficients(...))` in closed form, for paint that no water moves in between."""
    return on_black, np.sqrt((on_white - on_black) * (1 - on_black))


def over(reflectance: Field, transmittance: Field, ground: Image) -> Image:
    """Eq. 19. A ground beyond white shines through, but bounces no more light than white does."""
    return reflectance + transmittance**2 * ground / np.maximum(1 - reflectance * ground.clip(0, 1), 1e-6)


def coat(pixels: Pixels, reflectance: Field, transmittance: Field) -> Pixels:
    """A user's `pixels` (n, 1, C) with a layer (n, 1, 3) on them, in their own type.

    Where they are transparent, the result is right when laid over white.
    """
    ground, alpha = split_alpha(premultiply(to_float(pixels)))
    if alpha is None:
        result = over(reflectance, transmittance, ground)
    else:
        on_white = over(reflectance, transmittance, ground + (1 - alpha))
        clear = (on_white - over(reflectance, transmittance, ground)).min(axis=-1, keepdims=True).clip(0, 1)
        result = unpremultiply(np.dstack([on_white - clear, 1 - clear]))
    return from_float(with_channels(result, pixels.shape[2]), pixels)


def typical_tone(paints: list[Image]) -> float:
    """The median brightness of the paint itself, where it lies thickest."""
    samples = np.concatenate([paint[::3, ::3].reshape(-1, 4) for paint in paints])
    thick = samples[samples[:, 3] >= _THICK * samples[:, 3].max()]
    return float(np.median(thick[:, :3].mean(axis=1) / np.maximum(thick[:, 3], 1e-6)))


def recolour(paint: Image, tone: float, colour: Array) -> Image:
    """Paint of brightness `tone` turned to `colour`, keeping its lights and shades."""
    filled = paint[..., 3:]
    change = paint[..., :3] @ np.full((3, 1), 1 / 3, np.float32) - tone * filled
    lighter = change.clip(0) / max(1 - tone, _LEAST_LIGHTS)
    darker = (-change).clip(0) / max(tone, _LEAST_SHADES)
    deepening = np.interp(colour, *_DEEPENING).astype(np.float32)
    return np.dstack([colour * (filled - darker * deepening) + (1 - colour) * lighter, filled])
