"""Flatten SVG's shapes into polylines."""

from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import svgelements

from exemplar.files.budget import Budget
from exemplar.files.svg import costs
from exemplar.files.svg.geometry import numbers
from exemplar.files.svg.markup import name_of
from exemplar.imaging.pixels import Array

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_PRECISION = 0.05  # How far a line may stray from its curve, in pixels.
_MOST_POINTS_PER_CURVE = 1000


def path_data(shape: Element, length: Callable[[str], float | None]) -> str:
    """The path that the specification gives for a shape. `length` gives an attribute in user units."""

    def lengths(*names: str) -> list[float]:
        return [length(name) or 0.0 for name in names]

    def radii() -> tuple[float, float]:
        rx, ry = length("rx"), length("ry")
        return (ry if rx is None else rx) or 0.0, (rx if ry is None else ry) or 0.0

    match kind := name_of(shape):
        case "line":
            return "M {} {} L {} {}".format(*lengths("x1", "y1", "x2", "y2"))
        case "polyline" | "polygon":
            values = numbers(shape.get("points", ""))
            points = " ".join(map(str, values[: len(values) // 2 * 2]))
            return f"M {points} {'Z' * (kind == 'polygon')}" if points else ""
        case "circle" | "ellipse":
            x, y, radius = lengths("cx", "cy", "r")
            rx, ry = (radius, radius) if kind == "circle" else radii()
            quarters = (x, y + ry), (x - rx, y), (x, y - ry), (x + rx, y)
            arcs = " ".join(f"A {rx} {ry} 0 0 1 {to_x} {to_y}" for to_x, to_y in quarters)
            return f"M {x + rx} {y} {arcs} Z" if min(rx, ry) > 0 else ""
        case "rect":
            x, y, width, height = lengths("x", "y", "width", "height")
            return _rectangle(x, y, width, height, *radii()) if min(width, height) > 0 else ""
    return shape.get("d", "").strip().removeprefix("none")


def _rectangle(left: float, top: float, width: float, height: float, rx: float, ry: float) -> str:
    right, bottom, rx, ry = left + width, top + height, min(rx, width / 2), min(ry, height / 2)
    if min(rx, ry) <= 0:
        return f"M {left} {top} H {right} V {bottom} H {left} Z"
    arc = f"A {rx} {ry} 0 0 1"
    return (
        f"M {left + rx} {top} H {right - rx} {arc} {right} {top + ry} "
        f"V {bottom - ry} {arc} {right - rx} {bottom} H {left + rx} {arc} {left} {bottom - ry} "
        f"V {top + ry} {arc} {left + rx} {top} Z"
    )


def flatten(data: str, matrix: Array, budget: Budget) -> Iterator[Array]:
    """Each subpath as (n, 2) points, after the 3 x 3 `matrix`."""
    linear, shift = matrix[:2, :2].T, matrix[:2, 2]
    scale = float(np.abs(linear).max())
    subpaths: list[list[Array]] = []
    previous = None
    # At each close, svgelements searches back to the start of the subpath.
    searched = sum(len(part) * part.count("z") for part in data.lower().split("m"))
    budget.spend(len(data) + searched // costs.CHARACTERS_SCANNED_PER_STEP)
    for segment in svgelements.Path(data):
        budget.spend(costs.SEGMENT)
        if isinstance(segment, svgelements.Move):
            budget.spend(costs.SUBPATH)
            subpaths.append([np.array([tuple(segment.end)], float)])
        elif not isinstance(segment, svgelements.Close) or segment.start != segment.end:
            if isinstance(previous, svgelements.Close):  # The next subpath starts where that one did.
                subpaths.append([subpaths[-1][0]])
            subpaths[-1].append(_points(segment, scale, budget))
        if isinstance(segment, svgelements.Close):
            subpaths[-1][-1][-1] = subpaths[-1][0][0]
        previous = segment
    for pieces in subpaths:
        if len(pieces) > 1:
            line = np.vstack(pieces) @ linear + shift
            if not np.isfinite(line).all():
                raise ValueError("a coordinate is not a number")
            yield line


def _points(segment: Any, scale: float, budget: Budget) -> Array:
    """Sample a segment, without its start. The count follows from the curvature of a coarse sampling."""
    if isinstance(segment, svgelements.Linear):
        return np.array([tuple(segment.end)], float)
    rough = np.asarray(segment.npoint(np.linspace(0, 1, 9)), float)
    sag = scale * np.abs(np.diff(rough, 2, axis=0)).max() / 4
    count = int(min(8 * (sag / _PRECISION) ** 0.5, _MOST_POINTS_PER_CURVE)) + 1
    budget.spend(costs.CURVE + count // costs.POINTS_PER_STEP)
    return np.asarray(segment.npoint(np.linspace(0, 1, count + 1)), float)[1:]
