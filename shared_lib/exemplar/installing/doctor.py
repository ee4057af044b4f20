"""`exemplar doctor`: find what is wrong with an install."""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

from exemplar import __version__
from exemplar.client import REINSTALL
from exemplar.installing import plugin, record
from exemplar.installing.environment import Environment
from exemplar.installing.machine import Machine
from exemplar.installing.record import Record
from exemplar.installing.shell import InstallError

Finding = tuple[bool, str]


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
        try:
            Environment(machine, kind, folder).prove()
            yield True, f"The {kind} worker answers, from {folder}"
        except InstallError as error:
            yield False, f"The {kind} worker: {str(error).removesuffix(REINSTALL)}"

    gimps = machine.find_gimps()
    if gimps.flatpak and "flatpak" not in installed.environments:
        yield False, "GIMP's Flatpak is there, but has no environment of its own."
    for folder in dict.fromkeys([*installed.plugins, *map(plugin.folder_in, gimps.profiles)]):
        yield _examine_plugin(machine, installed, folder)
    for line in gimps.advice:
        yield bool(installed.plugins), line


def _examine_plugin(machine: Machine, installed: Record, folder: Path) -> Finding:
    if not folder.is_dir():
        return False, f"There is no plug-in in {folder.parent}"
    if missing := [place for place in plugin.files() if not (folder / place).is_file()]:
        return False, f"The plug-in in {folder} lacks {missing[0]}"
    if not os.access(folder / f"{plugin.NAME}.py", os.X_OK):
        return False, f"{folder / plugin.NAME}.py is not executable, so GIMP passes it over."
    pythons = {kind: machine.program(place, "python") for kind, place in installed.environments.items()}
    if plugin.pythons_of(folder) != pythons:
        return False, f"The plug-in in {folder} does not point to this install's environment."
    return True, f"The plug-in is whole in {folder}"
