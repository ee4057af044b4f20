"""The style of each SVG element, and whether a shape of that style shows."""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from exemplar.files.budget import Budget
from exemplar.files.svg import costs
from exemplar.files.svg.geometry import numbers
from exemplar.files.svg.markup import name_of

Style = Mapping[str, str]
_Declaration = tuple[bool, str, str]  # Whether it is !important, the property and its value.
_INHERITED = ("fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "color", "visibility")
_CLEAR = re.compile(
    r"none|transparent|#[0-9a-f]{3}0|#[0-9a-f]{6}00|(?:rgb|hsl)a?\((?:(?:[^,]*,){3}|[^/]*/)\s*(?:0*\.)?0+%?\s*\)"
)
_WHITE = re.compile(r"white|#f{3,4}|#f{6}|#f{8}|rgb\(\s*(?:(?:255|100%)[\s,]*){3}\)")


def cascade(root: Element, budget: Budget) -> dict[Element, Style]:
    """What each element declares: its attributes, then the style sheets, then its own style."""
    matcher = cssselect2.Matcher()
    for sheet in (each for each in root.iter() if name_of(each) == "style"):
        text = "".join(sheet.itertext())
        budget.spend(costs.CSS_CHARACTER * len(text))
        for rule in tinycss2.parse_stylesheet(text):
            if rule.type == "qualified-rule":
                _add_rule(matcher, rule, budget)

    @functools.cache  # Editors repeat one style on many elements.
    def parse_own_style(text: str) -> list[_Declaration]:
        budget.spend(costs.CSS_CHARACTER * len(text))
        return list(_declarations(text))

    styles: dict[Element, Style] = {}
    for wrapper in _metered_wrapper(budget).from_xml_root(root).iter_subtree():
        element = wrapper.etree_element
        rules = [rule for *_, pseudo, rule in matcher.match(wrapper) if not pseudo]
        rules.append(parse_own_style(element.get("style", "")))
        budget.spend(len(rules) + sum(map(len, rules)) // 2)
        by_importance = sorted((each for rule in rules for each in rule), key=lambda each: each[0])
        styles[element] = {**element.attrib, **{name: value for _, name, value in by_importance}}
    return styles


def _metered_wrapper(budget: Budget) -> Any:
    """cssselect2's view of an element, charging for each look at it, since selectors can backtrack."""

    class MeteredWrapper(cssselect2.ElementWrapper):
        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            items = len(value) if isinstance(value, list | tuple) else 0
            budget.spend(1 + items // costs.ITEMS_SCANNED_PER_STEP)
            return value

    return MeteredWrapper


def _add_rule(matcher: Any, rule: Any, budget: Budget) -> None:
    budget.spend(costs.SELECTOR * (1 + rule.prelude.count(",")))
    try:
        selectors = cssselect2.compile_selector_list(rule.prelude)
    except cssselect2.SelectorError:  # CSS ignores a rule that it does not understand.
        return
    declarations = list(_declarations(rule.content))
    for selector in selectors:
        matcher.add_selector(selector, declarations)


def _declarations(content: Any) -> Iterator[_Declaration]:
    for each in tinycss2.parse_blocks_contents(content):
        if each.type == "declaration":
            value = tinycss2.serialize(token for token in each.value if token.type != "comment")
            yield each.important, each.lower_name, value


def inherit(parent: Style, declared: Style) -> Style:
    style = {name: parent[name] for name in _INHERITED if name in parent}
    for name, value in declared.items():
        if value.strip() not in ("inherit", ""):
            style[name] = value
        elif value.strip() and name in parent:
            style[name] = parent[name]
    return style


def keyword(style: Style, name: str, default: str = "") -> str:
    return style.get(name, default).strip().lower()


def hides_all(style: Style) -> bool:
    """Whether nothing inside an element of this style can show."""
    return keyword(style, "display") == "none" or _is_zero(style, "opacity")


def shows(style: Style) -> bool:
    is_visible = keyword(style, "visibility") not in ("hidden", "collapse")
    return is_visible and (_is_stroked(style) or _paints(style, "fill", "black"))


def is_background(style: Style) -> bool:
    return not _is_stroked(style) and bool(_WHITE.fullmatch(keyword(style, "fill")))


def _is_stroked(style: Style) -> bool:
    return _paints(style, "stroke", "none") and not _is_zero(style, "stroke-width")


def _paints(style: Style, paint: str, default: str) -> bool:
    colour = keyword(style, paint, default)
    colour = keyword(style, "color", "black") if colour == "currentcolor" else colour
    return not _CLEAR.fullmatch(colour) and not _is_zero(style, f"{paint}-opacity")


def _is_zero(style: Style, name: str) -> bool:
    return any(value <= 0 for value in numbers(style.get(name, ""))[:1])
