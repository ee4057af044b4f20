"""Image Analogy."""

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.cloning import ANALOGY
from exemplar.errors import InputError
from exemplar.imaging.checks import check_image, check_mask
from exemplar.imaging.kinds import Array, Image, Pixels
from exemplar.imaging.pixels import with_channels
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.recolouring import visible_colour
from exemplar.methods.analogy.effect import Effect, Example
from exemplar.methods.analogy.kernels import REACH
from exemplar.methods.analogy.tiles import changed_in_tiles
from exemplar.methods.analogy.transfer import Transfer

_LEARNING = 0.1  # Its share of the time.


@ANALOGY.checks
def analogy(
    before: Pixels,
    after: Pixels,
    image: Pixels,
    *,
    mask: Array | None = None,
    coherence: float = 1.0,
    neighbourhood: int = 2,
    match_tones: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Pixels:
    """Do to `image` what turned `before` into `after`.

    This is the image analogy of Hertzmann et al. [1]_, as section 3 of [2]_ gives it, with PatchMatch [3]_
    as the search.

    Parameters
    ----------
    coherence
        It is k in [1]_.
    neighbourhood
        It is r in [2]_.

    Returns
    -------
    ndarray
        Of the image's shape and type, with its alpha.

    References
    ----------
    .. [1] Hertzmann, Jacobs, Oliver, Curless and Salesin, "Image analogies", SIGGRAPH 2001.
    .. [2] Yoshizawa and Yokota, "Seamless cloning with texture restoration via Poisson image analogy" (in
       Japanese).
    .. [3] Barnes, Shechtman, Finkelstein and Goldman, "PatchMatch: a randomized correspondence algorithm
       for structural image editing", ACM Transactions on Graphics 28(3), 2009.

    Examples
    --------
    >>> before, image = np.random.default_rng(0).random((2, 32, 32))
    >>> bool(np.abs(analogy(before, 1 - before, image) - (1 - image)).max() < 0.01)
    True
    """
    image = check_image(image)
    chosen = None if mask is None else check_mask(mask, image.shape)
    example = _read_example(check_image(before, "example before"), check_image(after, "example after"))
    rng, radius = np.random.default_rng(seed), int(neighbourhood)

    # What a colour map or a small filter explains is applied directly, and only the remainder is copied.
    effect, transfer = Effect(example, rng), None
    if not effect.complete:
        subject = image[chosen.box.slices] if chosen else image
        transfer = Transfer(
            example, effect, subject, radius=radius, coherence=coherence, match_tones=match_tones
        )

    def change(colour: Image, window: Box, needed: Box) -> Image:
        made = effect.applied(colour, window, image.shape)
        if transfer:
            near = (needed.grown(2 * radius) & window).inside(window).slices
            made[near] += transfer.onto(colour[near], np.random.default_rng([seed, needed.x, needed.y]))
        return made

    return changed_in_tiles(image, chosen, change, REACH, stage(progress, _LEARNING, 1))


def _read_example(before: Pixels, after: Pixels) -> Example:
    if before.shape[:2] != after.shape[:2]:
        raise InputError(
            f"The example is {before.shape[1]} x {before.shape[0]} pixels before, but {after.shape[1]} x "
            f"{after.shape[0]} after. Make them the same size."
        )
    usable = np.ones(before.shape[:2], bool)
    (plain, first), (styled, second) = visible_colour(before), visible_colour(after)
    for alpha in first, second:
        if alpha is not None:
            usable &= alpha > 0
    if not usable.any():
        raise InputError("No pixel is visible in both examples. Use two versions of one picture.")
    return Example(with_channels(plain, 3), with_channels(styled, 3), usable)
