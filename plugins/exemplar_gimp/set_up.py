"""Set Up Exemplar, which a plug-in that came as a zip offers until it has an environment."""

import contextlib
import json
import os
import subprocess
import sys

from exemplar.client import FIRST_STEP, KIND, PYTHONS_FILE, WHEELS
from exemplar_gimp.api import Gimp, GLib

PROCEDURE = "exemplar-set-up"
_FOLDER = os.path.dirname(WHEELS)
_HELP = "Download the libraries that Exemplar's filters need, which take about 400 MB. Needed once"
# Two lines, because GIMP shows a single one in the status bar, where it is gone at once.
_READY = f"Exemplar is set up.\n{FIRST_STEP}"


def is_needed() -> bool:
    if not os.path.isdir(WHEELS):
        return False
    try:
        with open(os.path.join(_FOLDER, PYTHONS_FILE), "rb") as file:
            return not os.path.exists(json.load(file)[KIND])
    except (OSError, ValueError, KeyError, TypeError):
        return True


def create_procedure(plugin: Gimp.PlugIn) -> Gimp.Procedure:
    procedure = Gimp.ImageProcedure.new(plugin, PROCEDURE, Gimp.PDBProcType.PLUGIN, _run, None)
    procedure.set_menu_label("Set Up Exemplar")
    procedure.add_menu_path("<Image>/Filters/Exemplar")
    procedure.set_documentation(_HELP, _HELP, PROCEDURE)
    procedure.set_sensitivity_mask(Gimp.ProcedureSensitivityMask.ALWAYS)
    return procedure


def _run(procedure: Gimp.Procedure, mode: Gimp.RunMode, *_: object) -> Gimp.ValueArray:
    Gimp.progress_init("Setting up Exemplar")
    try:
        outcome = _run_set_up_process()
    except OSError as error:
        outcome = {"error": f"GIMP's Python cannot be started again ({error})."}
    finally:
        Gimp.progress_end()
    if "notes" not in outcome:
        sentence = f"{outcome['error']} Nothing was changed."
        return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(sentence))
    if mode != Gimp.RunMode.NONINTERACTIVE:
        Gimp.message("\n".join([_READY, *outcome["notes"]]))
    return procedure.new_return_values(Gimp.PDBStatusType.SUCCESS, None)


def _run_set_up_process() -> dict:
    """Run the set-up and show its progress. It has its own session, so that it can roll back after Cancel."""
    with subprocess.Popen(
        [sys.executable, "-B", "-m", "exemplar.installing.set_up"],
        cwd=_FOLDER,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        line = b""
        for line in process.stdout or ():
            with contextlib.suppress(ValueError):  # A traceback or a warning is not JSON.
                message = json.loads(line)
                if "fraction" not in message:
                    return message
                Gimp.progress_set_text(message["text"])
                Gimp.progress_update(message["fraction"])
    return {"error": f"The set-up stopped before it finished ({line.decode(errors='replace').strip()})."}
