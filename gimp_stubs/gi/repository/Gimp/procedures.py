"""Plug-ins and the procedure database. A procedure runs in the caller's process."""

import os
from collections.abc import Callable
from typing import Any

from gi.repository import GLib
from gi.repository.Gimp.enums import PDBStatusType


def _ignore(*arguments: object) -> None:
    """For calls that change nothing which a script could see."""


context_push = context_pop = context_enable_dynamics = displays_flush = _ignore
context_set_opacity = context_set_brush_size = context_set_brush_spacing = heal = _ignore
progress_init = progress_set_text = progress_update = progress_end = _ignore
MAJOR_VERSION, MINOR_VERSION = 3, 2
getpid = os.getpid
messages: list[str] = []
message = messages.append


class Parasite(GLib.Bytes):
    @staticmethod
    def new(name: str, flags: int, data: list[int]) -> "Parasite":
        parasite = Parasite(data)
        parasite.name = name
        return parasite


_parasites: dict[str, Parasite] = {}
get_parasite, get_parasite_list = _parasites.get, _parasites.keys


def attach_parasite(parasite: Parasite) -> None:
    _parasites[parasite.name] = parasite


class Display:
    name = _ignore  # There is none.


class PlugIn:
    def __init_subclass__(cls) -> None:
        cls.__gtype__ = cls


class Choice(list):
    @staticmethod
    def new() -> "Choice":
        return Choice()

    def add(self, word: str, number: int, label: str, help: str) -> None:
        self.append(word)


class ValueArray:
    def __init__(self, *values: object) -> None:
        self.index = values.__getitem__


class ProcedureConfig:
    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def get_property(self, name: str) -> Any:
        return self._values[name]

    def set_property(self, name: str, value: Any) -> None:
        if name not in self._values:
            raise TypeError(f"there is no property {name!r}")
        self._values[name] = value

    set_core_object_array = set_property


class Procedure:
    def __init__(self, run: Callable[..., ValueArray]) -> None:
        self._run = run
        self._defaults: dict[str, Any] = dict.fromkeys(("run-mode", "image", "drawables"))

    set_menu_label = add_menu_path = set_documentation = set_attribution = _ignore
    set_image_types = set_sensitivity_mask = _ignore

    def _add_argument(self, name: str, *details: Any) -> None:
        self._defaults[name] = details[-2]

    add_boolean_argument = add_int_argument = add_double_argument = _add_argument
    add_choice_argument = add_color_argument = add_file_argument = add_boolean_aux_argument = _add_argument

    def add_drawable_argument(self, name: str, *details: Any) -> None:
        self._defaults[name] = None

    def create_config(self) -> ProcedureConfig:
        return ProcedureConfig(dict(self._defaults))

    def new_return_values(self, status: PDBStatusType, error: GLib.Error | None) -> ValueArray:
        return ValueArray(status, *([error.message] if error else []))

    def run(self, config: ProcedureConfig) -> ValueArray:
        return self._run(self, *map(config.get_property, ("run-mode", "image", "drawables")), config, None)


class ImageProcedure(Procedure):
    @staticmethod
    def new(plugin: PlugIn, name: str, kind: object, run: Callable[..., ValueArray], data: None) -> Procedure:
        return ImageProcedure(run)


class _Database(dict):
    lookup_procedure = dict.get


_database = _Database()


def get_pdb() -> _Database:
    return _database


def main(kind: type[PlugIn], arguments: list[str]) -> None:
    plugin = kind()
    _database.update({name: plugin.do_create_procedure(name) for name in plugin.do_query_procedures()})
