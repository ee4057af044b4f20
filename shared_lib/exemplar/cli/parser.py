"""The command line's grammar, built from the catalogue."""

import argparse
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from exemplar import __version__
from exemplar.catalogue import FILTERS
from exemplar.catalogue.model import Filter, Input
from exemplar.catalogue.options import Choice, Colour, Number, Option, Toggle


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "exemplar", description="Example-based image filters.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"exemplar {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, summary: str, function: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(run=_import_on_call(function))
        return added

    for entry in FILTERS.values():
        _add_filter(command(entry.name, entry.help, "exemplar.cli.batch:run"), entry)

    demo = command(
        "demo", "Apply the filters to sample photos, and write one sheet.", "exemplar.demo.sheet:run"
    )
    demo.add_argument(
        "-o", "--output", type=Path, default=Path("exemplar-demo.png"), help="the sheet to write"
    )
    install = command("install", "Install the filters into GIMP 3.", "exemplar.installing.install:run")
    purposes = install.add_mutually_exclusive_group()
    purposes.add_argument("--demo", action="store_true", help="then write a before-and-after sheet")
    purposes.add_argument("--uninstall", action="store_true", help="remove what was installed")
    doctor = _import_on_call("exemplar.installing.doctor:run")
    purposes.add_argument(
        "--doctor", action="store_const", dest="run", const=doctor, help="only check the install"
    )
    install.add_argument("-o", "--output", type=Path, help="with --demo: the sheet to write")
    command("doctor", "Check the install, and say how to mend it.", "exemplar.installing.doctor:run")
    return parser


def _import_on_call(function: str) -> Callable[[argparse.Namespace], int]:
    return lambda given: pkgutil.resolve_name(function)(given)


def _add_filter(parser: argparse.ArgumentParser, entry: Filter) -> None:
    parser.set_defaults(entry=entry)
    subject = entry.subject
    several = "Several files, a folder or a wildcard run as a batch."
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar=subject.name.upper(),
        help=f"{_escape_percent(subject.help)} {several}",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="The file to write (PNG, TIFF, JPEG, WebP, OpenEXR or TGA), or the folder for several.",
    )
    for each in entry.inputs[1:]:
        parser.add_argument(
            f"--{each.flag}",
            required=each.required,
            help=_escape_percent(entry.help_for(each, "flag")),
            **_input_keywords(each),
        )
    for option in entry.fields("library"):
        parser.add_argument(
            f"--{option.flag}", default=option.default, help=_help(entry, option), **_option_keywords(option)
        )
    _add_file_flags(parser, entry)


def _add_file_flags(parser: argparse.ArgumentParser, entry: Filter) -> None:
    files = parser.add_argument_group("files")

    def switch(flag: str, meaning: str) -> None:
        files.add_argument(flag, action="store_true", help=meaning)

    for each in entry.inputs:
        if each.kind == "mask":
            switch(f"--invert-{each.flag}", f"Select what is black or transparent in --{each.flag}.")
    if any(each.kind == "paths" for each in entry.inputs):
        switch("--fit", "Scale the SVG file's page to the picture.")
    switch("--strip", "Leave out EXIF, XMP, IPTC and text. The colour space and resolution stay.")
    files.add_argument(
        "--jpeg-quality", type=int, metavar="N", help="1 to 100 (default: as the input JPEG has it, or 95)"
    )
    batch = parser.add_argument_group(
        "batch",
        "In place of a mask, a second picture or an SVG file, a folder gives each picture its namesake.",
    )
    batch.add_argument("--skip-existing", action="store_true", help="Pass over what is already written.")
    batch.add_argument("--jobs", type=int, default=1, metavar="N", help="How many files to work on at once.")


def _input_keywords(declared: Input) -> dict[str, Any]:
    match declared.kind:
        case "images":
            return {"type": Path, "action": "append", "metavar": "FILE_OR_FOLDER"}
        case "maps":
            return {"type": Path, "action": "extend", "nargs": "+", "metavar": "FILE"}
        case "corners":
            return {"type": _corners, "metavar": "X,Y,X,Y,X,Y,X,Y"}
        case "points":
            return {"type": _point, "action": "append", "metavar": "X,Y"}
        case "pins":
            return {"type": _pin, "action": "append", "metavar": "X,Y,X,Y"}
        case _:
            return {"type": Path, "metavar": "SVG" if declared.kind == "paths" else "FILE"}


def _option_keywords(option: Option) -> dict[str, Any]:
    match option:
        case Toggle():
            return {"action": argparse.BooleanOptionalAction}
        case Number():
            return {"type": int if option.whole else float, "metavar": "N"}
        case Choice():
            return {"choices": list(option.choices)}
        case Colour():
            return {"type": _colour, "metavar": "COLOUR"}
    raise TypeError(f"the command line has no form for {option}")


def _help(entry: Filter, option: Option) -> str:
    facts = [option.span] if isinstance(option, Number) else []
    if isinstance(option, Number | Choice):
        facts.append(f"default: {'automatic' if option.default is None else option.default}")
    return _escape_percent(entry.help_for(option, "flag") + (f" ({'; '.join(facts)})" if facts else ""))


def _escape_percent(words: str) -> str:
    return words.replace("%", "%%")


def _numbers(text: str, count: int, wanted: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
    return numbers


def _pin(text: str) -> list[float]:
    return _numbers(text, 4, "four numbers, such as 10,20,300,40")


def _point(text: str) -> list[float]:
    return _numbers(text, 2, "two numbers, such as 10,20")


def _corners(text: str) -> list[list[float]]:
    try:
        numbers = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 8:
        raise argparse.ArgumentTypeError(f"{text!r} is not four points, such as 9,0,90,8,99,70,0,80")
    return [numbers[start : start + 2] for start in range(0, 8, 2)]


def _colour(text: str) -> tuple[float, ...]:
    from PIL import ImageColor

    try:
        return tuple(part / 255 for part in ImageColor.getrgb(text)[:3])
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a colour, such as navy or '#204080'") from None
