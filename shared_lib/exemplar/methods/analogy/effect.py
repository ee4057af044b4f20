"""The part of an example's change that can be learnt outright. It spares the search all that it explains."""

from typing import NamedTuple

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging.bands import bands
from exemplar.imaging.kinds import Array, Image, Mask
from exemplar.imaging.opponents import from_opponents, to_opponents
from exemplar.methods.analogy.colour_maps import EXACT, Change, error_of, fit_matrix, learn_colours
from exemplar.methods.analogy.kernels import REACH
from exemplar.methods.analogy.local_filters import learn_filter
from exemplar.methods.analogy.tuning import EFFECT


class Example(NamedTuple):
    """A and A', both (h, w, 3), and where both show."""

    before: Image
    after: Image
    usable: Mask


class Effect:
    """What turns an example's `before` into its `after`.

    It is `complete` if it leaves nothing worth copying. `tonal` is 1 for a change like Threshold, which
    depends on brightness and is not linear, and 0 for one that depends on shapes.
    """

    def __init__(self, example: Example, rng: np.random.Generator) -> None:
        before, after, usable = example
        inner = _eroded(usable, EFFECT.widest_frame)
        places = np.flatnonzero(inner)
        places = (
            rng.permutation(places)
            if len(places) < 4 * EFFECT.samples
            else rng.choice(places, EFFECT.samples)
        )
        own, wanted = (each.reshape(-1, 1, 3)[places[: EFFECT.samples]] for each in (before, after))
        colours = learn_colours(own, wanted)
        explained = 1 - (colours.error / (error_of(fit_matrix(own, wanted)(own), wanted) + EXACT)) ** 2
        self.tonal = float(np.interp(explained, EFFECT.tonal, (0, 1)))
        self._change, self._frame = colours.change, 0
        self.complete = _is_negligible(colours.change(own) - wanted)
        if self.complete:
            return

        plain, styled, counted = _blocks(before, after, inner)
        recoloured = colours.change(plain)
        local = learn_filter(plain, styled, counted, colours.change, rng)
        if local and local.error < EFFECT.convincing * error_of(recoloured[counted], styled[counted]):
            self._change = local.change
            self._frame, self._frame_change = _unfiltered_frame(before, after, local.error)
        else:
            detail = _detail_gains(recoloured, styled, counted)
            self._change = lambda colour: detail(colours.change(colour))
        self.complete = _is_negligible((self._change(plain) - styled)[counted])

    def applied(self, colour: Image, box: Box, shape: tuple[int, ...]) -> Image:
        """To `colour`, which is the `box` of a picture of `shape`. It is true from `REACH` within a cut."""
        changed = self._change(colour)
        if self._frame:
            frame = np.ones(colour.shape[:2], bool)
            frame[(Box.of(shape).grown(-self._frame) & box).inside(box).slices] = False
            if frame.any():
                changed[frame] = self._frame_change(colour[frame][:, None])[:, 0]
        return changed


def _is_negligible(errors: Array) -> bool:
    squares = np.sort(np.square(errors).mean(axis=-1), axis=None)
    return bool(squares[: round((1 - EFFECT.strays) * len(squares))].mean() < EFFECT.negligible**2)


def _eroded(usable: Mask, margin: int) -> Mask:
    """`usable` less a margin, unless nothing is left."""
    inner = cv2.erode(usable.view(np.uint8), np.ones((2 * margin + 1,) * 2, np.uint8), borderValue=0).view(
        bool
    )
    return inner if inner.any() else usable


def _blocks(before: Image, after: Image, usable: Mask) -> tuple[Image, Image, Mask]:
    """A mosaic of blocks from all over the example, and what of it lies well within a block."""
    rows, columns = (
        (
            np.linspace(0, length - EFFECT.block, EFFECT.blocks).astype(int)[:, None]
            + np.arange(EFFECT.block)
        ).ravel()
        if length > EFFECT.block * EFFECT.blocks
        else np.arange(length)
        for length in usable.shape
    )
    chosen = np.ix_(rows, columns)
    counted = usable[chosen]
    counted[:-1][np.diff(rows) > 1] = counted[:, :-1][:, np.diff(columns) > 1] = False
    if not counted.any():
        return before, after, usable
    return before[chosen], after[chosen], _eroded(counted, min(REACH, min(counted.shape) // 8))


def _unfiltered_frame(before: Image, after: Image, usual_error: float) -> tuple[int, Change]:
    """Many filters skip the pixels where their kernel would overhang. How many, and what became of those."""
    width, change = 0, fit_matrix(before[:1, :1], after[:1, :1])
    for depth in range(EFFECT.widest_frame):
        box = Box.of(before.shape).grown(-depth)
        own, wanted = (
            np.concatenate([ring[0], ring[-1], ring[:, 0], ring[:, -1]])[:, None]
            for ring in (before[box.slices], after[box.slices])
        )
        if not depth:
            change = learn_colours(own, wanted).change
        if error_of(change(own), wanted) > usual_error + EXACT:
            break
        width += 1
    return width, change


def _detail_gains(recoloured: Image, after: Image, counted: Mask) -> Change:
    """Each scale of detail passes only so far as the example's own survives: a painting keeps little."""
    gains = []
    scales = (bands(to_opponents(each)[..., :1].copy()) for each in (recoloured, after))
    for muting, own, wanted in zip(EFFECT.muting, *scales, strict=False):
        own, wanted = own[counted].astype(float), wanted[counted].astype(float)
        shared, first, second = (np.mean(each) + 1e-10 for each in (own * wanted, own**2, wanted**2))
        gains.append(
            float(np.clip(shared / first * (shared**2 / (first * second)) ** muting, 0, EFFECT.most_gain))
        )

    def change(colour: Image) -> Image:
        opponents = to_opponents(colour)
        for gain, band in zip(gains, bands(opponents), strict=False):
            opponents = opponents + cv2.transform(
                band, np.diag([gain, min(gain, 1), min(gain, 1)]) - np.eye(3)
            )
        return from_opponents(opponents)

    return change
