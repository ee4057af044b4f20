"""Find the strokes on a scan (section 4.1)."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.core.kinds import Array, Field, Image, Mask, Pixels
from exemplar.core.pixels import premultiply, to_float, with_channels
from exemplar.core.pyramid import blur, resize, spread

_SURVEY_PIXELS = 1_500_000
_FAINTEST = 0.08  # Marks that darken the paper by less than this are not paint.
_THINNEST = 4  # In pixels of the survey.


@dataclass(frozen=True)
class Sheet:
    """A scan, and what a survey of it at reduced size found.

    `paper` is the colour of the bare paper, on a coarse grid; a cut-out has none. `dark` says that the
    paint is lighter than the paper. `labels` numbers the strokes from 1, and `rules` marks ruled lines.
    """

    scan: Array
    paper: Array | None
    dark: bool
    threshold: float
    labels: Array
    rules: Array


def survey(scan: Pixels) -> Sheet:
    small = reduced(scan, (_SURVEY_PIXELS / (scan.shape[0] * scan.shape[1])) ** 0.5)
    paper, dark = None, False
    if _is_cutout(small):
        lightness = 1 - small[..., 3]
    else:
        colour = over_white(small)
        dark = _has_dark_paper(colour)
        colour = 1 - colour if dark else colour
        paper = bare_paper(colour)
        # The darkest channel, because yellow is nearly as bright as paper.
        lightness = darkest(colour / resize(paper, colour.shape))
    threshold = min(foot_threshold(lightness), 0.97)
    return Sheet(scan, paper, dark, threshold, *_label_strokes(lightness, threshold))


def reduced(scan: Pixels, factor: float) -> Array:
    """Premultiplied RGBA from 0 to 1, shrunk if `factor` is under 1."""
    shape = [max(round(side * min(factor, 1)), 1) for side in scan.shape[:2]]
    if factor < 1 and scan.dtype.kind == "u" and scan.shape[2:] in ((), (3,)):
        scan = resize(np.ascontiguousarray(scan), tuple(shape))  # Spares a large scan its float copy.
    values = resize(premultiply(to_float(scan).clip(0, 1)), tuple(shape))
    return cv2.cvtColor(values, cv2.COLOR_RGB2RGBA) if values.shape[2] == 3 else with_channels(values, 4)


def over_white(paint: Image) -> Image:
    *colours, filled = cv2.split(paint)
    return cv2.merge([colour + (1 - filled) for colour in colours])


def darkest(colour: Image) -> Array:
    return np.minimum(np.minimum(colour[..., 0], colour[..., 1]), colour[..., 2])


def foot_threshold(lightness: Array) -> float:
    """The foot of the paper's peak: the point of the histogram farthest below the line to it (eq. 1, 2)."""
    counts = np.bincount(np.rint(lightness.clip(0, 1) * 255).astype(np.uint8).ravel(), minlength=256)[128:]
    peak = int(counts.argmax())
    across, up = np.arange(peak + 1), counts[: peak + 1] - counts[0]
    return (128 + int((across * up[peak] - up * peak).argmax())) / 255


def bare_paper(colour: Image) -> Image:
    """The paper's colour everywhere, under the paint too, on a coarse grid."""
    step = max(round((colour.shape[0] * colour.shape[1]) ** 0.5 / 128), 1)
    coarse = resize(colour, (max(len(colour) // step, 1), max(colour.shape[1] // step, 1)))
    lightness = darkest(coarse).ravel()
    counts, levels = np.histogram(lightness, 25, (0.7 * np.quantile(lightness, 0.99), lightness.max() + 1e-3))
    bare = np.abs(lightness - levels[counts.argmax()]) < 0.03
    y, x = (axis.ravel() / len(axis.ravel()) ** 0.5 for axis in np.indices(coarse.shape[:2]))
    x, y = x - x.mean(), y - y.mean()
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    for _ in range(8):  # The bare area grows as a smooth surface learns how the light falls.
        known = terms[bare]
        damping = np.diag([1e-9] + [1e-5 * len(known) + 1e-9] * 5)
        lit = terms @ np.linalg.solve(known.T @ known + damping, known.T @ lightness[bare])
        bare = np.abs(lightness - lit) < 0.05
    bare = bare.reshape(coarse.shape[:2])
    clear = cv2.erode(bare.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
    bare = clear if clear.sum() > 0.3 * bare.sum() else bare
    return np.maximum(blur(spread(coarse, bare), 1.5), 0.05) if bare.any() else np.ones_like(coarse)


def _is_cutout(paint: Image) -> bool:
    """A sheet of paper on a larger, clear layer is not one: it fills its box, and its rim is pale."""
    shown = paint[..., 3] > 0.5
    if np.mean(paint[..., 3] < 0.1) < 0.02:
        return False
    x, y, width, height = cv2.boundingRect(shown.astype(np.uint8))
    if not shown.any() or shown[y : y + height, x : x + width].mean() < 0.98:
        return True
    lightness = darkest(paint[y : y + height, x : x + width])
    return bool(np.median(_rim(lightness)) - np.quantile(lightness, 0.01) < 0.2)


def _rim(values: Array) -> Array:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


def _has_dark_paper(colour: Image) -> bool:
    """Dark all round, and mostly dark: white paper on a dark desk fills more of its picture."""
    tone = colour[::4, ::4].mean(axis=2)
    return bool(np.mean(_rim(tone) < 0.35) > 0.9 and np.mean(tone < 0.35) > 0.55)


def _label_strokes(lightness: Field, threshold: float) -> tuple[Array, Array]:
    marked = lightness[lightness < min(threshold, 1 - _FAINTEST)]
    nothing = np.zeros(lightness.shape, np.uint8)
    if marked.size < max(30, 3e-4 * lightness.size):
        return nothing, nothing
    # Stains and writing that shows through the sheet are far fainter than the paint.
    ink = (lightness < min(threshold, 1 - 0.2 * (1 - np.quantile(marked, 0.1)))).astype(np.uint8)
    width = 2 * float(depth(blur(ink.astype(np.float32), 1.5) > 0.4).max())
    if width < _THINNEST:
        return nothing, nothing
    rules = _rules((lightness < min(threshold, 0.94)).astype(np.uint8), width)
    region = _closed(ink > rules, width / 12)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(region.astype(np.uint8))
    widths = np.zeros(count, np.float32)
    np.maximum.at(widths, labels[region], 2 * depth(region)[region])
    areas = stats[:, cv2.CC_STAT_AREA] * (widths > max(0.45 * widths.max(), _THINNEST))
    kept = (areas > max(0.12 * areas.max(), 60)) & (stats[:, 2:4].max(axis=1) > 0.04 * min(ink.shape))
    return (kept * kept.cumsum()).astype(np.int32)[labels], rules


def _closed(marks: Array, sigma: float) -> Mask:
    """Blur and threshold again, low enough to hold a dry tail together. Then undo the swelling."""
    step, room = max(int(sigma / 3), 1), int(2 * sigma)
    padded = np.pad(marks, room).astype(np.float32)
    coarse = resize(padded, (max(len(padded) // step, 1), max(padded.shape[1] // step, 1)))
    swollen = resize(blur(coarse, sigma / step), padded.shape) > 0.21  # 0.8 sigma beyond a solid edge.
    return (depth(swollen) > 0.75 * sigma)[room : room + marks.shape[0], room : room + marks.shape[1]]


def depth(region: Array) -> Array:
    """Each pixel's distance from the outside, which includes all beyond the array."""
    return cv2.distanceTransform(np.pad(region.astype(np.uint8), 1), cv2.DIST_L2, 5)[1:-1, 1:-1]


def _rules(ink: Array, width: float) -> Array:
    """Long level or upright lines that are far thinner than the strokes."""
    thick = np.ones((int(width / 8) | 1,) * 2, np.uint8)
    solid = cv2.morphologyEx(ink, cv2.MORPH_OPEN, thick)
    thin = cv2.dilate(ink - solid, np.ones((3, 3), np.uint8))
    run, lines = int(4 * width) | 1, np.zeros_like(ink)
    for window in (run, 1), (1, run):  # An opening by running sums, whose cost is the same for any length.
        middles = cv2.boxFilter(thin, cv2.CV_32S, window, normalize=False) == run
        if middles.any():
            lines |= cv2.boxFilter(middles.view(np.uint8), cv2.CV_32S, window, normalize=False) > 0
    return cv2.dilate(lines, np.ones((3, 3), np.uint8)) & (1 - solid)
