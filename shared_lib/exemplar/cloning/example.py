"""What simple statistics can tell about an example pair. They spare the search all that they explain."""

import cv2
import numpy as np

from exemplar.cloning.grain import bands, wide_blur
from exemplar.cloning.recolouring import visible_colour
from exemplar.cloning.tones import to_opponents
from exemplar.core.pixels import Array
from exemplar.errors import InputError

_BROAD = (
    6  # Colours are compared after this much blur, so that a change of detail is not taken for one of tone.
)
_MUTING = np.array([1, 0.5, 0.25])  # Coarser scales carry the picture's shapes, so they are muted less.
_SAMPLES, _TONE_BINS, _TONE_STEPS = 50_000, 128, 4096


class Example:
    """`plain` (before) and `styled` (after) are (h, w, 3) opponent colours; both show where `usable`.

    `response` (3, 3) is the matrix that best turns colours before into colours after. Colours that the
    example lacks pass through it unchanged. `tonal` is 1 for a change like Threshold, which depends on
    brightness and is not linear, and 0 for one that depends on shapes. `rest` is `styled` less that part.
    """

    def __init__(self, before: Array, after: Array) -> None:
        if before.shape[:2] != after.shape[:2]:
            raise InputError(
                f"The example is {before.shape[1]} x {before.shape[0]} pixels before, but {after.shape[1]} x "
                f"{after.shape[0]} after. Make them the same size."
            )
        self.usable = np.ones(before.shape[:2], bool)
        self.plain, self.styled = self._read(before), self._read(after)
        chosen = np.flatnonzero(self.usable)
        if not len(chosen):
            raise InputError("No pixel is visible in both examples. Use two versions of one picture.")
        self._chosen = chosen[:: len(chosen) // _SAMPLES + 1]

        self.response = self._fit_response()
        self._tones, self._curve, self.tonal = self._fit_curve()
        self.rest = self.styled - self.curved(self.plain)
        self._gains = self._band_gains()

    def remapped(self, image: Array, visible: Array) -> Array:
        """Luminance remapping: give the image the example's mean and contrast, unless it is `tonal`."""
        (mean, contrast), (our_mean, our_contrast) = (
            _moments(image, visible),
            _moments(self.plain, self.usable),
        )
        gain = float(np.clip((our_contrast[0] + 1e-3) / (contrast[0] + 1e-3), 0.25, 4))
        return image + (1 - self.tonal) * ((image - mean) * gain + our_mean - image)

    def curved(self, opponents: Array) -> Array:
        """The part of the change that follows from brightness alone, and is not linear."""
        low, high = self._tones
        steps = ((opponents[..., 0] - low) * ((_TONE_STEPS - 1) / (high - low))).clip(0, _TONE_STEPS - 1)
        return self._curve.take(np.rint(steps).astype(np.intp), axis=0)

    def filtered(self, opponents: Array) -> Array:
        """The linear part of the change.

        Each scale passes only so far as the example's own survives: a painting keeps little of a photo's.
        """
        changed, usual = cv2.transform(opponents, self.response.T), float(self.response[0, 0])
        scales = zip(
            self._gains, bands(opponents[..., :1].copy()), bands(changed[..., 1:].copy()), strict=False
        )
        for gain, tone, colour in scales:
            changed[..., :1] += (gain - usual) * tone
            changed[..., 1:] -= max(1 - (abs(gain) + 1e-3) / (abs(usual) + 1e-3), 0) * colour
        return changed

    def _fit_response(self) -> Array:
        """Ridge regression towards no change, held the more firmly the worse a first fit turns out."""
        plain, styled = (self._sample(wide_blur(each, _BROAD)) for each in (self.plain, self.styled))
        scatter, shared = plain.T @ plain, plain.T @ styled
        least = 1e-7 * np.trace(scatter) + 1e-10 * len(plain)
        prior = np.eye(3) * least
        misfit = np.sum((styled - plain @ np.linalg.solve(scatter + prior, shared + prior)) ** 2)
        prior = np.eye(3) * (least + 0.002 * misfit)
        return np.linalg.solve(scatter + prior, shared + prior).astype(np.float32)

    def _fit_curve(self) -> tuple[tuple[float, float], Array, float]:
        """The span of tones, a table of what `response` misses at each, and how far that is to be trusted."""
        unexplained = self._sample(self.styled) - self._sample(self.plain) @ self.response
        tones = self.plain[..., 0].flat[self._chosen].astype(float)
        low, high = float(tones.min()), float(tones.max() + 1e-3 * np.abs(tones).max() + 1e-6)
        places = (tones - low) / (high - low)
        bins = np.unique((places * min(_TONE_BINS, len(tones) // 16)).astype(int), return_inverse=True)[1]
        centres, *means = (np.bincount(bins, each) / np.bincount(bins) for each in (places, *unexplained.T))
        explained = np.bincount(bins) @ np.square(means).sum(axis=0)
        trust = float(np.clip(3 * explained / (np.sum(unexplained**2) + 1e-6 * len(tones)) - 1.2, 0, 1))
        curve = np.column_stack([np.interp(np.linspace(0, 1, _TONE_STEPS), centres, each) for each in means])
        return (low, high), (trust * curve).astype(np.float32), trust

    def _band_gains(self) -> list[float]:
        """A gain for each of three scales of detail.

        If one set of gains explains the change, as for a blur, it is that set. Otherwise each scale gets
        its own slope, muted by how little it explains.
        """
        *before, broad = (self._sample(band)[:, 0] for band in bands(self.plain[..., :1]))
        after = [self._sample(band)[:, 0] for band in bands(self.rest[..., :1])]
        scales, wanted = np.array(before), sum(after) - self.response[0, 0] * broad
        prior = 1e-10 * len(broad) + 1e-9 * np.sum(scales**2)
        joint = np.linalg.solve(
            scales @ scales.T + prior * np.eye(3), scales @ wanted + prior * self.response[0, 0]
        )
        fit = max(1 - np.sum((wanted - joint @ scales) ** 2) / (np.sum(wanted**2) + prior), 0) ** 4
        shared, first, second = (
            np.vecdot(one, other) + prior
            for one, other in ((scales, after[:3]), (scales, scales), (after[:3], after[:3]))
        )
        apart = shared / first * (shared**2 / (first * second)) ** _MUTING
        return [float(gain) for gain in (fit * joint + (1 - fit) * apart).clip(-4, 4)]

    def _read(self, image: Array) -> Array:
        colour, alpha = visible_colour(image)
        if alpha is not None:
            self.usable &= alpha > 0
        return to_opponents(colour)

    def _sample(self, values: Array) -> Array:
        sample = values.reshape(-1, values.shape[2])[self._chosen].astype(float)
        return sample - sample.mean(axis=0)


def _moments(values: Array, counted: Array) -> tuple[Array, Array]:
    mean, deviation = cv2.meanStdDev(values, mask=counted.view(np.uint8))
    return mean.ravel().astype(np.float32), deviation.ravel().astype(np.float32)
