"""Parse an SVG file into elements, with limits on its size and its XML entities."""

import codecs
import gzip
import io
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from exemplar.errors import InputError
from exemplar.files.budget import Budget
from exemplar.files.svg import costs

_MOST_BYTES = 64 << 20
_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)


def load(path: Path, budget: Budget) -> ElementTree.Element:
    return _parse(_decode(_read(path)), budget)


def name_of(element: ElementTree.Element) -> str:
    return element.tag.removeprefix("{http://www.w3.org/2000/svg}")


def elements_by_link(root: ElementTree.Element) -> dict[str, ElementTree.Element]:
    """Of two elements with one id, the first counts."""
    return {f"#{each.get('id')}": each for each in reversed(list(root.iter())) if each.get("id")}


def link_of(element: ElementTree.Element) -> str:
    """What a `use` element clones."""
    link = element.get("href") or element.get("{http://www.w3.org/1999/xlink}href", "")
    return link.strip() if name_of(element) == "use" else ""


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


def _parse(text: str, budget: Budget) -> ElementTree.Element:
    """Plain abbreviations, such as Illustrator's, are the only entities that are expanded."""
    size = len(text)

    def check_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal size
        budget.spend(len(text) // costs.CHARACTERS_SCANNED_PER_STEP**2)  # `count` is far faster than parsing.
        size += len(value or "") * text.count(f"&{name};")
        if is_parameter or value is None or "&" in value or size > _MOST_BYTES:
            raise InputError(
                "defines XML entities that nest, grow huge or name other files. Save it as plain SVG."
            )

    def charge_element(_: str, attributes: dict[str, str]) -> None:
        characters = sum(map(len, attributes.values()))
        budget.spend(costs.PARSED_ELEMENT + len(attributes) + characters // costs.CHARACTERS_SCANNED_PER_STEP)

    guard = expat.ParserCreate()
    guard.EntityDeclHandler = check_entity
    guard.StartElementHandler = charge_element
    guard.Parse(text, True)
    root = ElementTree.fromstring(text)
    if name_of(root) != "svg":
        raise InputError("is not an SVG file. Export the paths as SVG.")
    return root
