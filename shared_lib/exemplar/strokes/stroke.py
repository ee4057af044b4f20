"""Stroke from Examples."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.strokes import STROKE, automatic_width, reach
from exemplar.core.checks import check_image
from exemplar.core.pixels import Array, with_channel_axis
from exemplar.core.progress import Progress, stage
from exemplar.core.pyramid import resize
from exemplar.core.reports import report_automatic
from exemplar.errors import InputError
from exemplar.strokes import curves, pigment, water
from exemplar.strokes.choosing import choose
from exemplar.strokes.joining import join
from exemplar.strokes.laying import lay
from exemplar.strokes.media import generated
from exemplar.strokes.ribbons import LONGEST, Ribbon, ribbons_on
from exemplar.strokes.routes import check_paths, routes
from exemplar.strokes.segments import PER_WIDTH, Segments, cut, place_costs

_COARSEST, _FINEST = 24, 256  # The widths, in pixels, at which strokes are put together.
_REPEAT_COST, _CHANCE = 1.0, 0.35
_LONGEST_STROKE = 1000  # In brush widths. The brush is dipped again after that.


@STROKE.checks
def stroke(
    canvas: Array,
    paths: Sequence[Array],
    examples: Sequence[Array] | None = None,
    *,
    medium: str = "oil",
    width: float | None = None,
    taper: float = 0.0,
    wetness: float = 0.0,
    colour: Sequence[float] | None = None,
    covering: float | None = None,
    flip: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Paint along `paths` with strokes pieced together from `examples`, or from a built-in `medium`.

    `canvas` is (H, W) or (H, W, 1 to 4), and the result has its shape and type. Each path is (n, 2) of
    x, y from the canvas's corner, and is closed if it ends where it starts. Each example is a scan or a
    cut-out of one stroke or many. `taper`, `wetness` and `covering` are percentages. The method is Ando
    and Tsuruno's, "An interactive brush stroke synthesis using exemplar images".

    >>> paper = np.full((60, 200, 3), 255, np.uint8)
    >>> painted = stroke(paper, [np.array([(10, 30), (190, 30)])], medium="ink", width=20)
    >>> bool(painted[30, 40].max() < 100), bool((painted[:10] == 255).all())
    (True, True)
    """
    canvas, paths = check_image(canvas, "canvas"), check_paths(paths)
    width = float(width or automatic_width(canvas.shape[1], canvas.shape[0]))
    lines = _lines(paths, width, Box.of(canvas.shape))
    finest = round(min(max(width, _COARSEST), _FINEST))
    # Scans are read finer than needed, because short ones will be drawn out.
    ribbons = _read(examples, min(2 * finest, _FINEST), stage(progress, 0, 0.2)) or generated(medium, finest)
    length = float(np.median([curves.length_of(line) for line in lines])) / width
    segments = cut(
        [each.reversed() if flip else each for each in ribbons], _working_width(ribbons, finest), length
    )
    hiding = float(np.median([each.covering for each in ribbons])) if covering is None else covering / 100
    report_automatic("width", width)
    report_automatic("covering", 100 * hiding)
    tone = 0.0 if colour is None else pigment.typical_tone(segments.paints)

    result, rng = canvas.copy(), np.random.default_rng(seed)
    shares = 0.2 + 0.8 * np.cumsum([0, *map(len, lines)]) / sum(map(len, lines))
    wear = np.zeros(len(segments.joins), np.float32)
    for line, start, end in zip(lines, shares, shares[1:], strict=False):
        report = stage(progress, start, end)
        sequence = choose(_costs(segments, line, width, wear, rng), segments.joins, _REPEAT_COST)
        wear *= 0.6  # The next stroke should not be this one's twin.
        wear[sequence] += _REPEAT_COST / 3
        paint = join(segments, sequence)
        if colour is not None:
            paint = pigment.recoloured(paint, tone, np.array(colour, np.float32))
        margin = round(water.MARGIN * segments.width) if wetness else 0
        layer = _layer(paint, hiding, segments.width, margin, wetness / 100, rng, stage(report, 0, 0.5))
        scale = width / segments.width
        if margin:
            spill = margin * curves.travel(line, width)[-1] / paint.shape[1]
            line = curves.evenly(curves.extended(line, spill, spill), width / 10)
        height = len(layer[0]) * scale
        lay(
            with_channel_axis(result),
            line,
            _shrunk(layer, scale),
            width,
            height,
            taper / 100,
            stage(report, 0.5, 1),
        )
    return result


def _lines(paths: list[Array], width: float, canvas: Box) -> list[Array]:
    lines = [line for path in paths for line in routes(path, width, canvas.grown(reach(width)))]
    if not lines:
        raise InputError(
            f"The paths lie outside the canvas, which is {canvas.width} x {canvas.height} pixels. "
            "Move them onto it."
        )
    most = 10 * _LONGEST_STROKE  # Points are a tenth of a width apart.
    return [
        line[max(at - 15, 0) : at + most] for line in lines for at in range(0, max(len(line) - 2, 1), most)
    ]


def _read(examples: Any, finest: int, progress: Progress) -> list[Ribbon]:
    if examples is None:
        return []
    if not isinstance(examples, list | tuple):
        raise InputError(f"The examples must be a list of images, not {type(examples).__name__}.")
    ribbons = []
    for number, example in enumerate(examples, 1):
        progress((number - 1) / len(examples))
        name = "example" if len(examples) == 1 else f"example number {number}"
        if not (found := ribbons_on(check_image(example, name), finest)):
            raise InputError(
                f"No stroke was found on the {name}. Use a picture of paint on plain paper, or a cut-out, "
                "with some paper showing and the stroke at least 5 pixels wide."
            )
        ribbons += found
    return ribbons


def _working_width(ribbons: list[Ribbon], finest: int) -> float:
    """No finer than the examples are, and coarse enough for the longest of them to be warped whole."""
    longest = max(each.length for each in ribbons)
    return max(min(finest, max(each.width for each in ribbons), LONGEST / longest), _COARSEST)


def _costs(
    segments: Segments, line: Array, width: float, wear: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """For each place along the line, the cost of every segment there."""
    used = curves.travel(line, width) / width
    count = max(round(used[-1] * PER_WIDTH), 6)
    bend = np.interp((np.arange(count) + 0.5) / count * used[-1], used, curves.curvatures(line)) * width
    for start in range(0, count, 128):
        costs = place_costs(segments, bend, start, start + 128) + wear
        yield from costs + _CHANCE * rng.standard_normal(costs.shape, np.float32)


def _layer(
    paint: Array,
    hiding: float,
    width: float,
    margin: int,
    wetness: float,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Array, Array]:
    """The reflectance and transmittance of the dried paint, `margin` larger on every side."""
    if not wetness:
        return pigment.layer_of_colours(*pigment.two_colours(paint, hiding))
    around = (margin, margin), (margin, margin), (0, 0)
    amounts = np.dstack(pigment.coefficients(*pigment.two_colours(paint, hiding))) * (paint[..., 3:] > 1e-3)
    soaked = water.soak(np.pad(amounts, around), np.pad(paint[..., 3], margin), width, wetness, rng, progress)
    return pigment.layer(soaked[..., :3], soaked[..., 3:])


def _shrunk(layer: tuple[Array, Array], scale: float) -> tuple[Array, Array]:
    """Averaged down for a thin brush, which would otherwise skip over the detail."""
    if scale > 0.9:
        return layer
    shape = tuple(max(round(side * scale), 3) for side in layer[0].shape[:2])
    return resize(layer[0], shape), np.sqrt(resize(layer[1] ** 2, shape))
