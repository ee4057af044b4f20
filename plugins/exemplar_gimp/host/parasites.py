"""State shared between runs, stored as JSON in GIMP's global parasites."""

import json
from typing import Any

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Drawable
from exemplar_gimp.api import Gimp

_NOT_PERSISTENT, _PERSISTENT = 0, 1


def store(name: str, value: object, *, persistent: bool = False) -> None:
    """The value lasts until GIMP quits. If it is `persistent`, GIMP then saves it in the profile."""
    flags = _PERSISTENT if persistent else _NOT_PERSISTENT
    Gimp.attach_parasite(Gimp.Parasite.new(name, flags, list(json.dumps(value).encode())))


def load(name: str, default: Any) -> Any:
    return (
        json.loads(bytes(Gimp.get_parasite(name).get_data())) if name in Gimp.get_parasite_list() else default
    )


def _parasite(entry: Filter) -> str:
    return f"{entry.procedure}-drawables"


def remember_drawables(config: Gimp.ProcedureConfig, entry: Filter) -> None:
    chosen = {
        each.flag: config.get_property(each.flag) for each in entry.options if isinstance(each, Drawable)
    }
    store(
        _parasite(entry), {argument: each.get_id() for argument, each in chosen.items() if each is not None}
    )


def recall_drawables(config: Gimp.ProcedureConfig, entry: Filter) -> None:
    for argument, number in load(_parasite(entry), {}).items():
        if Gimp.Item.id_is_valid(number):
            config.set_property(argument, Gimp.Item.get_by_id(number))
