"""Rebuild the manual's option tables from the catalogue, and its pictures from the demo's panels.

python3 tests/run.py --tool tools.build_docs [--tables] [FILTER ...]
"""

import re
import sys
from pathlib import Path

from PIL import Image

from exemplar.catalogue import FILTERS
from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Choice, Drawable, File, Number, Option, Toggle
from exemplar.demo import sheet

DOCS = Path(__file__).parents[1] / "docs"
_TABLE = re.compile(r"(?<=<!-- options -->\n).*?(?=<!-- /options -->)", re.DOTALL)
_GALLERY_WIDTH = 1500


def _values(option: Option) -> str:
    match option:
        case Number():
            return f"{option.span}; default {'automatic' if option.default is None else option.default}"
        case Choice():
            words = (f"`{word}`" + " (default)" * (word == option.default) for word in option.choices)
            return ", ".join(words)
        case Toggle(on_in_menu=True):
            return "on in the menu, off elsewhere"
        case Toggle():
            return "on by default" if option.default else "off by default"
        case Drawable():
            return "a layer or channel"
        case File():
            return "a folder" if option.folder else "a file"
    return "a colour"


def options_table(entry: Filter) -> str:
    lines = ["| In GIMP | Flag or argument | Values | Meaning |", "|---|---|---|---|"]
    for each in entry.inputs[1:]:
        need = "required" if each.required else "optional"
        lines.append(f"| | `--{each.flag}` | {need} | {entry.help_for(each, 'label')} |")
    in_gimp, in_library = entry.fields("gimp"), entry.fields("library")
    for option in [*in_gimp, *(each for each in in_library if each not in in_gimp)]:
        name = f"`--{option.flag}`" if option in in_library else f"`{option.flag}` (GIMP only)"
        cells = option.label * (option in in_gimp), name, _values(option), entry.help_for(option, "label")
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def page_with_table(entry: Filter) -> str:
    return _TABLE.sub(lambda _: options_table(entry), (DOCS / f"{entry.name}.md").read_text("utf-8"))


def main(arguments: list[str]) -> None:
    names = [each for each in arguments if each != "--tables"]
    entries, cards = [FILTERS[name] for name in names or FILTERS], []
    for entry in entries:
        (DOCS / f"{entry.name}.md").write_text(page_with_table(entry), "utf-8")
    if "--tables" in arguments:
        return
    for entry in entries:
        cards.append(sheet.draw(entry))
        cards[-1].save(DOCS / "pictures" / f"{entry.name}.jpg", quality=80, optimize=True)
    if not names:
        gallery = sheet.arrange(cards)
        gallery.thumbnail((_GALLERY_WIDTH, gallery.height), Image.Resampling.LANCZOS)
        gallery.save(DOCS / "pictures/gallery.jpg", quality=80, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
