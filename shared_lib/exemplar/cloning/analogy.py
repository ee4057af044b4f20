"""Image Analogy."""

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.cloning import ANALOGY
from exemplar.cloning.effect import Effect
from exemplar.cloning.kernels import REACH
from exemplar.cloning.recolouring import recolour, visible_colour
from exemplar.cloning.tones import to_opponents
from exemplar.cloning.transfer import Transfer, luminance_remapping
from exemplar.core import parallel
from exemplar.core.checks import check_image, check_mask
from exemplar.core.kinds import Array, Image, Mask, Pixels
from exemplar.core.pixels import channel_count, with_channels
from exemplar.core.progress import Progress, stage
from exemplar.errors import InputError

_TILE, _BYTES_PER_PIXEL = 768, 100
_WANDER, _WAVELENGTH = (
    6,
    41,
)  # Tiles meet along a wave of this height, as a straight break in strokes would show.
_SAMPLES = 100_000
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
    """Do to `image` what turned `before` into `after`, everywhere or where `mask` (H, W) selects.

    All three are (H, W) or (H, W, 1 to 4). The two examples have one size, and the result has the image's
    shape, type and alpha. This is Hertzmann's method as Yoshizawa and Yokota give it in section 3:
    `coherence` is their k, and `neighbourhood` their r.

    >>> before, image = np.random.default_rng(0).random((2, 32, 32))
    >>> bool(np.abs(analogy(before, 1 - before, image) - (1 - image)).max() < 0.01)
    True
    """
    image = check_image(image)
    chosen = None if mask is None else check_mask(mask, image.shape)
    whole, rng = Box.of(image.shape), np.random.default_rng(seed)
    box = chosen.box if chosen else whole
    before, after, usable = _read_example(
        check_image(before, "example before"), check_image(after, "example after")
    )

    # What a colour map or a small filter explains is applied directly, and only the remainder is copied.
    effect, transfer = Effect(before, after, usable, rng), None
    if not effect.complete:
        remainder = after - effect.applied(before, Box.of(before.shape), before.shape)
        transfer = Transfer(
            before,
            after,
            remainder,
            usable,
            (box.grown(REACH) & whole)[:1:-1],
            rng,
            radius=int(neighbourhood),
            coherence=coherence,
            tonal=effect.tonal if match_tones else None,
        )
    remapping = luminance_remapping(
        _sample(image[box.slices]), before[usable][::7, None], match_tones * (1 - effect.tonal)
    )
    result = np.array(image, order="C")

    def change(tile: Box) -> None:
        window = tile.grown(REACH + _WANDER) & whole
        weights = _share_of(tile, window, box) * (chosen.weights(window) if chosen else np.float32(1))
        if weights.any():
            colour = with_channels(visible_colour(image[window.slices])[0], 3)
            made = effect.applied(colour, window, image.shape)
            if transfer:
                near = (tile.grown(_WANDER + 2 * neighbourhood) & window).inside(window).slices
                given = cv2.transform(to_opponents(colour[near]), remapping)
                made[near] += transfer.onto(given, np.random.default_rng([seed, tile.x, tile.y]))
            recolour(
                result[window.slices], with_channels(made, 1 if channel_count(image) < 3 else 3), weights
            )

    tiles = [each.moved(box.x, box.y) for each in parallel.tiles((box.height, box.width), _TILE, _TILE)]
    parallel.for_each(
        change, tiles, bytes_each=_TILE**2 * _BYTES_PER_PIXEL, progress=stage(progress, _LEARNING, 1)
    )
    return result


def _read_example(before: Pixels, after: Pixels) -> tuple[Image, Image, Mask]:
    """Both in RGB, and where both show."""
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
    return with_channels(plain, 3), with_channels(styled, 3), usable


def _sample(image: Pixels) -> Array:
    """(n, 1, 3): colours from all over what is visible."""
    step = int((image.shape[0] * image.shape[1] / _SAMPLES) ** 0.5) + 1
    colour, alpha = visible_colour(image[::step, ::step])
    colour = with_channels(colour, 3)
    return (colour if alpha is None or not alpha.any() else colour[alpha > 0]).reshape(-1, 1, 3)


def _share_of(tile: Box, window: Box, box: Box) -> Mask:
    """The pixels of `window` that fall to `tile`, one of those that cover `box`."""
    rows, columns = np.arange(window.y, window.bottom)[:, None], np.arange(window.x, window.right)
    down, across = (
        np.rint(_WANDER * np.sin(2 * np.pi * each / _WAVELENGTH)).astype(np.int32) for each in (columns, rows)
    )
    rows, columns = (rows + down).clip(box.y, box.bottom - 1), (columns + across).clip(box.x, box.right - 1)
    return (rows >= tile.y) & (rows < tile.bottom) & (columns >= tile.x) & (columns < tile.right)
