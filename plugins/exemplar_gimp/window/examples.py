"""The examples that a filter can be given, and the options that stand for each in its settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Union

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Choice, Drawable, Examples, File, Option
from exemplar_gimp.api import Gimp
from exemplar_gimp.host import parasites
from exemplar_gimp.window.settings import DialogSettings
from exemplar_gimp.window.toolkit import Gio

_RECENT, _MOST_RECENT = "exemplar-recent-examples", 10


class BuiltIn(NamedTuple):
    """A built-in example. `words` are the arguments of the function that draws it."""

    filter: str
    words: tuple[str, ...]
    label: str


Example = Union[BuiltIn, Path, "Gimp.Drawable", None]


@dataclass(frozen=True)
class ExampleOptions:
    """The options that one chooser sets.

    `lead` is an `Examples` option if there is one, or else `drawable`.
    """

    filter: str
    lead: Option
    drawable: Drawable
    files: tuple[File, ...]
    listing: Choice | None = None  # The option that picks among several built-in examples.

    @property
    def options(self) -> list[Option]:
        return [self.lead, self.drawable, *self.files, *filter(None, [self.listing])]

    @property
    def built_in(self) -> list[BuiltIn]:
        if self.listing:
            return [BuiltIn(self.filter, (word,), label) for word, label in self.listing.choices.items()]
        if isinstance(self.lead, Examples):
            return [BuiltIn(self.filter, (), self.lead.choices[self.lead.default])]
        return []

    def holder_of(self, path: Path) -> File | None:
        return next((each for each in self.files if each.folder == path.is_dir()), None)

    def chosen(self, settings: DialogSettings) -> Example:
        holders: list[Option] = [self.drawable, *self.files]
        if isinstance(self.lead, Examples):
            if (kind := settings.get(self.lead.name)) == self.lead.default:
                words = (settings.get(self.listing.name),) if self.listing else ()
                return next(each for each in self.built_in if each.words == words)
            holders = [each for each in holders if each.needs == (self.lead.name, kind)]
        value = next(filter(None, (settings.get(each.name) for each in holders)), None)
        return Path(value.get_path() or value.get_uri()) if isinstance(value, Gio.File) else value

    def values_for(self, example: Example) -> dict[str, Any]:
        """The option values that select `example`."""
        values: dict[str, Any] = {each.name: None for each in (self.drawable, *self.files)}
        holder: Option | None = None
        if isinstance(example, BuiltIn):
            values |= {self.listing.name: example.words[0]} if self.listing else {}
        elif isinstance(example, Path):
            holder = self.holder_of(example) or self.files[0]
            values[holder.name] = Gio.File.new_for_path(str(example))
        elif example is not None:
            holder, values[self.drawable.name] = self.drawable, example
        if isinstance(self.lead, Examples):
            values[self.lead.name] = holder.needs[1] if holder and holder.needs else self.lead.default
        return values


def slots_of(entry: Filter) -> list[ExampleOptions]:
    fields, slots = entry.fields("gimp"), []
    kinds = {each.name: each for each in fields if isinstance(each, Examples)}
    for drawable in (each for each in fields if isinstance(each, Drawable)):
        lead: Option = kinds.get(drawable.needs[0], drawable) if drawable.needs else drawable
        listeners = [each for each in fields if each.needs and each.needs[0] == lead.name]
        files = [each for each in fields if isinstance(each, File)]
        files = [each for each in files if each.instead_of == drawable.name or each in listeners]
        listings = (
            each for each in listeners if isinstance(each, Choice) and each.needs == (lead.name, lead.default)
        )
        slots.append(ExampleOptions(entry.name, lead, drawable, tuple(files), next(listings, None)))
    return slots


def name_of(example: Example) -> tuple[str, str]:
    """The example's name and location, for display."""
    if isinstance(example, BuiltIn):
        return example.label, "Comes with Exemplar"
    if isinstance(example, Path):
        return _printable(example.name or str(example)), _printable(str(example.parent))
    return ("", "") if example is None else (example.get_name(), example.get_image().get_name())


def _printable(name: str) -> str:
    """A file's name may hold bytes that are not text, which GTK does not take."""
    return name.encode(errors="replace").decode()


def recent_files() -> list[Path]:
    return [path for path in map(Path, parasites.load(_RECENT, [])) if path.exists()]


def note_as_recent(path: Path) -> None:
    paths = dict.fromkeys([str(path), *parasites.load(_RECENT, [])])
    parasites.store(_RECENT, list(paths)[:_MOST_RECENT], persistent=True)
