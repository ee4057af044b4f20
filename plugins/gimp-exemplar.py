#!/usr/bin/env python3
"""Exemplar's entry point in GIMP."""

import os
import sys

# GIMP for Windows ships no bytecode and forbids writing any, so every run would compile the standard library.
# This comes before all other imports, and keeps the bytecode in the plug-in's own folder.
if sys.dont_write_bytecode and os.access(_folder := os.path.dirname(os.path.abspath(__file__)), os.W_OK):
    sys.dont_write_bytecode, sys.pycache_prefix = False, os.path.join(_folder, "bytecode")

from exemplar_gimp import startup

startup.load()
from exemplar_gimp import set_up  # noqa: E402
from exemplar_gimp.api import Gimp  # noqa: E402
from exemplar_gimp.procedures import PROCEDURES, create_procedure  # noqa: E402


class Exemplar(Gimp.PlugIn):
    def do_set_i18n(self, name: str) -> bool:
        return False

    def do_query_procedures(self) -> list[str]:
        return [*PROCEDURES, set_up.PROCEDURE] if set_up.is_needed() else list(PROCEDURES)

    def do_create_procedure(self, name: str) -> Gimp.Procedure:
        if name == set_up.PROCEDURE:
            return set_up.create_procedure(self)
        return create_procedure(self, PROCEDURES[name])


Gimp.main(Exemplar.__gtype__, sys.argv)
