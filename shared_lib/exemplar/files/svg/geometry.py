"""SVG's lengths, transforms and view boxes. Matrices are 3 x 3, and act on columns of x, y, 1."""

import math
import re
from dataclasses import dataclass

import numpy as np

from exemplar.imaging.pixels import Array

Size = tuple[float, float]
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})([a-zA-Z]*|%)(?![a-zA-Z%])")
_FUNCTION = re.compile(r"[\s,]*([a-zA-Z]+)\s*\(([^)]*)\)[\s,]*")
PRINT_UNITS = {"in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "q": 96 / 101.6, "pt": 96 / 72, "pc": 16}
_DEGREES_IN = {"": 1, "deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360}
USUAL_FONT_SIZE = 16.0
_ACROSS, _DOWN = {"x", "x1", "x2", "cx", "rx", "width"}, {"y", "y1", "y2", "cy", "ry", "height"}
_PLACES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
_SHARE_OF_SLACK = {"Min": 0, "Mid": 0.5, "Max": 1}


def numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(_NUMBER, text)]


def quantity(text: str) -> tuple[float, str]:
    """A number and its unit."""
    if not (found := _QUANTITY.fullmatch(text.strip())):
        raise ValueError(f"{text!r} is not a length")
    return float(found[1]), found[2].lower()


@dataclass(frozen=True)
class Units:
    """What relative lengths refer to: the nearest viewport, the font, and the outermost viewport."""

    viewport: Size
    page: Size
    font_size: float = USUAL_FONT_SIZE

    def length(self, text: str | None, attribute: str) -> float | None:
        """In user units, or None if the attribute is absent or automatic."""
        if text is None or text.strip() in ("", "auto"):
            return None
        (value, unit), (width, height) = quantity(text), self.viewport
        whole = width if attribute in _ACROSS else height if attribute in _DOWN else None
        whole = math.hypot(width, height) / math.sqrt(2) if whole is None else whole
        fonts = {
            "em": self.font_size,
            "ex": self.font_size / 2,
            "ch": self.font_size / 2,
            "rem": USUAL_FONT_SIZE,
        }
        shares = {
            "%": whole,
            "vw": self.page[0],
            "vh": self.page[1],
            "vmin": min(self.page),
            "vmax": max(self.page),
        }
        return value * (
            shares[unit] / 100 if unit in shares else {"": 1, "px": 1, **PRINT_UNITS, **fonts}[unit]
        )


def affine(a: float = 1, b: float = 0, c: float = 0, d: float = 1, e: float = 0, f: float = 0) -> Array:
    return np.array([[a, c, e], [b, d, f], [0, 0, 1]], float)


def transform(text: str, units: Units) -> Array:
    """A list of transforms, as an attribute or as CSS writes it."""
    matrix, at = affine(), 0
    while function := _FUNCTION.match(text, at):
        (name, arguments), at = function.groups(), function.end()
        matrix = matrix @ _step(name.lower(), ["".join(each) for each in _QUANTITY.findall(arguments)], units)
    if text[at:].strip() not in ("", "none"):
        raise ValueError(f"{text!r} is not a transform")
    return matrix


def _step(name: str, arguments: list[str], units: Units) -> Array:
    def shift(x: str = "0", y: str = "0") -> Array:
        return affine(e=units.length(x, "x") or 0, f=units.length(y, "y") or 0)

    def radians(angle: str) -> float:
        value, unit = quantity(angle)
        return math.radians(value * _DEGREES_IN[unit])

    match name, arguments:
        case "matrix", [_, _, _, _, _, _]:
            return affine(*map(float, arguments))
        case ("translate", [_] | [_, _]) | ("translatex", [_]):
            return shift(*arguments)
        case "translatey", [y]:
            return shift(y=y)
        case "scale", [_] | [_, _]:
            return affine(a=float(arguments[0]), d=float(arguments[-1]))
        case "scalex", [factor]:
            return affine(a=float(factor))
        case "scaley", [factor]:
            return affine(d=float(factor))
        case "rotate", [angle, *centre] if len(centre) in (0, 2):
            cos, sin = math.cos(radians(angle)), math.sin(radians(angle))
            return about(shift(*centre)[:2, 2], affine(cos, sin, -sin, cos))
        case "skewx", [angle]:
            return affine(c=math.tan(radians(angle)))
        case "skewy", [angle]:
            return affine(b=math.tan(radians(angle)))
    raise ValueError(f"{name} is not a transform of {len(arguments)} numbers")


def about(centre: Array, matrix: Array) -> Array:
    return affine(e=centre[0], f=centre[1]) @ matrix @ affine(e=-centre[0], f=-centre[1])


def origin(text: str, units: Units) -> Array:
    """The point that `transform-origin` names."""
    x, y, *_ = [*text.lower().split(), "center"]
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    return np.array([units.length(_PLACES.get(x, x), "x"), units.length(_PLACES.get(y, y), "y")], float)


def view_box(text: str) -> list[float] | None:
    """x, y, width and height. One that is malformed or negative counts as absent."""
    box = numbers(text)
    return box if len(box) == 4 and min(box[2:]) >= 0 else None


def fit_view(box: list[float], viewport: Size, aspect: str = "") -> Array:
    """From a view box into a viewport, as `preserveAspectRatio` asks."""
    scales = np.divide(viewport, box[2:])
    if "none" not in aspect:
        scales[:] = scales.max() if "slice" in aspect else scales.min()
    alignment = re.search(r"x(Min|Mid|Max)Y(Min|Mid|Max)", aspect)
    shares = [_SHARE_OF_SLACK[side] for side in (alignment.groups() if alignment else ("Mid", "Mid"))]
    left, top = (viewport - scales * box[2:]) * shares - scales * box[:2]
    return affine(scales[0], 0, 0, scales[1], left, top)
