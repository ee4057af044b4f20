#!/usr/bin/env python3
"""A plug-in that starts with GIMP and runs filters on request, so that a test is free to play the user."""

import json
import sys
from pathlib import Path

import gi

gi.require_version("Gimp", "3.0")
from gi.repository import Gimp, GLib  # noqa: E402

ORDER, OUTCOME = (Path(__file__).with_name(name) for name in ("order.json", "outcome.json"))


def obey():
    if ORDER.exists():
        order = json.loads(ORDER.read_text())
        ORDER.unlink()
        procedure = Gimp.get_pdb().lookup_procedure(order["procedure"])
        config = procedure.create_config()
        config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
        config.set_property("image", Gimp.Image.get_by_id(order["image"]))
        config.set_core_object_array("drawables", [Gimp.Item.get_by_id(order["drawable"])])
        for name, value in order["arguments"].items():
            config.set_property(
                name, Gimp.Item.get_by_id(value["item"]) if isinstance(value, dict) else value
            )
        returned = procedure.run(config)
        draft = OUTCOME.with_suffix(".part")
        draft.write_text(
            json.dumps(None if returned.index(0) == Gimp.PDBStatusType.SUCCESS else returned.index(1))
        )
        draft.rename(OUTCOME)
    return True


def serve(procedure, *_):
    procedure.persistent_ready()
    procedure.get_plug_in().persistent_enable()
    GLib.timeout_add(20, obey)
    GLib.MainLoop().run()


class Colleague(Gimp.PlugIn):
    def do_set_i18n(self, name):
        return False

    def do_query_procedures(self):
        return ["test-colleague"]

    def do_create_procedure(self, name):
        return Gimp.Procedure.new(self, name, Gimp.PDBProcType.PERSISTENT, serve, None)


Gimp.main(Colleague.__gtype__, sys.argv)
