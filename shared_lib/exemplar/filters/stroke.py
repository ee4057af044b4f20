"""Stroke from Examples."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from exemplar.box import Box
from exemplar.catalogue.filters.strokes import STROKE, automatic_width
from exemplar.filters.signatures import Coordinates, Medium
from exemplar.imaging.checks import check_image
from exemplar.imaging.kinds import Array, Pixels, Points
from exemplar.imaging.pixels import with_channel_axis
from exemplar.imaging.progress import Progress, stage
from exemplar.imaging.reports import report_automatic
from exemplar.methods.strokes import curves, kubelka_munk
from exemplar.methods.strokes.brush import Brush
from exemplar.methods.strokes.paths import check_paths, lines_along
from exemplar.methods.strokes.pressure import pressures, tapered, width_share
from exemplar.methods.strokes.warping import CrossSections, linear_planes, warp_and_composite
from exemplar.methods.strokes.wash import Wash

_WETNESS = {"watercolour": 45.0}  # The other media, and scans, are dry unless the user says otherwise.
_ALL_AFLOAT = 30  # Under this wetness, a share of the pigment stains the paper where it is laid.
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
    progress: Progress | None = None,
) -> Pixels:
    """Paint along `paths` with strokes pieced together from `examples`, or from a built-in `medium`.

    Example strokes are cut into segments, which one-dimensional texture synthesis strings along each path
    [1]_. Paint is layered by the Kubelka-Munk model [2]_.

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

    result, afloat = canvas.copy(), min(float(wetness) / _ALL_AFLOAT, 1.0)
    wash = Wash(Box.of(canvas.shape), width, wetness / 100, np.random.default_rng(seed)) if wetness else None
    shares = np.interp(np.cumsum([0, *map(len, lines)]), (0, sum(map(len, lines))), (_READING, 1 - _DRYING))
    for number, line in enumerate(lines):
        rng, report = np.random.default_rng([seed, number]), stage(progress, *shares[number : number + 2])
        line[:, 2] = (line[:, 2] * pressures(pressure, line, width, rng)).clip(0, 1)
        paint, sections = brush.straight_stroke(line, rng), _sections(line, brush, taper / 100)
        colours = kubelka_munk.two_colours(paint, brush.covering)
        if wash is None:
            warp_and_composite(
                with_channel_axis(result), sections, linear_planes(*kubelka_munk.layer_of_colours(*colours))
            )
        else:
            amounts = np.array(kubelka_munk.coefficients(*colours)) * (paint[..., 3:] > 1e-3)
            wash.add(sections, afloat * amounts[0], afloat * amounts[1], paint[..., 3], report)
            if afloat < 1:
                warp_and_composite(
                    with_channel_axis(result),
                    sections,
                    linear_planes(*kubelka_munk.layer(*(1 - afloat) * amounts)),
                )
        report(1)
    if wash:
        wash.dry_onto(with_channel_axis(result), stage(progress, 1 - _DRYING))
    stage(progress)(1)
    return result


def _sections(line: Points, brush: Brush, taper: float) -> CrossSections:
    used = curves.distances(line)
    along = used / used[-1]
    return CrossSections.of(line, along, brush.height * width_share(line[:, 2]) * tapered(along, taper))
