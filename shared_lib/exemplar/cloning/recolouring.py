"""Into and out of the filters that change colour and leave alpha alone."""

import numpy as np

from exemplar.box import Box
from exemplar.core.checks import Mask
from exemplar.core.pixels import Array, from_float, has_alpha, split_alpha, to_float, with_channel_axis
from exemplar.core.pyramid import spread


def visible_colour(image: Array) -> tuple[Array, Array | None]:
    """Working colour (H, W, 1 or 3), continued over whatever is hidden, and alpha (H, W) unless opaque."""
    colour, alpha = split_alpha(to_float(image))
    if alpha is None or alpha.min() >= 1:
        return np.ascontiguousarray(colour), None
    opacity = np.ascontiguousarray(alpha[..., 0])
    return spread(colour, opacity > 0), opacity


def recoloured(image: Array, window: Box, colour: Array, chosen: Mask | None) -> Array:
    """A copy of `image` with `colour` in `window`, as far as it is chosen and visible."""
    result = np.array(image, order="C")
    pixels = with_channel_axis(result)[window.slices]
    changing = pixels[..., -1:] > 0 if has_alpha(image) else np.True_
    if chosen is not None:
        weights = chosen.weights(window)[..., None]
        colour = colour * weights + split_alpha(to_float(pixels))[0] * (1 - weights)
        changing = changing & (weights > 0)
    np.copyto(split_alpha(pixels)[0], from_float(colour, pixels), where=changing)
    return result
