"""The lines in an SVG file, in pixels."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import svgelements

from exemplar.core.pixels import Array
from exemplar.errors import InputError

_MOST_BYTES, _MOST_ELEMENTS = 64 << 20, 200_000
_PRECISION = 0.05  # How far a line may stray from its curve, in pixels.
_PIXELS_IN = {"": 1, "px": 1, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "pt": 96 / 72, "pc": 16}
_NEVER_DRAWN = {"clipPath", "marker", "mask", "pattern", "symbol", "metadata", "foreignObject", "flowRoot"}
_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)


def read_paths(path: Path) -> list[Array]:
    """Every visible path and shape, as (n, 2) arrays of x, y. A closed one ends where it starts."""
    try:
        root = _parse(_decode(_read(path)))
        _set_page(root)
        _keep_drawable(root)
        _check_clones(root)
        drawing = svgelements.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")
        with np.errstate(all="ignore"):
            lines = [line for shape in drawing.elements() if _is_shown(shape) for line in _flatten(shape)]
    except InputError as error:
        raise InputError(f"{path} {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Choose another file.") from error
    except (expat.ExpatError, ElementTree.ParseError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path} is not an SVG file, or is damaged ({error}). Export the paths again."
        ) from error
    # svgelements has no error of its own for a bad number, transform or path.
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{path} has a path or shape that cannot be read. Export the paths again."
        ) from error
    if not lines:
        raise InputError(f"{path} has no visible path or shape. Draw one, or convert text to paths.")
    return lines


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise InputError(f"holds over {_MOST_BYTES >> 20} MB. Save the paths alone, without pictures.")
    return data


def _decode(data: bytes) -> str:
    """Geometry is ASCII, so a wrong guess at a legacy encoding can spoil only names."""
    for signature, encoding in _SIGNATURES:
        if data.startswith(signature):
            return data.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    try:
        encoding = declared[1].decode() if declared else "utf-8"
        return data.decode(encoding if b"<>".decode(encoding) == "<>" else "utf-8").lstrip()
    except (LookupError, UnicodeError):
        return data.decode("latin-1").lstrip()


def _parse(text: str) -> ElementTree.Element:
    """Plain abbreviations, such as Illustrator's, are the only entities that are expanded."""
    size = len(text)

    def check_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal size
        size += len(value or "") * text.count(f"&{name};") + len(text) // 100
        if is_parameter or value is None or "&" in value or size > _MOST_BYTES:
            raise InputError(
                "defines XML entities that nest, grow huge or name other files. Save it as plain SVG."
            )

    guard = expat.ParserCreate()
    guard.EntityDeclHandler = check_entity
    guard.Parse(text, True)
    root = ElementTree.fromstring(text)
    if _name(root) != "svg":
        raise InputError("is not an SVG file. Export the paths as SVG.")
    return root


def _name(element: ElementTree.Element) -> str:
    return element.tag.removeprefix("{http://www.w3.org/2000/svg}")


def _set_page(root: ElementTree.Element) -> None:
    """Give the page its size in pixels.

    GIMP states the size in print, with the pixels as the view box. A drawing that is measured in
    millimetres or the like has the same numbers in both, and gets 96 pixels to the inch.
    """
    view = [float(number) for number in root.get("viewBox", "").replace(",", " ").split()]
    if len(view) != 4:
        return
    for side, extent in zip(("width", "height"), view[2:], strict=True):
        size = re.fullmatch(r"\s*([\d.]+(?:[eE][-+]?\d+)?)\s*([a-z]*)\s*", root.get(side, ""))
        if (
            size
            and size[2] in _PIXELS_IN
            and (_PIXELS_IN[size[2]] == 1 or abs(float(size[1]) / extent - 1) < 1e-3)
        ):
            extent = float(size[1]) * _PIXELS_IN[size[2]]
        root.set(side, repr(extent))


def _keep_drawable(root: ElementTree.Element) -> None:
    """Drop text and pictures, and put all that is drawn only on request among the definitions."""
    for element in list(root.iter()):
        element[:] = [child for child in element if _name(child) not in ("image", "text")]
        if _name(element) in _NEVER_DRAWN:
            group = ElementTree.Element("g", id=element.get("id", ""))
            group.extend(element)
            element.clear()
            element.tag = "defs"
            element.append(group)


def _check_clones(root: ElementTree.Element) -> None:
    """Clones of clones multiply just as entities do."""
    named = {f"#{element.get('id')}": element for element in root.iter()}
    sizes: dict[ElementTree.Element, int] = {}

    def size(element: ElementTree.Element) -> int:
        if element not in sizes:
            sizes[element] = _MOST_ELEMENTS  # What a clone of itself will find.
            links = [
                link for key, link in element.items() if key.endswith("href") and _name(element) == "use"
            ]
            parts = [*element, *(named[link] for link in links if link in named)]
            sizes[element] = 1 + len(element.get("d", "")) // 500 + sum(map(size, parts))
        return sizes[element]

    if size(root) > _MOST_ELEMENTS:
        raise InputError(
            f"has over {_MOST_ELEMENTS} shapes, or a clone of itself. Save only the paths to paint."
        )


def _is_shown(element: Any) -> bool:
    return isinstance(element, svgelements.Shape) and element.values.get("visibility") not in (
        "hidden",
        "collapse",
    )


def _flatten(shape: Any) -> Iterator[Array]:
    matrix = shape.transform
    linear, shift = np.array([[matrix.a, matrix.b], [matrix.c, matrix.d]], float), (matrix.e, matrix.f)
    subpaths: list[list[Array]] = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svgelements.Move):
            subpaths.append([np.array([tuple(segment.end)], float)])
        else:
            subpaths[-1].append(_points(segment, float(np.abs(linear).max())))
    for pieces in subpaths:
        if len(pieces) > 1:
            line = np.vstack(pieces) @ linear + np.array(shift, float)
            if not np.isfinite(line).all():
                raise ValueError("a coordinate is not a number")
            yield line


def _points(segment: Any, scale: float) -> Array:
    """All but the first, close enough together for the bend that a rough pass finds."""
    if isinstance(segment, svgelements.Linear):
        return np.array([tuple(segment.end)], float)
    rough = np.asarray(segment.npoint(np.linspace(0, 1, 9)), float)
    sag = scale * np.abs(np.diff(rough, 2, axis=0)).max() / 4
    count = int(min(8 * (sag / _PRECISION) ** 0.5, 1000)) + 1
    return np.asarray(segment.npoint(np.linspace(0, 1, count + 1)), float)[1:]
