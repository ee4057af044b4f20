"""Walk an SVG document as a renderer would, and collect the lines of the shapes that show."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from exemplar.errors import InputError
from exemplar.files.budget import Budget
from exemplar.files.svg import costs, geometry, shapes, styles
from exemplar.files.svg.geometry import Size, Units
from exemplar.files.svg.markup import elements_by_link, link_of, name_of
from exemplar.files.svg.styles import Style
from exemplar.imaging.pixels import Array

_GROUPS = {"g", "a", "switch", "svg", "use"}
_USUAL_PAGE = (300.0, 150.0)  # A browser's, for a file that states no size.
_PAGE_SLACK = 1.0  # How many pixels a rectangle may fall short of the page, and still be its background.


class Drawing:
    def __init__(self, root: Element, budget: Budget) -> None:
        self._root, self._budget = root, budget
        self._declared, self._linked = styles.cascade(root, budget), elements_by_link(root)
        self._page = np.zeros((2, 2))

    def lines(self, picture: Size | None, fit: bool) -> list[Array]:
        """In the pixels of a picture of this size, to which `fit` scales the page."""
        style = styles.inherit({}, self._declared[self._root])
        self._charge(style)
        box = geometry.view_box(self._root.get("viewBox", ""))
        if styles.hides_all(style) or (box and not min(box[2:])):
            return []
        stated, aspect = self._page_size(style, box, picture), self._root.get("preserveAspectRatio", "")
        page, matrix = stated or picture or _USUAL_PAGE, geometry.affine()
        if fit and picture:
            if not stated:
                raise InputError("has no page to fit. Give it a width and a height, or leave out --fit.")
            matrix = geometry.fit_view([0, 0, *page], picture, "none" if "none" in aspect else "")
        self._page = np.array([(0, 0), page]) @ matrix[:2, :2] + matrix[:2, 2]
        units = _with_font(Units(page, page), style)
        centre = geometry.origin(style.get("transform-origin", "center"), units)
        matrix = matrix @ geometry.about(centre, geometry.transform(style.get("transform", ""), units))
        if box:
            matrix, units = (
                matrix @ geometry.fit_view(box, page, aspect),
                replace(units, viewport=(box[2], box[3])),
            )
        return list(self._children(self._root, style, matrix, units))

    def _page_size(self, style: Style, box: list[float] | None, picture: Size | None) -> Size | None:
        """In pixels, at 96 to the inch, unless the view box counts a picture's pixels, as GIMP's does."""
        texts = [style.get(side, "auto") for side in ("width", "height")]
        units = _with_font(Units(picture or _USUAL_PAGE, picture or _USUAL_PAGE), style)
        width, height = (None if "%" in text else units.length(text, "width") for text in texts)
        if not box:
            return (width, height) if width and height else None
        own = box[2], box[3]
        if not (width and height):
            scale = width / own[0] if width else height / own[1] if height else 1
            return own[0] * scale, own[1] * scale
        printed = [geometry.quantity(text) for text in texts]
        if all(unit in geometry.PRINT_UNITS for _, unit in printed) and box[:2] == [0, 0]:
            counts_print_units = np.allclose([value for value, _ in printed], own, rtol=1e-3)
            if self._is_from_gimp() or (not counts_print_units and picture in (own, None)):
                return own
        return width, height

    def _is_from_gimp(self) -> bool:
        """GIMP signs nothing, but writes only paths, and each with just these attributes."""
        look = {"fill": "none", "stroke": "black", "stroke-width": "1"}
        return all(
            name_of(each) == "path"
            and each.keys() == ["id", *look, "d"]
            and look.items() <= each.attrib.items()
            for each in self._root
        )

    def _children(self, parent: Element, style: Style, matrix: Array, units: Units) -> Iterator[Array]:
        self._budget.spend(sum(1 + len(child.get("systemLanguage", "")) for child in parent))
        children = [child for child in parent if _applies(child)]
        if name_of(parent) == "switch":
            drawn = {*_GROUPS, *shapes.SHAPES, "text", "image", "foreignObject"}
            children = [child for child in children if name_of(child) in drawn][:1]
        for child in children:
            yield from self._draw(child, style, matrix, units)

    def _draw(
        self, element: Element, outer: Style, matrix: Array, units: Units, use: Style | None = None
    ) -> Iterator[Array]:
        """`use` is the style of the element that clones this one, if one does."""
        name, style = name_of(element), styles.inherit(outer, self._declared[element])
        self._charge(style)
        is_drawn = name in _GROUPS or name in shapes.SHAPES or (name == "symbol" and use is not None)
        if not is_drawn or styles.hides_all(style):
            return
        units = _with_font(units, style)
        matrix = matrix @ self._transform(element, style, units)
        if not np.linalg.det(matrix):
            return
        if name in shapes.SHAPES and styles.shows(style):
            for line in self._outline(element, style, matrix, units):
                if not (styles.is_background(style) and self._covers_page(line)):
                    yield line
        elif name not in shapes.SHAPES:
            yield from self._content(element, style, matrix, units, use or {})

    def _content(
        self, element: Element, style: Style, matrix: Array, units: Units, use: Style
    ) -> Iterator[Array]:
        name = name_of(element)
        if name in ("use", "svg", "symbol"):
            x, y = (units.length(style.get(side), side) or 0 for side in ("x", "y"))
            matrix = matrix @ geometry.affine(e=x, f=y)
        if name == "use":
            if (original := self._linked.get(link_of(element))) is not None:
                yield from self._draw(original, style, matrix, units, style)
            return
        if name in ("svg", "symbol"):
            width, height = (_side(side, units, use, style) for side in ("width", "height"))
            box = geometry.view_box(element.get("viewBox", "")) or [0, 0, width, height]
            if min(width, height, *box[2:]) <= 0:
                return
            matrix = matrix @ geometry.fit_view(box, (width, height), element.get("preserveAspectRatio", ""))
            units = replace(units, viewport=(box[2], box[3]))
        yield from self._children(element, style, matrix, units)

    def _transform(self, element: Element, style: Style, units: Units) -> Array:
        if "transform" not in style:
            return geometry.affine()
        corner = np.zeros(2)
        if styles.keyword(style, "transform-box") == "fill-box":
            if name_of(element) in shapes.SHAPES:
                lines = self._outline(element, style, geometry.affine(), units)
            else:
                lines = self._content(element, style, geometry.affine(), units, {})
            points = np.vstack([*lines] or [corner])
            corner, units = points.min(axis=0), replace(units, viewport=tuple(np.ptp(points, axis=0)))
        centre = corner + geometry.origin(style.get("transform-origin", "0 0"), units)
        return geometry.about(centre, geometry.transform(style["transform"], units))

    def _outline(self, shape: Element, style: Style, matrix: Array, units: Units) -> Iterator[Array]:
        data = shapes.path_data(shape, lambda attribute: units.length(style.get(attribute), attribute))
        return shapes.flatten(data, matrix, self._budget)

    def _charge(self, style: Style) -> None:
        """Pay for one visit to an element. Each clone and each `fill-box` visits its content again."""
        scanned = sum(map(len, style.values())) // costs.CHARACTERS_SCANNED_PER_STEP
        transform = costs.TRANSFORM_CHARACTER * len(style.get("transform", ""))
        self._budget.spend(
            costs.DRAWN_ELEMENT + len(style) + scanned + transform + len(style.get("points", ""))
        )

    def _covers_page(self, line: Array) -> bool:
        """Whether the line is an upright rectangle around the whole page."""
        first, last = self._page[0] + _PAGE_SLACK, self._page[1] - _PAGE_SLACK
        is_around = (line.min(axis=0) <= first).all() and (line.max(axis=0) >= last).all()
        return bool(is_around and ((line <= first) | (line >= last)).all())


def _side(side: str, units: Units, *choices: Style) -> float:
    """A viewport's width or height, from the first style that gives one."""
    lengths = (units.length(style.get(side), side) for style in (*choices, {side: "100%"}))
    return next(length for length in lengths if length is not None)


def _with_font(units: Units, style: Style) -> Units:
    text = style.get("font-size", "")
    if not geometry.numbers(text):  # Absent, or a word such as "medium".
        return units
    of_font = replace(units, viewport=(units.font_size, units.font_size))
    return replace(units, font_size=of_font.length(text, "width") or 0)


def _applies(element: Element) -> bool:
    """As for a reader in English that has no extensions."""
    languages = element.get("systemLanguage", "en").split(",")
    return "requiredExtensions" not in element.attrib and any(each.strip()[:2] == "en" for each in languages)
