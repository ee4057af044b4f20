"""Image Analogy."""

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.cloning import ANALOGY
from exemplar.cloning.example import Example
from exemplar.cloning.matching import Side, find_copies
from exemplar.cloning.recolouring import recoloured, visible_colour
from exemplar.cloning.tones import from_opponents, to_opponents
from exemplar.core.checks import check_image, check_mask
from exemplar.core.pixels import Array, with_channels
from exemplar.core.progress import Progress, stage
from exemplar.core.pyramid import blur

_LEVELS = 4
# Weights in the search. In a photo, hue says little about how a place is treated.
_STYLE, _HUE, _LEAST_TONE = 0.6, 0.25, 0.4


@ANALOGY.checks
def analogy(
    before: Array,
    after: Array,
    image: Array,
    *,
    mask: Array | None = None,
    coherence: float = 1.0,
    neighbourhood: int = 2,
    match_tones: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Do to `image` what turned `before` into `after`, everywhere or where `mask` (H, W) selects.

    All three are (H, W) or (H, W, 1 to 4). The two examples have one size, and the result has the image's
    shape, type and alpha. This is Hertzmann's method as Yoshizawa and Yokota give it in section 3:
    `coherence` is their k, and `neighbourhood` their r.

    >>> before, image = np.random.default_rng(0).random((2, 32, 32))
    >>> bool(np.abs(analogy(before, 1 - before, image) - (1 - image)).max() < 0.01)
    True
    """
    image = check_image(image)
    example = Example(check_image(before, "example before"), check_image(after, "example after"))
    chosen = None if mask is None else check_mask(mask, image.shape)
    window = (
        Box.of(image.shape) if chosen is None else chosen.box.grown(8 * neighbourhood) & Box.of(image.shape)
    )
    colour, alpha = visible_colour(image[window.slices])
    own, everywhere = to_opponents(colour), np.ones(colour.shape[:2], bool)
    given = example.remapped(own, everywhere if alpha is None else alpha > 0) if match_tones else own

    tone, hue = (max(example.tonal, _LEAST_TONE), _HUE) if match_tones else (1, 1)
    copies = find_copies(
        Side(_likeness(example.plain, tone, hue), example.styled[..., :1] * _STYLE, example.usable),
        Side(_likeness(given, tone, hue), np.zeros_like(given[..., :1]), everywhere),
        radius=neighbourhood,
        coherence=coherence,
        levels=_LEVELS,
        seed=seed,
        progress=stage(progress, 0, 0.9),
    )
    # What a fitted filter explains of the change is applied directly, and only the remainder is copied.
    remainder = copies.paint(example.rest - example.filtered(example.plain))
    made = from_opponents(example.filtered(own) + example.curved(given) + remainder)
    stage(progress)(1)
    return recoloured(image, window, with_channels(made, colour.shape[2]), chosen)


def _likeness(opponents: Array, tone: float, hue: float) -> Array:
    """What a match should share: local shapes in full, and broad brightness and hue by these weights."""
    likeness = opponents * np.array([1, hue, hue], np.float32) + np.array([0, 0.5, 0.5], np.float32)
    likeness[..., :1] -= (1 - tone) * (blur(opponents[..., :1], 4) - 0.5)
    return likeness
