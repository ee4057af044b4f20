"""The kinds of option that a filter can have, each with its own check."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any, Literal, NoReturn

from exemplar.errors import InputError


@dataclass(frozen=True)
class Option:
    """A keyword of the function, a flag of the command and an argument of the GIMP procedure.

    `only="gimp"` marks one that the wrapper acts on itself, `only="library"` one that the wrapper
    works out for the user. `advanced` folds it away in the dialog. With `needs=(option, value)` it is
    ignored unless that other option has that value, or one of a tuple; see `Filter.ignored`. A procedure's
    new arguments go after its old ones, so `shown_after` names the option that this follows in the dialog.
    """

    name: str
    label: str
    help: str
    default: Any = None
    _: KW_ONLY
    advanced: bool = False
    only: Literal["gimp", "library"] | None = None
    needs: tuple[str, Any] | None = None
    shown_after: str | None = None

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")

    def check(self, value: Any) -> None:
        """Raise InputError unless this option can take `value`."""

    def _refuse(self, value: Any, wanted: str) -> NoReturn:
        raise InputError(f"{self.label} ({self.name}) must be {wanted}, not {value!r}.")


@dataclass(frozen=True)
class Toggle(Option):
    """With `on_in_menu` it starts switched on in GIMP's menu, whatever its default for scripts.

    While it is on, the options and inputs that it `ignores` have no effect. `same_as=(option, value)` is
    another spelling: the toggle counts as on if that option has that value, and the other way round.
    """

    on_in_menu: bool = False
    ignores: tuple[str, ...] = ()
    same_as: tuple[str, Any] | None = None

    def check(self, value: Any) -> None:
        if getattr(value, "ndim", 0) or value not in (False, True):
            self._refuse(value, "True or False")


@dataclass(frozen=True, kw_only=True)
class Number(Option):
    """Whole if `low` is an int. A default of None means automatic, which GIMP's scripts pass as `auto`.

    The dialog shows what the function then tells `exemplar.imaging.reports.report_automatic`.
    A reduced preview scales every number whose unit is "px".
    """

    low: float
    high: float
    unit: str = ""

    @property
    def whole(self) -> bool:
        return isinstance(self.low, int)

    @property
    def auto(self) -> int:
        """The number that stands for None: 0, or -1 where 0 is a value in its own right."""
        return 0 if self.low > 0 else -1

    @property
    def span(self) -> str:
        low, high = (str(end) if self.whole else f"{end:g}" for end in (self.low, self.high))
        return f"{low} to {high} {self.unit}".strip()

    def check(self, value: Any) -> None:
        if value is None and self.default is None:
            return
        number: Any = value if isinstance(value, Integral if self.whole else Real) else math.nan
        if not self.low <= number <= self.high:
            self._refuse(value, f"a {'whole ' if self.whole else ''}number from {self.span}")


@dataclass(frozen=True, kw_only=True)
class Choice(Option):
    """One of a few words. `choices` maps each to its label."""

    choices: Mapping[str, str]

    def check(self, value: Any) -> None:
        if not isinstance(value, str) or value not in self.choices:
            self._refuse(value, "one of " + ", ".join(self.choices))


@dataclass(frozen=True, kw_only=True)
class Examples(Choice):
    """Says which of the options that `need` it holds the example. The dialog has one chooser for them all.

    Its default stands for what is built in, which a `Choice` that needs that word may list. `picture` names
    the function that draws a built-in example, from the word of that choice if there is one.
    """

    picture: str
    only: Literal["gimp", "library"] | None = "gimp"


@dataclass(frozen=True, kw_only=True)
class Pair(Option):
    """A (row, column) keyword, which the command line and the dialog ask for as two numbers, x first."""

    x: Number
    y: Number

    def check(self, value: Any) -> None:
        try:
            row, column = value
        except (TypeError, ValueError):
            self._refuse(value, f"two numbers, ({self.y.name}, {self.x.name})")
        self.y.check(row)
        self.x.check(column)


@dataclass(frozen=True)
class Colour(Option):
    """None, or sRGB as three numbers from 0 to 1.

    The command line takes names and #rrggbb. In GIMP a transparent colour stands for None.
    """

    def check(self, value: Any) -> None:
        try:
            if value is None or (len(value) == 3 and all(0 <= part <= 1 for part in value)):
                return
        except (TypeError, ValueError):
            pass
        self._refuse(value, "three numbers from 0 to 1")


@dataclass(frozen=True)
class Drawable(Option):
    """A layer, channel or mask of any image that is open in GIMP. `unset` is the dialog's word for none."""

    only: Literal["gimp", "library"] | None = "gimp"
    unset: str = "None"


@dataclass(frozen=True)
class File(Option):
    """A file or folder, picked in GIMP. It may be used `instead_of` a `Drawable`, and shares its chooser."""

    only: Literal["gimp", "library"] | None = "gimp"
    folder: bool = False
    instead_of: str | None = None


SEED = Number(
    "seed",
    "Variation",
    "Each number gives another result; the same number gives the same one.",
    0,
    low=0,
    high=2**31 - 1,
)


def published(paper: str, ignores: tuple[str, ...], same_as: tuple[str, Any] | None = None) -> Toggle:
    """The option that runs a paper's own method in place of the filter's."""
    meaning = f"Run the method of {paper} as it is printed, with nothing added."
    return Toggle(
        "published", "As published", meaning, False, advanced=True, ignores=ignores, same_as=same_as
    )
