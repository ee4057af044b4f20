"""Runs inside GIMP with the code of a release: saves other values than the defaults for every filter."""

import json
import os
import sys
from pathlib import Path

import gi

RELEASE = Path(os.environ["EXEMPLAR_RELEASE"])
sys.path[:0] = [str(RELEASE / "plugins"), str(RELEASE / "shared_lib")]
gi.require_versions({"GimpUi": "3.0", "Gtk": "3.0"})
from gi.repository import Gegl, Gimp, GimpUi, Gio, Gtk  # noqa: E402

from exemplar import catalogue  # noqa: E402
from exemplar_gimp.procedures import create_procedure  # noqa: E402


def other_value(option, default):
    """A value for the option's argument, and the form in which `loading_settings` compares it."""
    match type(option).__name__:
        case "Toggle":
            return (not default,) * 2
        case "Number":
            value = option.low + (min(option.high, 100 + option.low) - option.low) * 0.37
            return (round(value) if option.whole else round(value, 2),) * 2
        case "Choice" | "Examples":
            return ([word for word in option.choices if word != default][-1],) * 2
        case "File":
            return Gio.File.new_for_path(path := str(RELEASE / "Zoë's example.png")), path
        case "Colour":
            return Gegl.Color.new("red"), [1, 0, 0, 1]
    return None, None


def press_save_settings(procedure, config):
    window = GimpUi.ProcedureDialog.new(procedure, config, "Settings")
    [box] = (each for each in window.get_content_area().get_children() if isinstance(each, Gtk.ButtonBox))
    [save] = (each for each in box.get_children() if each.get_label().replace("_", "") == "Save Settings")
    save.clicked()
    window.destroy()


def test_save():
    assert RELEASE in Path(catalogue.__file__).parents
    Gegl.init(None)
    GimpUi.init("gimp-exemplar")
    saved = {"values": {}, "arguments": {}, "recent": []}
    for name, entry in catalogue.FILTERS.items():
        procedure = create_procedure(Gimp.get_plug_in(), entry)
        config, values = procedure.create_config(), saved["values"].setdefault(name, {})
        for option in entry.fields("gimp"):
            for flag in filter(config.find_property, (option.flag, f"menu-{option.flag}")):
                value, values[flag] = other_value(option, config.get_property(flag))
                config.set_property(flag, value)
        press_save_settings(procedure, config)
        saved["arguments"][name] = [[each.name, each.value_type.name] for each in procedure.get_arguments()]
    if (RELEASE / "plugins/exemplar_gimp/window/examples.py").exists():
        from exemplar_gimp.window.examples import note_as_recent

        (example := RELEASE / "Zoë's recent.png").touch()
        note_as_recent(example)
        saved["recent"].append(str(example))
    (RELEASE / "saved.json").write_text(json.dumps(saved))
