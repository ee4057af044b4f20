"""Stroke from Examples."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.strokes import STROKE, automatic_width
from exemplar.filters.signatures import Coordinates, Medium
from exemplar.imaging.checks import check_image
from exemplar.imaging.kinds import Array, Image, Pixels, Points
from exemplar.imaging.pixels import with_channel_axis
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.strokes import curves, kubelka_munk
from exemplar.methods.strokes.brush import Brush
from exemplar.methods.strokes.paths import check_paths, lines_along
from exemplar.methods.strokes.pressure import pressures, tapered, width_share
from exemplar.methods.strokes.warping import CrossSections, linear_planes, warp_and_composite
from exemplar.methods.strokes.wash import Wash
from exemplar.published import strokes as as_published

_WETNESS = {"watercolour": 45.0}  # The other media, and scans, are dry unless the user says otherwise.
_ALL_AFLOAT = 0.3  # Under this wetness, a share of the pigment stains the paper where it is laid.
_READING, _DRYING = 0.2, 0.2  # Shares of the progress bar.


@STROKE.checks
def stroke(
    canvas: Pixels,
    paths: Sequence[Coordinates],
    examples: Sequence[Array] | None = None,
    *,
    medium: Medium = "oil",
    width: float | None = None,
    taper: float = 0.0,
    wetness: float | None = None,
    colour: Sequence[float] | None = None,
    covering: float | None = None,
    flip: bool = False,
    seed: int = 0,
    pressure: Literal["even", "fading", "growing", "swelling", "wavering", "nib"] = "even",
    published: bool = False,
    progress: Progress | None = None,
) -> Pixels:
    """Paint along `paths` with strokes pieced together from `examples`, or from a built-in `medium`.

    Example strokes are cut into segments, which one-dimensional texture synthesis strings along each path
    [1]_. Paint is layered by the Kubelka-Munk model [2]_. By default the Viterbi algorithm chooses the
    segments; `published` uses the paper's greedy Algorithm 1, and takes no notice of pressure.

    Parameters
    ----------
    paths
        A third column is the pressure at each point, from 0 to 1. A path is closed if it ends where it
        starts.

    Returns
    -------
    ndarray
        Of the canvas's shape and type.

    References
    ----------
    .. [1] Ando and Tsuruno, "An interactive brush stroke synthesis using exemplar images", 2011 (in
       Japanese).
    .. [2] Curtis, Anderson, Seims, Fleischer and Salesin, "Computer-generated watercolor", SIGGRAPH 1997.

    Examples
    --------
    >>> paper = np.full((60, 200, 3), 255, np.uint8)
    >>> painted = stroke(paper, [np.array([(10, 30), (190, 30)])], medium="ink", width=20)
    >>> bool(painted[30, 40].max() < 100), bool((painted[:10] == 255).all())
    (True, True)
    """
    canvas, paths = check_image(canvas, "canvas"), check_paths(paths)
    width = float(width or automatic_width(canvas.shape[1], canvas.shape[0]))
    lines = lines_along(paths, width, Box.of(canvas.shape))
    brush = Brush(
        examples, medium, width, colour, covering and covering / 100, flip, stage(progress, 0, _READING)
    )
    wetness = _WETNESS.get(brush.medium or "", 0.0) if wetness is None else wetness
    for option, value in ("width", width), ("covering", 100 * brush.covering), ("wetness", wetness):
        report_automatic(option, value)

    result = canvas.copy()
    if published:
        _paint_as_published(with_channel_axis(result), lines, brush, wetness / 100, stage(progress, _READING))
    else:
        _paint(
            with_channel_axis(result),
            lines,
            brush,
            wetness / 100,
            pressure,
            taper / 100,
            seed,
            stage(progress, _READING),
        )
    stage(progress)(1)
    return result


def _paint(
    canvas: Pixels,
    lines: list[Points],
    brush: Brush,
    wetness: float,
    pressure: str,
    taper: float,
    seed: int,
    progress: Progress,
) -> None:
    """In place. Wet strokes share one wash, which dries at the end."""
    afloat = min(float(wetness) / _ALL_AFLOAT, 1.0)
    wash = Wash(Box.of(canvas.shape), brush.width, wetness, np.random.default_rng(seed)) if wetness else None
    for number, (line, report) in enumerate(_with_reporters(lines, stage(progress, 0, 1 - _DRYING))):
        rng = np.random.default_rng([seed, number])
        line[:, 2] = (line[:, 2] * pressures(pressure, line, brush.width, rng)).clip(0, 1)
        paint, sections = brush.straight_stroke(line, rng), _sections(line, brush, taper)
        report(0.2)
        if wash is None:
            _lay_dry(canvas, sections, paint, brush.covering, stage(report, 0.3))
        else:
            amounts = _pigment(paint, brush.covering)
            wash.add(sections, afloat * amounts[0], afloat * amounts[1], paint[..., 3], stage(report, 0.3))
            if afloat < 1:
                warp_and_composite(
                    canvas, sections, linear_planes(*kubelka_munk.layer(*(1 - afloat) * amounts))
                )
        report(1)
    if wash:
        wash.dry_onto(canvas, stage(progress, 1 - _DRYING))


def _paint_as_published(
    canvas: Pixels, lines: list[Points], brush: Brush, wetness: float, progress: Progress
) -> None:
    stock = as_published.Stock.of(brush.ribbons, brush.working_width)
    for line, report in _with_reporters(lines, progress):
        line[:, 2] = 1
        paint = brush.finished(as_published.straight_stroke(stock, line, brush.width, stage(report, 0, 0.3)))
        sections = _sections(line, brush, 0)
        if wetness:
            amounts = _pigment(paint, brush.covering)
            as_published.lay_wet(canvas, sections, amounts, brush.width, wetness, stage(report, 0.3))
        else:
            _lay_dry(canvas, sections, paint, brush.covering, stage(report, 0.3))


def _with_reporters(lines: list[Points], progress: Progress) -> Iterator[tuple[Points, Progress]]:
    """Each line, with a share of the `progress` that follows its length."""
    ends = np.cumsum([0, *map(len, lines)]) / max(sum(map(len, lines)), 1)
    return ((line, stage(progress, *ends[number : number + 2])) for number, line in enumerate(lines))


def _lay_dry(
    canvas: Pixels, sections: CrossSections, paint: Image, covering: float, progress: Progress
) -> None:
    layer = kubelka_munk.layer_of_colours(*kubelka_munk.two_colours(paint, covering))
    warp_and_composite(canvas, sections, linear_planes(*layer), progress)


def _pigment(paint: Image, covering: float) -> Array:
    """(2, rows, columns, 3): K and S times thickness."""
    amounts = kubelka_munk.coefficients(*kubelka_munk.two_colours(paint, covering))
    return np.array(amounts) * (paint[..., 3:] > 1e-3)


def _sections(line: Points, brush: Brush, taper: float) -> CrossSections:
    used = curves.distances(line)
    along = used / used[-1]
    return CrossSections.of(line, along, brush.height * width_share(line[:, 2]) * tapered(along, taper))
