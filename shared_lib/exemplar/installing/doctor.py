"""`exemplar doctor`: find what is wrong with an install."""

import argparse
import os
import re
from collections.abc import Iterator
from pathlib import Path

from exemplar import __version__
from exemplar.catalogue import ENTRIES
from exemplar.client import REINSTALL
from exemplar.installing import plugin, record, shell
from exemplar.installing.environment import Environment
from exemplar.installing.machine import SECONDS_TO_START, WINDOWLESS, Machine
from exemplar.installing.record import Record
from exemplar.installing.shell import InstallError
from exemplar.installing.switching import pythons_of

Finding = tuple[bool, str]
_INTERPRETER = "python-fu-eval"
_PROCEDURES = [entry.procedure for entry in ENTRIES.values()]
_ANSWER = "Procedures lacking:"
_QUESTION = (
    f"print(*{_ANSWER.split()}, *[name for name in {_PROCEDURES} "
    "if not Gimp.get_pdb().procedure_exists(name)], flush=True)"
)


def run(_: argparse.Namespace) -> int:
    healthy = True
    for good, text in examine(Machine()):
        print(f"{'ok     ' if good else 'PROBLEM'} {text}", flush=True)
        healthy &= good
    print("All is well." if healthy else f"To mend it: {REINSTALL}")
    return 0 if healthy else 1


def examine(machine: Machine) -> Iterator[Finding]:
    installed = record.load(machine.data)
    if installed is None:
        yield False, f"Exemplar is not installed for GIMP: there is no {record.path_in(machine.data)}"
        return
    yield (
        installed.version == __version__,
        f"Version {installed.version} is installed; this is {__version__}.",
    )
    for kind, folder in installed.environments.items():
        if machine.sandbox and kind != machine.kind:
            continue  # The host's programs cannot be started from in here.
        try:
            (environment := Environment(machine, kind, folder)).check_worker()
            yield True, f"The {kind} worker answers, from {folder}"
            yield from ((True, limit) for limit in environment.limits())
            yield from ((False, fault) for fault in environment.check_file_readers())
        except InstallError as error:
            yield False, f"The {kind} worker: {str(error).removesuffix(REINSTALL)}"

    gimps = machine.find_gimps()
    if (gimps.flatpak or machine.sandbox) and "flatpak" not in installed.environments:
        yield False, "GIMP's Flatpak is there, but has no environment of its own."
    for folder in dict.fromkeys([*installed.plugins, *map(plugin.folder_in, gimps.profiles)]):
        yield _examine_plugin(machine, installed, folder)
        for copy in plugin.misplaced_copies(folder):
            yield False, f"GIMP ignores the copy in {copy}. To use it, move it to {folder}; else delete it."
    for name, command in machine.started_gimps().items():
        yield _ask_gimp(name, command)
    for line in gimps.advice:
        yield bool(installed.plugins), line


def _ask_gimp(name: str, command: list[str]) -> Finding:
    """Whole files do not prove that GIMP's own Python can load them."""
    batch = ["--no-data", "--no-fonts", f"--batch-interpreter={_INTERPRETER}", "--batch", _QUESTION]
    _, output = shell.run([*command, *WINDOWLESS, *batch], timeout=SECONDS_TO_START)
    lines = output.splitlines()
    answers = [line.removeprefix(_ANSWER).split() for line in lines if line.startswith(_ANSWER)]
    if not answers and _INTERPRETER in output:
        return False, f"{name} cannot run Python plug-ins. Install its Python support, or another GIMP."
    if not answers:
        return True, f"{name} could not be asked for its procedures: {shell.last_line(output)}"
    if lacking := answers[0]:
        errors = [f" It said: {line}" for line in lines if re.match(r"\w+Error: ", line)]
        return (
            False,
            f"{name} lacks {len(lacking)} of the procedures, such as {lacking[0]}.{''.join(errors[:1])}",
        )
    return True, f"{name} has all {len(_PROCEDURES)} procedures."


def _examine_plugin(machine: Machine, installed: Record, folder: Path) -> Finding:
    if not folder.is_dir():
        return False, f"There is no plug-in in {folder.parent}"
    if missing := [place for place in plugin.files() if not (folder / place).is_file()]:
        return False, f"The plug-in in {folder} lacks {missing[0]}"
    if not os.access(folder / f"{plugin.NAME}.py", os.X_OK):
        return False, f"{folder / plugin.NAME}.py is not executable, so GIMP passes it over."
    if plugin.pythons_of(folder) != pythons_of(machine, installed):
        return False, f"The plug-in in {folder} does not point to this install's environment."
    return True, f"The plug-in is whole in {folder}"
