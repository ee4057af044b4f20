"""Give a subject the sharpness and the noise of the photo that it is put into."""

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Image
from exemplar.imaging.pyramid import blur
from exemplar.methods.cloning.tuning import PHOTO

_LEAST_TILES = 12  # Fewer tiles than this measure nothing.
_UNCLIPPED = 0.04, 0.96  # Tiles that are darker or lighter have lost their noise to clipping.
_FAINTEST_NOISE = 0.003  # Rounding to 8 bits and JPEG's smoothing hide anything fainter.
_GRAIN_RESPONSE = 0.59  # `noise_level` reads this share of the deviation of the grain that is added.


def match_sharpness(subject: Image, own: Array, scene: Array, amount: float) -> Image:
    """Blur a subject that is clearly sharper than all of the scene, judged by tiles (n, s, s) of each."""
    mine, theirs = edge_sigma(own), edge_sigma(scene)
    if mine is None or theirs is None:
        return subject
    missing = max(theirs**2 - mine**2 - PHOTO.blur_tolerance**2, 0) ** 0.5
    sigma = amount * min(missing, PHOTO.most_blur)
    return blur(subject, sigma) if sigma else subject


def match_noise(subject: Image, own: Array, scene: Array, amount: float, rng: np.random.Generator) -> Image:
    """Add the noise that the subject lacks, or filter out its excess, judged by tiles (n, s, s) of each."""
    mine, theirs = noise_level(own), noise_level(scene)
    if mine is None or theirs is None or not amount:
        return subject
    if mine > max(PHOTO.noise_tolerance * theirs, PHOTO.least_excess):
        excess = min((mine**2 - theirs**2) ** 0.5, PHOTO.most_noise)
        # OpenCV's range kernel adds up the differences of all channels.
        range_sigma = PHOTO.denoising * excess * subject.shape[2]
        calm = cv2.bilateralFilter(subject, 5, range_sigma, PHOTO.denoising_sigma).reshape(subject.shape)
        return subject + min(amount, 1) * (calm - subject)
    if theirs < max(PHOTO.noise_tolerance * mine, _FAINTEST_NOISE):
        return subject
    missing = min((theirs**2 - mine**2) ** 0.5, PHOTO.most_noise)
    grain = blur(rng.standard_normal((*subject.shape[:2], 1), np.float32), PHOTO.grain_sigma)
    return subject + grain * np.float32(amount * missing / (_GRAIN_RESPONSE * grain.std()))


def noise_level(tiles: Array) -> float | None:
    """The deviation of white noise that would explain the calmest tiles (Immerkær 1996)."""
    tones = tiles.mean(axis=(1, 2))
    tiles = tiles[(tones > _UNCLIPPED[0]) & (tones < _UNCLIPPED[1])]
    if len(tiles) < _LEAST_TILES:
        return None
    residuals = np.diff(np.diff(tiles, 2, axis=1), 2, axis=2) / 6
    return float(np.percentile(np.sqrt(np.square(residuals).mean(axis=(1, 2))), PHOTO.noise_percentile))


def edge_sigma(tiles: Array) -> float | None:
    """The Gaussian blur of the sharpest strong edges, from their height over their steepest slope."""
    heights = np.ptp(tiles, axis=(1, 2))
    strong = heights > PHOTO.edge_contrast
    if strong.sum() < _LEAST_TILES:
        return None
    down, across = np.diff(tiles[strong], axis=1)[:, :, 1:], np.diff(tiles[strong], axis=2)[:, 1:]
    slopes = np.hypot(down, across).max(axis=(1, 2))
    return float(np.percentile(heights[strong] / slopes.clip(1e-6), 10)) / (2 * np.pi) ** 0.5
