"""GIMP keeps a filter's last settings, but not the layers among them. Those are kept here until it quits."""

import json

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Drawable
from exemplar_gimp.api import Gimp

_NOT_PERSISTENT = 0


def _parasite(entry: Filter) -> str:
    return f"{entry.procedure}-drawables"


def remember_drawables(config: Gimp.ProcedureConfig, entry: Filter) -> None:
    chosen = {
        each.flag: config.get_property(each.flag) for each in entry.options if isinstance(each, Drawable)
    }
    numbers = {argument: drawable.get_id() for argument, drawable in chosen.items() if drawable is not None}
    Gimp.attach_parasite(
        Gimp.Parasite.new(_parasite(entry), _NOT_PERSISTENT, list(json.dumps(numbers).encode()))
    )


def recall_drawables(config: Gimp.ProcedureConfig, entry: Filter) -> None:
    if _parasite(entry) in Gimp.get_parasite_list():
        for argument, number in json.loads(bytes(Gimp.get_parasite(_parasite(entry)).get_data())).items():
            if Gimp.Item.id_is_valid(number):
                config.set_property(argument, Gimp.Item.get_by_id(number))
