"""The catalogue's options as arguments of a GIMP procedure."""

from dataclasses import replace
from typing import Any

from exemplar.catalogue.model import Filter
from exemplar.catalogue.options import Choice, Colour, Drawable, File, Number, Option, Toggle
from exemplar.errors import InputError
from exemplar_gimp.api import Babl, Gegl, Gimp, GObject
from exemplar_gimp.mnemonics import with_mnemonics

# GIMP_PARAM_DONT_SERIALIZE, since GIMP cannot save a layer among the settings. The bindings' constant for
# this flag lacks the user-flag shift.
_DONT_SERIALIZE = 2 << 8


def declare(procedure: Gimp.Procedure, entry: Filter) -> None:
    fields = entry.fields("gimp")
    for option, label in zip(fields, with_mnemonics([option.label for option in fields]), strict=True):
        _declare(procedure, option, label)
        if (twin := menu_variant(option)) is not option:
            flags = GObject.ParamFlags.READWRITE
            procedure.add_boolean_aux_argument(twin.flag, label, twin.help, twin.default, flags)


def menu_variant(option: Option) -> Option:
    """The option as the menu uses it.

    A procedure's argument has only one default. If the menu needs another default than scripts, it uses an
    auxiliary argument, `menu-NAME`.
    """
    if isinstance(option, Toggle) and option.on_in_menu:
        return replace(option, name=f"menu_{option.name}", default=True, on_in_menu=False)
    return option


def _declare(procedure: Gimp.Procedure, option: Option, label: str) -> None:
    flags, names = GObject.ParamFlags.READWRITE, (option.flag, label, option.help)
    match option:
        case Toggle():
            procedure.add_boolean_argument(*names, option.default, flags)
        case Number():
            add = procedure.add_int_argument if option.whole else procedure.add_double_argument
            if option.unit:
                label += f" ({option.unit})"
            if option.default is None:
                auto = option.auto
                add(option.flag, label, f"{option.help} {auto} is automatic.", auto, option.high, auto, flags)
            else:
                add(option.flag, label, option.help, option.low, option.high, option.default, flags)
        case Choice():
            choice = Gimp.Choice.new()
            for number, (word, text) in enumerate(option.choices.items()):
                choice.add(word, number, text, "")
            procedure.add_choice_argument(*names, choice, option.default, flags)
        case Colour():
            procedure.add_color_argument(*names, True, Gegl.Color.new("transparent"), flags)
        case Drawable():
            procedure.add_drawable_argument(*names, True, GObject.ParamFlags(int(flags) | _DONT_SERIALIZE))
        case File():
            action = Gimp.FileChooserAction.SELECT_FOLDER if option.folder else Gimp.FileChooserAction.OPEN
            procedure.add_file_argument(*names, action, True, None, flags)
        case _:
            raise TypeError(f"GIMP has no argument for {option}")


def values_of(
    config: Gimp.ProcedureConfig, entry: Filter, image: Gimp.Image, *, from_menu: bool
) -> dict[str, Any]:
    """Each field's value: None for automatic or not chosen, and a file as its path."""
    values = {}
    for option in entry.fields("gimp"):
        value = config.get_property((menu_variant(option) if from_menu else option).flag)
        if isinstance(option, Number) and option.default is None and value == option.auto:
            value = None
        elif isinstance(option, Colour):
            value = colour_in(image, value) if is_colour(value) else None
        elif isinstance(option, Drawable) and value is not None and not value.is_valid():
            value = None  # The last run's layer has since been closed.
        elif isinstance(option, File) and value is not None and (value := value.get_path()) is None:
            raise InputError(f"{option.label}: only files on this computer can be read. Copy it here first.")
        values[option.name] = value
    return values


def is_colour(value: Gegl.Color | None) -> bool:
    return value is not None and value.get_rgba()[3] > 0


def colour_in(image: Gimp.Image, colour: Gegl.Color) -> list[float]:
    """The colour as three floats in the image's colour space."""
    form = Babl.format_with_space("R'G'B' float", Babl.format_get_space(image.get_layers()[0].get_format()))
    return [min(max(part, 0.0), 1.0) for part in memoryview(colour.get_bytes(form).get_data()).cast("f")]
