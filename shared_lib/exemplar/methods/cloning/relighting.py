"""Give a subject the white balance, exposure, black point and saturation of the photo that it is put into."""

import cv2
import numpy as np

from exemplar.imaging.brushwork.sampling import linear_step
from exemplar.imaging.colour import to_lab
from exemplar.imaging.kinds import Array, Image
from exemplar.imaging.pixels import with_channels
from exemplar.methods.cloning.tuning import PHOTO

_LUMA = np.array([0.299, 0.587, 0.114])
_IDENTITY = np.eye(3, 4)
_LEAST_VARIANCE = 1e-6
_DARK = 0.05  # This is added before taking logarithms, so that noise in black has no say.
# The logarithmic gains of red, green and blue for a unit of warmth and for a unit of tint.
_CASTS = np.array([[1, 0, -1], [-0.5, 1, -0.5]])

# benchmarks/fit_relighting.py fits these. The rows are black point, exposure, warmth, tint and saturation.
# Three columns weigh that row's `cues`, and the last is the half-width of a dead zone.
WEIGHTS = np.array(
    [
        [0.043, 0.0, 0.035, 0.006],
        [0.046, 0.003, 0.131, 0.008],
        [0.023, 0.093, 0.193, 0.008],
        [0.016, 0.022, 0.031, 0.0],
        [0.032, 0.085, 0.072, 0.024],
    ]
)


def relight(subject: Image, own: Array, scene: Array, amount: float) -> Image:
    """`subject` moved by `amount` into a scene's light. `own` and `scene` are RGB samples (n, 3) of each."""
    trust = np.interp((own @ _LUMA).std(), (0, PHOTO.flat_spread), (0.5, 1))
    grade = _IDENTITY + trust * (predict_grade(cues(scene) - cues(own)) - _IDENTITY)
    grade += print_likeness(scene) * (_toning(scene) @ np.vstack([grade, (0, 0, 0, 1)]) - grade)
    grade = _IDENTITY + amount * (grade - _IDENTITY)
    graded = cv2.transform(with_channels(subject, 3), grade.astype(np.float32))
    return with_channels(np.maximum(graded, np.minimum(subject, 0), out=graded), subject.shape[2])


def cues(colours: Array) -> Array:
    """(5, 3): what RGB `colours` (n, 3) say of their light, for each row of `WEIGHTS`."""
    colours = colours.clip(0)[np.argsort(colours @ _LUMA)]
    tones, fifth = colours @ _LUMA, len(colours) // 5 + 1
    levels = np.log(np.percentile(tones, (1, 50, 99)) + _DARK)
    parts = colours[:fifth], colours, colours[-fifth:]
    casts = _CASTS @ np.log([part.mean(axis=0) + _DARK for part in parts]).T / 2
    chroma = (colours - tones[:, None]) / (tones.mean() + _DARK)
    spreads = [np.linalg.norm(chroma.std(axis=0)), *np.percentile(np.linalg.norm(chroma, axis=1), (50, 95))]
    return np.array([levels, levels, *casts, np.log(np.add(spreads, _DARK))])


def predict_grade(differences: Array, weights: Array = WEIGHTS) -> Array:
    """The affine colour map (3, 4) for these `differences` between the scene's cues and the subject's.

    A difference that is usual between a thing and its own scene falls in the dead zone and changes nothing.
    """
    raw = (weights[:, :3] * differences).sum(axis=1)
    limits = np.array(PHOTO.grade_limits)
    shrunk = np.sign(raw) * np.maximum(abs(raw) - weights[:, 3], 0)
    black, exposure, warmth, tint, saturation = limits * np.tanh(shrunk / limits)
    gains = np.exp(exposure + (warmth, tint) @ _CASTS)
    mixing = _LUMA + np.exp(saturation) * (np.eye(3) - _LUMA)
    return np.column_stack([(gains - black)[:, None] * mixing, np.full(3, black)])


def print_likeness(scene: Array) -> float:
    """1 if the RGB colours (n, 3) are those of a grey or toned print, and 0 if they are in colour."""
    lab = to_lab(scene[None])[0].astype(float)
    darkest, lightest = np.percentile(lab[:, 0], (1, 99))
    _, a, b = lab.mean(axis=0)
    if (
        lightest - darkest < PHOTO.print_range
        or np.hypot(a, b) > PHOTO.print_chroma
        or -b > PHOTO.print_blueness
    ):
        return 0
    powers = np.vander(lab[:, 0] / 100, 4)
    scatter = lab[:, 1:] - powers @ np.linalg.lstsq(powers, lab[:, 1:])[0]
    return 1 - float(linear_step(np.sqrt(np.square(scatter).sum(axis=1).mean()), *PHOTO.print_scatter))


def _toning(scene: Array) -> Array:
    """The affine map (3, 4) from any colour to the scene's usual colour of the same luma."""
    tones, mean = scene @ _LUMA, scene.mean(axis=0)
    slopes = (tones - tones.mean()) @ (scene - mean) / len(tones) / max(tones.var(), _LEAST_VARIANCE)
    return np.column_stack([np.outer(slopes, _LUMA), mean - slopes * tones.mean()])
