"""`python3 install.py` and `exemplar install`."""

import argparse
import contextlib
import functools
import shlex
import subprocess
from dataclasses import replace

from exemplar.client import FIRST_STEP, FLATPAK_APP, clean_environment
from exemplar.errors import InputError
from exemplar.installing import plugin, record
from exemplar.installing.building import TerminalReport, build
from exemplar.installing.environment import Environment
from exemplar.installing.machine import Machine
from exemplar.installing.managers import Pip
from exemplar.installing.record import Record
from exemplar.installing.shell import InstallError
from exemplar.installing.switching import (
    command_is_free,
    defer_cleanup,
    environments_besides,
    new_environment,
    plugins_of,
    pythons_of,
    runs_from,
    switch,
)
from exemplar.installing.transaction import Transaction, remove


def run(given: argparse.Namespace) -> int:
    if given.output and not given.demo:
        raise InputError("-o names the demo's sheet, so it goes with --demo.")
    machine = Machine()
    try:
        if given.uninstall:
            uninstall(machine)
            return 0
        installed = install(machine, demo=given.demo)
    except OSError as error:
        raise InstallError.of(error) from error
    if not given.demo:
        return 0
    print("\nRunning the demo ...", flush=True)
    python = machine.program(installed.environments[machine.kind], "python")
    output = [f"--output={given.output}"] if given.output else []
    return subprocess.run(
        [python, "-I", "-m", "exemplar", "demo", *output], env=clean_environment()
    ).returncode


def install(machine: Machine, *, demo: bool = False) -> Record:
    """Build everything beside the old install, and switch over only once the new one has answered."""
    if machine.sandbox not in (None, FLATPAK_APP):
        raise InstallError(f"This is the sandbox of {machine.sandbox}. Install from the system's terminal.")
    machine.start_new_gimps()
    old, gimps = record.load(machine.data) or Record(), machine.find_gimps()
    demo = demo or old.demo
    kinds = [machine.kind] + ["flatpak"] * gimps.flatpak
    # From inside the sandbox, the host's environment can be neither renewed nor judged needless.
    kept = environments_besides(machine.kind, old) if machine.sandbox else {}
    # Plug-ins from earlier installs are renewed too: their environment is about to go.
    plugins = list(dict.fromkeys([*map(plugin.folder_in, gimps.profiles), *plugins_of(machine, old)]))

    with Transaction() as changes:
        built = {}
        for kind in kinds:
            built[kind] = (environment := new_environment(machine, changes, kind)).folder
            print(f"Building a private Python environment in {environment.folder}", flush=True)
            build(Pip(environment), TerminalReport(), demo=demo and kind == machine.kind)
        print("The worker answers.")
        new = replace(old, environments=kept | built, plugins=plugins, demo=demo)
        for folder in plugins:
            changes.put(folder, functools.partial(plugin.write, pythons=pythons_of(machine, new)))
        new = switch(machine, changes, old, new)

    for folder in plugins:
        print(f"Installed the plug-in in {folder}")
    for kind, folder in built.items():
        environment = Environment(machine, kind, folder)
        for line in environment.limits() + environment.check_file_readers():
            print(line)
    for path in changes.left:
        print(f"{path} is no longer needed, but could not be removed. Close GIMP, then delete it.")
    if kept:
        print("The environment for a GIMP outside the Flatpak is as it was. Install there too to renew it.")
    print(f"The command line is: {_command_line(machine, new)}")
    if plugins:
        print(f"Next: restart GIMP. {FIRST_STEP}")
    for line in gimps.advice:
        print(line)
    return new


def _command_line(machine: Machine, installed: Record) -> str:
    script = machine.program(installed.environments[machine.kind], "exemplar")
    if machine.sandbox:
        return shlex.join(["flatpak", "run", f"--command={script}", FLATPAK_APP])
    on_path = installed.command and machine.which("exemplar") == str(installed.command)
    return "exemplar" if on_path else str(machine.real(installed.command or script))


def uninstall(machine: Machine) -> None:
    installed = record.load(machine.data)
    if installed is None:
        print(f"Exemplar is not installed: there is no {record.path_in(machine.data)}")
        return
    command = [installed.command] if installed.command and command_is_free(machine, installed) else []
    programs, folders = [*command, *installed.runtimes()], sorted(installed.folders, reverse=True)
    locked = runs_from(machine, installed)
    for path in plugins_of(machine, installed) + ([] if locked else programs):
        remove(path)
        print(f"Removed {path}")
    record.path_in(machine.data).unlink()
    if locked:
        defer_cleanup([], programs, folders)
        print("In a moment, once this program has ended, these go too:", *programs, sep="\n")
    for folder in folders:
        with contextlib.suppress(OSError):  # It stays if anything else has moved in.
            folder.rmdir()
    print("Exemplar is uninstalled. Restart GIMP.")
