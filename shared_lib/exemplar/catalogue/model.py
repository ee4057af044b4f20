"""How a filter is declared."""

import functools
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, ParamSpec, TypeVar

from exemplar.catalogue.options import Option, Pair, Toggle

P = ParamSpec("P")
R = TypeVar("R")
Interface = Literal["gimp", "library"]
Group = Literal["Remove and Fill", "Textures", "Blend and Smooth", "Paint"]


@dataclass(frozen=True)
class Input:
    """Pixels or geometry that a filter takes.

    Kinds: an "image"; a "mask"; "images", a list, from files or folders; "paths", a list of (n, 2)
    arrays of x, y, from an SVG file; "pins", rows of x, y in the subject and x, y in another image;
    "maps", a list of images that are cut as the subject is; "corners", four rows of x, y in the subject;
    "points", any number of such rows. A reduced preview shrinks an input along with the subject unless
    `scales` is false. An image that `is_channel` holds measurements: its colours are never converted, and
    the further channel of the subject's file stands in for it.
    """

    name: str
    kind: Literal["image", "mask", "images", "paths", "pins", "maps", "corners", "points"]
    help: str
    _: KW_ONLY
    required: bool = True
    scales: bool = True
    is_channel: bool = False

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")


@dataclass(frozen=True)
class Preset:
    """Named values for the dialog. What only the other presets name goes back to its default."""

    label: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Filter:
    """One menu entry, subcommand and function.

    The first input is the subject: the picture that the result replaces, whose pixel type it has.
    On the command line it is the positional argument, and the other inputs are flags.

    In GIMP it is in the submenu `group`, and `also_in` another under Filters. GIMP's search finds it by the
    names that it is `known_as` in other programs. The first of its `presets` is the defaults.
    """

    name: str
    label: str
    help: str
    function: str
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]
    _: KW_ONLY
    group: Group
    also_in: str | None = None
    known_as: tuple[str, ...] = ()
    presets: tuple[Preset, ...] = ()
    has_dialog: bool = True
    offers_drafts: bool = False  # Its run gives the reduced preview; see `exemplar.imaging.drafts`.
    selects_unless: Toggle | None = None  # Its result is a mask, unless this option is on.

    @property
    def procedure(self) -> str:
        return f"exemplar-{self.name}"

    @property
    def module_name(self) -> str:
        """The name of this filter's GIMP wrapper and of its demo panel."""
        return self.name.replace("-", "_")

    @property
    def subject(self) -> Input:
        return self.inputs[0]

    def load(self) -> Callable[..., Any]:
        return pkgutil.resolve_name(self.function)

    def fields(self, interface: Interface) -> list[Option]:
        """The options that the dialog ("gimp") or the command line ("library") asks for."""
        asked = (option for option in self.options if option.only in (None, interface))
        return [part for each in asked for part in ((each.x, each.y) if isinstance(each, Pair) else (each,))]

    def keywords(self, values: Mapping[str, Any], interface: Interface) -> dict[str, Any]:
        """The function's keywords, from a value for each of `fields(interface)`."""
        return {
            each.name: (values[each.y.name], values[each.x.name])
            if isinstance(each, Pair)
            else values[each.name]
            for each in self.options
            if each.only != "gimp" and each.only in (None, interface)
        }

    def gives_mask(self, keywords: Mapping[str, Any]) -> bool:
        return self.selects_unless is not None and not keywords[self.selects_unless.name]

    def values_of(self, preset: Preset) -> dict[str, Any]:
        """All that choosing one of the `presets` sets."""
        named = {name for each in self.presets for name in each.values}
        return {each.name: each.default for each in self.fields("gimp") if each.name in named} | {
            **preset.values
        }

    def checks(self, function: Callable[P, R]) -> Callable[P, R]:
        """Decorate this filter's function, so that its options are checked against their declarations."""
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            given = signature.bind(*args, **kwargs).arguments
            for option in self.options:
                if option.only != "gimp" and option.name in given:
                    option.check(given[option.name])
            return function(*args, **kwargs)

        return checked
