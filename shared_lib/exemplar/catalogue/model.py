"""How a filter is declared."""

import functools
import inspect
import pkgutil
import warnings
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

from exemplar.catalogue import docstrings
from exemplar.catalogue.options import Choice, Option, Pair, Toggle
from exemplar.checkpoints import with_checkpoints

P = ParamSpec("P")
R = TypeVar("R")
Interface = Literal["gimp", "library"]
Spelling = Literal["python", "flag", "label"]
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


class Condition(NamedTuple):
    """Another option or input has an effect only while `option` has `value`, or one of a tuple of them."""

    option: Option
    value: Any

    @property
    def values(self) -> tuple[Any, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    def sentence(self, spelling: Spelling) -> str:
        """Says when the other is ignored, in the words of Python, the command line or the dialog."""
        option, value = self
        if spelling == "python":
            return "Ignored unless " + " or ".join(f"{option.name}={each!r}" for each in self.values) + "."
        name = f"--{option.flag}" if spelling == "flag" else option.label
        if isinstance(option, Choice):
            words = (each if spelling == "flag" else option.choices[each] for each in self.values)
            return f"Ignored unless {name} is {' or '.join(words)}."
        return f"Ignored if {name} is {'off' if value else 'on'}."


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
        """The function's keywords, from a value for each of `fields(interface)`.

        Ignored options get their defaults, so the function does not warn of them. The interface does that.
        """
        ignored = self.ignored(values)
        values = {**values, **{each.name: each.default for each in self.options if each.name in ignored}}
        return {
            each.name: (values[each.y.name], values[each.x.name])
            if isinstance(each, Pair)
            else values[each.name]
            for each in self.options
            if each.only != "gimp" and each.only in (None, interface)
        }

    def conditions(self, name: str) -> list[Condition]:
        """All that must hold for the option or input `name` to have an effect."""
        options = {each.name: each for each in self.options}
        needs = options[name].needs if name in options else None
        return [
            *([Condition(options[needs[0]], needs[1])] if needs else []),
            *(Condition(each, False) for each in self._toggles if name in each.ignores),
        ]

    def ignored(self, values: Mapping[str, Any]) -> dict[str, Condition]:
        """The options and inputs that have no effect with these `values`, each with the condition it misses.

        A condition on an option that `values` lacks counts as met.
        """
        settled, spelled_out = dict(values), set()
        for toggle in self._toggles:
            if toggle.same_as:
                other, word = toggle.same_as
                if values.get(other) == word:
                    settled[toggle.name] = True
                    spelled_out.add(other)
                elif values.get(toggle.name):
                    settled[other] = word
        return {
            name: condition
            for name in self._names
            for condition in self.conditions(name)
            if settled.get(condition.option.name, condition.values[0]) not in condition.values
            and name not in spelled_out
        }

    def set_in_vain(self, values: Mapping[str, Any], spelling: Spelling) -> list[str]:
        """A warning for each ignored option that differs from its default, and each ignored input given."""
        ignored, found = self.ignored(values), []
        declared: tuple[Input | Option, ...] = (*self.inputs, *self.options)
        for each in declared:
            if each.name not in ignored or (value := values.get(each.name)) is None:
                continue
            if isinstance(each, Option) and each.default is not None and value == each.default:
                continue
            name = each.name if spelling == "python" else "--" * (spelling == "flag") + each.flag
            found.append(f"{name} has no effect here. {ignored[each.name].sentence(spelling)}")
        return found

    def help_for(self, declared: Input | Option, spelling: Spelling) -> str:
        """Its help, and when it is ignored. Python and the command line lack GIMP's own options."""
        conditions = self.conditions(declared.name)
        seen = (each for each in conditions if spelling == "label" or each.option.only != "gimp")
        return " ".join([declared.help, *(each.sentence(spelling) for each in seen)])

    @property
    def _toggles(self) -> list[Toggle]:
        return [each for each in self.options if isinstance(each, Toggle)]

    @property
    def _names(self) -> list[str]:
        return [each.name for each in self.inputs] + [each.name for each in self.options]

    def gives_mask(self, keywords: Mapping[str, Any]) -> bool:
        return self.selects_unless is not None and not keywords[self.selects_unless.name]

    def values_of(self, preset: Preset) -> dict[str, Any]:
        """All that choosing one of the `presets` sets."""
        named = {name for each in self.presets for name in each.values}
        return {each.name: each.default for each in self.fields("gimp") if each.name in named} | {
            **preset.values
        }

    def checks(self, function: Callable[P, R]) -> Callable[P, R]:
        """Decorate this filter's function: check its options, warn of ignored ones, and document them all."""
        signature = inspect.signature(function)
        options = [each for each in self.options if each.only != "gimp"]
        defaults = {each.name: each.default for each in options}

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            given = signature.bind(*args, **kwargs).arguments
            for option in options:
                if option.name in given:
                    option.check(given[option.name])
            for warning in self.set_in_vain(defaults | given, "python"):
                warnings.warn(warning, stacklevel=2)
            if not callable(progress := kwargs.get("progress")):
                return function(*args, **kwargs)
            with with_checkpoints(progress) as kwargs["progress"]:
                return function(*args, **kwargs)

        entries = {"progress": docstrings.PROGRESS}
        for each in self.inputs:
            kind = docstrings.INPUT_TYPES[each.kind] + ", optional" * (not each.required)
            entries[each.name] = kind, self.help_for(each, "python")
        for option in options:
            entries[option.name] = docstrings.option_type(option), self.help_for(option, "python")
        in_order = {name: entries[name] for name in signature.parameters}
        checked.__doc__ = docstrings.with_parameters(function.__doc__ or self.help, in_order)
        return checked
