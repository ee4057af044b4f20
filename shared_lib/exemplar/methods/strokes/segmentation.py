"""Find the strokes on a scan (section 4.1)."""

from dataclasses import dataclass

import cv2
import numpy as np

from exemplar.imaging.kinds import Array, Field, Image, Mask, Pixels
from exemplar.imaging.pixels import premultiply, to_float, with_channels
from exemplar.imaging.pyramid import blur, push_pull_fill, resize

_SURVEY_PIXELS = 1_500_000
_FAINTEST = 0.08  # Marks that darken the paper by less than this are not paint.
_THINNEST = 4  # In pixels of the reduced scan.
_HIGHEST_THRESHOLD, _DARKEST_PEAK = 0.97, 128  # The paper's peak is looked for from this level up.

# Bare paper.
_PAPER_CELLS, _PAPER_SIGMA, _DARKEST_PAPER = 128, 1.5, 0.05  # It is found on about so many cells a side.
_WHITEST, _DIMMEST, _BINS = 0.99, 0.7, 25  # Its level is the commonest above a share of this quantile.
_NEAR_LEVEL, _NEAR_SURFACE = 0.03, 0.05  # A bare cell lies so near that level, and later the fitted light.
_FITS, _RIDGE = 8, 1e-5
_LEAST_INTERIOR = 0.3  # Cells beside paint are left out, if this share of the bare ones remains.

# A cut-out has at least this share of pixels under this alpha.
_LEAST_CLEAR, _CLEAR = 0.02, 0.1
# A sheet fills this share of its box, and its rim is so much paler than this quantile of it.
_FILLED, _PALER, _DARKEST_INK = 0.98, 0.2, 0.01
_DARK, _DARK_RIM, _DARK_AREA = 0.35, 0.9, 0.55  # Dark paper is under this tone in these shares.

# Ink.
_LEAST_MARKED, _LEAST_MARKED_SHARE = 30, 3e-4  # With fewer pixels marked, a sheet is blank.
_STAIN, _PAINT_QUANTILE = 0.2, 0.1  # A stain has under this share of the density at this quantile.
_BODY_SIGMA, _BODY_COVER = 1.5, 0.4  # A stroke's width is measured where blurred ink covers this much.
_RULE_LIGHTNESS, _RULE_THINNER, _RULE_LENGTH = 0.94, 8, 4  # So many times thinner, and widths long.
_CLOSINGS_PER_WIDTH = 12  # The sigma that closes a stroke's gaps goes so many times into its width.
_SWOLLEN, _SWELLING = 0.21, 0.75  # That level lies about so many sigmas beyond a solid edge.
# A stroke has these shares of the widest's width, the largest's area and the sheet's side, and these pixels.
_LEAST_WIDTH, _LEAST_AREA, _LEAST_LENGTH, _LEAST_PIXELS = 0.45, 0.12, 0.04, 60
_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class StrokeSheet:
    """A scan, and the strokes that were found in a reduced copy of it.

    `paper` is the colour of the bare paper, on a coarse grid; a cut-out has none. `dark` says that the
    paint is lighter than the paper. `labels` numbers the strokes from 1, and `rules` marks ruled lines.
    """

    scan: Pixels
    paper: Image | None
    dark: bool
    threshold: float
    labels: Array
    rules: Array


def segment_sheet(scan: Pixels) -> StrokeSheet:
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
    threshold = min(foot_threshold(lightness), _HIGHEST_THRESHOLD)
    return StrokeSheet(scan, paper, dark, threshold, *_label_strokes(lightness, threshold))


def reduced(scan: Pixels, factor: float) -> Image:
    """Premultiplied RGBA from 0 to 1, shrunk if `factor` is under 1."""
    shape = [max(round(side * min(factor, 1)), 1) for side in scan.shape[:2]]
    if factor < 1 and scan.dtype.kind == "u" and scan.shape[2:] in ((), (3,)):
        scan = resize(np.ascontiguousarray(scan), tuple(shape))  # Spares a large scan its float copy.
    values = resize(premultiply(to_float(scan).clip(0, 1)), tuple(shape))
    return cv2.cvtColor(values, cv2.COLOR_RGB2RGBA) if values.shape[2] == 3 else with_channels(values, 4)


def over_white(paint: Image) -> Image:
    *colours, filled = cv2.split(paint)
    return cv2.merge([colour + (1 - filled) for colour in colours])


def darkest(colour: Image) -> Field:
    return np.minimum(np.minimum(colour[..., 0], colour[..., 1]), colour[..., 2])


def foot_threshold(lightness: Field) -> float:
    """The foot of the paper's peak: the point of the histogram farthest below the line to it (eq. 1, 2)."""
    counts = np.bincount(np.rint(lightness.clip(0, 1) * 255).astype(np.uint8).ravel(), minlength=256)
    counts = counts[_DARKEST_PEAK:]
    peak = int(counts.argmax())
    across, up = np.arange(peak + 1), counts[: peak + 1] - counts[0]
    return (_DARKEST_PEAK + int((across * up[peak] - up * peak).argmax())) / 255


def bare_paper(colour: Image) -> Image:
    """The paper's colour everywhere, under the paint too, on a coarse grid."""
    step = max(round((colour.shape[0] * colour.shape[1]) ** 0.5 / _PAPER_CELLS), 1)
    coarse = resize(colour, (max(len(colour) // step, 1), max(colour.shape[1] // step, 1)))
    bare = _bare_cells(darkest(coarse))
    interior = cv2.erode(bare.astype(np.uint8), _SQUARE) > 0
    bare = interior if interior.sum() > _LEAST_INTERIOR * bare.sum() else bare
    if not bare.any():
        return np.ones_like(coarse)
    return np.maximum(blur(push_pull_fill(coarse, bare), _PAPER_SIGMA), _DARKEST_PAPER)


def _bare_cells(lightness: Field) -> Mask:
    """From the commonest light level, the bare area grows as a quadratic learns how the light falls."""
    values = lightness.ravel()
    span = _DIMMEST * np.quantile(values, _WHITEST), values.max() + 1e-3
    counts, levels = np.histogram(values, _BINS, span)
    bare = np.abs(values - levels[counts.argmax()]) < _NEAR_LEVEL
    y, x = (axis.ravel() / len(values) ** 0.5 for axis in np.indices(lightness.shape))
    x, y = x - x.mean(), y - y.mean()
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    for _ in range(_FITS):
        known = terms[bare]
        ridge = np.diag([1e-9] + [_RIDGE * len(known) + 1e-9] * (terms.shape[1] - 1))
        lit = terms @ np.linalg.solve(known.T @ known + ridge, known.T @ values[bare])
        bare = np.abs(values - lit) < _NEAR_SURFACE
    return bare.reshape(lightness.shape)


def _is_cutout(paint: Image) -> bool:
    """A sheet of paper on a larger, clear layer is not one: it fills its box, and its rim is pale."""
    shown = paint[..., 3] > 0.5
    if np.mean(paint[..., 3] < _CLEAR) < _LEAST_CLEAR:
        return False
    x, y, width, height = cv2.boundingRect(shown.astype(np.uint8))
    if not shown.any() or shown[y : y + height, x : x + width].mean() < _FILLED:
        return True
    lightness = darkest(paint[y : y + height, x : x + width])
    return bool(np.median(_rim(lightness)) - np.quantile(lightness, _DARKEST_INK) < _PALER)


def _rim(values: Field) -> Array:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


def _has_dark_paper(colour: Image) -> bool:
    """Dark all round, and mostly dark: white paper on a dark desk fills more of its picture."""
    tone = colour[::4, ::4].mean(axis=2)
    return bool(np.mean(_rim(tone) < _DARK) > _DARK_RIM and np.mean(tone < _DARK) > _DARK_AREA)


def _label_strokes(lightness: Field, threshold: float) -> tuple[Array, Array]:
    """A `StrokeSheet`'s labels and rules."""
    marked = lightness[lightness < min(threshold, 1 - _FAINTEST)]
    nothing = np.zeros(lightness.shape, np.uint8)
    if marked.size < max(_LEAST_MARKED, _LEAST_MARKED_SHARE * lightness.size):
        return nothing, nothing
    # Stains and writing that shows through the sheet are far fainter than the paint.
    stain = 1 - _STAIN * (1 - np.quantile(marked, _PAINT_QUANTILE))
    ink = (lightness < min(threshold, stain)).astype(np.uint8)
    width = 2 * float(depth(blur(ink.astype(np.float32), _BODY_SIGMA) > _BODY_COVER).max())
    if width < _THINNEST:
        return nothing, nothing
    rules = _rules((lightness < min(threshold, _RULE_LIGHTNESS)).astype(np.uint8), width)
    return _large_parts(_closed(ink > rules, width / _CLOSINGS_PER_WIDTH)), rules


def _large_parts(region: Mask) -> Array:
    """Labels from 1 for the parts that are strokes, and 0 for numbers and specks."""
    count, labels, stats, _ = cv2.connectedComponentsWithStats(region.astype(np.uint8))
    widths = np.zeros(count, np.float32)
    np.maximum.at(widths, labels[region], 2 * depth(region)[region])
    areas = stats[:, cv2.CC_STAT_AREA] * (widths > max(_LEAST_WIDTH * widths.max(), _THINNEST))
    lengths = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    kept = areas > max(_LEAST_AREA * areas.max(), _LEAST_PIXELS)
    kept &= lengths > _LEAST_LENGTH * min(region.shape)
    return (kept * kept.cumsum()).astype(np.int32)[labels]


def _closed(marks: Mask, sigma: float) -> Mask:
    """Blur and threshold again, low enough to hold a dry tail together. Then undo the swelling."""
    step, room = max(int(sigma / 3), 1), int(2 * sigma)
    padded = np.pad(marks, room).astype(np.float32)
    coarse = resize(padded, (max(len(padded) // step, 1), max(padded.shape[1] // step, 1)))
    swollen = resize(blur(coarse, sigma / step), padded.shape) > _SWOLLEN
    return (depth(swollen) > _SWELLING * sigma)[room : room + marks.shape[0], room : room + marks.shape[1]]


def depth(region: Mask) -> Field:
    """Each pixel's distance from the outside, which includes all beyond the array."""
    return cv2.distanceTransform(np.pad(region.astype(np.uint8), 1), cv2.DIST_L2, cv2.DIST_MASK_5)[1:-1, 1:-1]


def _rules(ink: Array, width: float) -> Array:
    """Long level or upright lines that are far thinner than the strokes."""
    thick = np.ones((int(width / _RULE_THINNER) | 1,) * 2, np.uint8)
    solid = cv2.morphologyEx(ink, cv2.MORPH_OPEN, thick)
    thin = cv2.dilate(ink - solid, _SQUARE)
    run, lines = int(_RULE_LENGTH * width) | 1, np.zeros_like(ink)
    for window in (run, 1), (1, run):  # An opening by running sums, whose cost is the same for any length.
        middles = cv2.boxFilter(thin, cv2.CV_32S, window, normalize=False) == run
        if middles.any():
            lines |= cv2.boxFilter(middles.view(np.uint8), cv2.CV_32S, window, normalize=False) > 0
    return cv2.dilate(lines, _SQUARE) & (1 - solid)
