"""The "Parameters" section of a filter's numpydoc docstring, written from its declaration."""

import inspect
import re
import textwrap
from collections.abc import Mapping

from exemplar.catalogue.options import Choice, Colour, Number, Option, Pair, Toggle

_HEADING = "Parameters\n----------\n"
_SECTION = re.compile(r"^(?:[A-Z][\w ]+\n-{3,}$|>>> )", re.MULTILINE)
_ENTRY = re.compile(r"^(\w+)(?: : (.+))?\n((?: {4}.*(?:\n|\Z))*)", re.MULTILINE)
INPUT_TYPES = {
    "image": "(H, W) or (H, W, 1 to 4) ndarray of uint8, uint16 or float",
    "mask": "(H, W) ndarray of bool, 0 to 1 or 0 to 255",
    "images": "list of ndarray",
    "paths": "list of (n, 2) array_like of x, y",
    "pins": "(n, 4) array_like",
    "maps": "list of ndarray",
    "corners": "(4, 2) array_like of x, y",
    "points": "(n, 2) array_like of x, y",
}
PROGRESS = (
    "callable, optional",
    "Called with the fraction that is done, from 0 to 1, by one thread at a time. An exception raised in it "
    "stops the work.",
)


def option_type(option: Option) -> str:
    """What follows the colon in the option's entry."""
    match option:
        case Number():
            default = "automatic if None" if option.default is None else f"default {option.default}"
            return f"{'int' if option.whole else 'float'}, {option.span}, {default}"
        case Choice():
            return f"{{{', '.join(map(repr, option.choices))}}}, default {option.default!r}"
        case Pair():
            return f"(int, int), as ({option.y.name}, {option.x.name})"
        case Toggle():
            return f"bool, default {option.default}"
        case Colour():
            return "(float, float, float), sRGB from 0 to 1, optional"
    raise TypeError(f"Python has no keyword for {option}")


def with_parameters(docstring: str, declared: Mapping[str, tuple[str, str]]) -> str:
    """`docstring` with an entry for each parameter in `declared`, which holds its type and description.

    An entry that the docstring already has adds its text to the description, and its type replaces the
    declared one.
    """
    text = inspect.cleandoc(docstring) + "\n"
    head, found, tail = text.partition(_HEADING)
    if not found:
        head, tail = _split_at_section(text)
    section, rest = _split_at_section(tail)
    written = {name: (kind, " ".join(more.split())) for name, kind, more in _ENTRY.findall(section)}
    if unknown := written.keys() - declared.keys():
        raise TypeError(f"The docstring describes parameters that do not exist: {sorted(unknown)}")
    entries = []
    for name, (kind, description) in declared.items():
        own_kind, more = written.get(name, ("", ""))
        lines = textwrap.wrap(f"{description} {more}", 100, break_on_hyphens=False)
        entries += [f"{name} : {own_kind or kind}", *(f"    {line}" for line in lines)]
    return "\n\n".join([head.rstrip(), _HEADING + "\n".join(entries), rest]).rstrip() + "\n"


def _split_at_section(text: str) -> tuple[str, str]:
    start = match.start() if (match := _SECTION.search(text)) else len(text)
    return text[:start], text[start:]
