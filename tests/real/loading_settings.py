"""Runs inside GIMP at its next start: today's dialogs load what `saving_settings` saved."""

import json
import os
import sys
from pathlib import Path

import pytest
from gi.repository import Gegl, Gimp, Gio

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "gimp")]
import desktop
import scene
from driver import Driver
from exemplar_gimp.window.examples import recent_files
from pictures import photo

window_manager = desktop.window_manager
SAVED = json.loads(Path(os.environ["EXEMPLAR_RELEASE"], "saved.json").read_text())


def comparable(value):
    if isinstance(value, Gegl.Color):
        return list(value.get_rgba())
    # GIMP 3.2 loads a saved path with its first slash doubled.
    return os.path.realpath(value.get_path()) if isinstance(value, Gio.File) else value


@pytest.mark.parametrize("name", SAVED["values"])
def test_the_dialog_loads_every_value(name, monkeypatch):
    monkeypatch.setattr(Driver, "NAME_SUFFIX", "")
    image, _ = scene.open_image(photo("chelsea.png")[:96, :128])
    user = Driver(name, image)
    try:
        user.click("Load Saved Settings")
        loaded = {flag: comparable(user.config.get_property(flag)) for flag in SAVED["values"][name]}
    finally:
        user.close()
        image.delete()
    assert loaded == SAVED["values"][name]


@pytest.mark.parametrize("name", SAVED["arguments"])
def test_new_arguments_follow_the_old(name):
    arguments = Gimp.get_pdb().lookup_procedure(f"exemplar-{name}").get_arguments()
    old = SAVED["arguments"][name]
    assert [[each.name, each.value_type.name] for each in arguments][: len(old)] == old


def test_the_recent_files_are_still_listed():
    assert set(SAVED["recent"]) <= set(map(str, recent_files()))
