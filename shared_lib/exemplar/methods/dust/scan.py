"""What is measured once of the whole picture."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.imaging import parallel
from exemplar.imaging.kinds import Array, Field, Image, Pixels
from exemplar.imaging.pixels import split_alpha, to_float, with_channel_axis
from exemplar.methods.dust.octaves import STRIP_PIXELS, sampled

_SAMPLE_SIDE = 256
_TONAL_RANGE = (0.1, 99.9)  # Percentiles.
_DULL, _MOST_GAIN = 1 / 3, 8.0  # A picture of less range is stretched, by this much at most.
_FADED, _HIGHLIGHT = 0.1, 80  # A faded print has nothing darker. So many vicinities in 100 hold no highlight.
_PRINT_RANGE = 0.55  # A picture with less is a fog or a texture.
_LINEAR_MEDIAN, _HEADROOM = 0.1, 0.85  # The second is the share of white that its highlights are given.
_VICINITY = np.ones((9, 9), np.uint8)
_TONED = (0.04, 0.08)  # How far colour strays from a function of tone: in a sepia print, and in a colour one.
_STRAY_PERCENTILE = 98  # It is measured here.


@dataclass(frozen=True)
class Scan:
    """`tone` is the mean of the colours of `pixels` (H, W, C), with dust near 0 or 1.

    `colourfulness` runs from 0, for a grey or toned picture, to 1. In a faded print only bare paper is
    brighter than `highlight`; in any other picture that is infinite. A scanner's raw file holds linear
    light, and has a `linear_white`; all is then measured after gamma encoding.
    """

    pixels: Pixels
    tone: Field
    colourfulness: float
    highlight: float
    linear_white: float | None
    short_side: int

    @classmethod
    def of(cls, image: Pixels) -> "Scan":
        image, tone = with_channel_axis(image), np.empty(image.shape[:2], np.float32)
        step = max(min(tone.shape) // _SAMPLE_SIDE, 1)
        sample = to_float(image[::step, ::step])
        white = _linear_white(sample) if image.itemsize > 1 else None
        sample = _encoded(sample, white)
        low, high = np.percentile(_mean(sample), _TONAL_RANGE).tolist()
        gain = 1 if high <= 1 and high - low > _DULL else 1 / max(high - low, 1 / _MOST_GAIN)
        black = 0 if gain == 1 else (low + high - 1 / gain) / 2

        def convert(box: Box) -> None:
            tone[box.slices] = ((_mean(_encoded(to_float(image[box.slices]), white)) - black) * gain).clip(
                -1, 2
            )

        parallel.for_each(convert, parallel.strips(tone.shape, STRIP_PIXELS))
        brightest = cv2.dilate(np.ascontiguousarray(tone[::step, ::step]), _VICINITY)
        highlight = np.percentile(brightest, _HIGHLIGHT) if _FADED < low < high - _PRINT_RANGE else np.inf
        return cls(
            image, tone, _colourfulness(split_alpha(sample)[0]), float(highlight), white, min(tone.shape)
        )

    def colours_at(self, rows: Array, columns: Array) -> Array:
        """(n, k, 1 or 3), at the pixels (n, k)."""
        return split_alpha(_encoded(to_float(sampled(self.pixels, rows, columns)), self.linear_white))[0]

    def within(self, box: Box) -> "Scan":
        return replace(self, pixels=self.pixels[box.slices], tone=np.ascontiguousarray(self.tone[box.slices]))


def _linear_white(sample: Image) -> float | None:
    """Linear light is told by its histogram: no encoded scan has so dark a median."""
    median, high = np.percentile(_mean(sample), (50, _TONAL_RANGE[1])).tolist()
    return high / _HEADROOM if 0 < median < _LINEAR_MEDIAN and high > 2 * median else None


def _encoded(values: Image, white: float | None) -> Image:
    """In place."""
    if white:
        colour = split_alpha(values)[0]
        colour[:] = (colour.clip(0) / np.float32(white)) ** np.float32(1 / 2.2)
    return values


def _mean(values: Image) -> Field:
    colour, alpha = split_alpha(values)
    grey = cv2.transform(np.ascontiguousarray(colour), np.full((1, colour.shape[2]), 1 / colour.shape[2]))
    return grey if alpha is None else np.where(alpha[..., 0] > 0, grey, np.float32(0))


def _colourfulness(colour: Image) -> float:
    colours = colour.reshape(-1, colour.shape[2]).clip(0, 1).astype(float)
    powers = np.vander(colours.mean(axis=1), 4)
    toned = powers @ np.linalg.lstsq(powers, colours, rcond=None)[0]
    return float(
        np.interp(np.percentile(np.abs(colours - toned).max(axis=1), _STRAY_PERCENTILE), _TONED, (0, 1))
    )
