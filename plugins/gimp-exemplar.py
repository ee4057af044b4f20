#!/usr/bin/env python3
"""Exemplar's entry point in GIMP."""

import sys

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
