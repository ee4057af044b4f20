"""Into and out of the filters that change colour and leave alpha alone."""

import numpy as np

from exemplar.imaging.kinds import Image, Pixels, Weights
from exemplar.imaging.pixels import from_float, has_alpha, split_alpha, to_float, with_channel_axis
from exemplar.imaging.pyramid import push_pull_fill


def visible_colour(image: Pixels) -> tuple[Image, Weights | None]:
    """Working colour (H, W, 1 or 3), continued over whatever is hidden, and alpha unless it is opaque."""
    colour, alpha = split_alpha(to_float(image))
    if alpha is None or alpha.min() >= 1:
        return np.ascontiguousarray(colour), None
    opacity = np.ascontiguousarray(alpha[..., 0])
    return push_pull_fill(colour, opacity > 0), opacity


def recolour(pixels: Pixels, colour: Image, weights: Weights | None) -> None:
    """Give `pixels` this `colour`, in place, as far as they are visible and `weights` select them."""
    changing = pixels[..., -1:] > 0 if has_alpha(pixels) else None
    pixels = with_channel_axis(pixels)
    if weights is not None:
        shares = weights[..., None]
        changing = shares > 0 if changing is None else changing & (shares > 0)
        if ((weights > 0) & (weights < 1)).any():
            colour = colour * shares + split_alpha(to_float(pixels))[0] * (1 - shares)
    np.copyto(
        split_alpha(pixels)[0], from_float(colour, pixels), where=True if changing is None else changing
    )
