"""`python3 install.py` and `exemplar install`."""

import argparse
import contextlib
import functools
import shutil
import subprocess
from pathlib import Path

from exemplar import __version__
from exemplar.client import clean_environment
from exemplar.errors import InputError
from exemplar.installing import plugin, record
from exemplar.installing.environment import Environment
from exemplar.installing.machine import Machine
from exemplar.installing.record import Record
from exemplar.installing.shell import InstallError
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
        raise InstallError(
            f"Cannot change {error.filename or 'a file'}: {error.strerror}. Mend that and try again."
        ) from error
    if not given.demo:
        return 0
    print("\nRunning the demo ...", flush=True)
    python = machine.program(installed.environments["native"], "python")
    output = [f"--output={given.output}"] if given.output else []
    return subprocess.run(
        [python, "-I", "-m", "exemplar", "demo", *output], env=clean_environment()
    ).returncode


def install(machine: Machine, *, demo: bool = False) -> Record:
    """Build everything beside the old install, and switch over only once the new one has answered."""
    machine.start_new_gimps()
    old, gimps = record.load(machine.data) or Record(), machine.find_gimps()
    demo = demo or old.demo
    homes = {"native": machine.data} | ({"flatpak": machine.flatpak_data} if gimps.flatpak else {})
    # Plug-ins from earlier installs are renewed too: their environment is about to go.
    plugins = [plugin.folder_in(profile) for profile in gimps.profiles]
    plugins += [folder for folder in _plugins_of(machine, old) if folder not in plugins]

    with Transaction() as changes:
        built = [Environment(machine, kind, changes.fresh(home, "env-")) for kind, home in homes.items()]
        for each in built:
            print(f"Building a private Python environment in {each.folder} ...", flush=True)
            each.build(demo=demo and each.kind == "native")
            each.prove()
        print("The worker answers.")
        for folder in plugins:
            changes.put(
                folder, functools.partial(plugin.write, pythons={each.kind: each.python for each in built})
            )
        script = machine.program(built[0].folder, "exemplar")
        command = machine.command if _is_free(machine, old) else None
        if command and machine.platform == "win32":  # Links need special rights there.
            changes.put(command, functools.partial(shutil.copyfile, script))
        elif command:
            changes.put(command, lambda draft: draft.symlink_to(script))
        for folder in old.environments.values():
            changes.discard(folder)
        environments = {each.kind: each.folder for each in built}
        new = Record(__version__, environments, plugins, command, old.folders + changes.folders, demo)
        record.save(machine.data, new)

    for folder in plugins:
        print(f"Installed the plug-in in {folder}")
    on_path = command and machine.which("exemplar") == str(command)
    print(f"The command line is: {'exemplar' if on_path else command or script}")
    if plugins:
        print(
            "Next: restart GIMP, select something in a photo, and pick Filters > Exemplar > Heal Selection."
        )
    for line in gimps.advice:
        print(line)
    return new


def uninstall(machine: Machine) -> None:
    installed = record.load(machine.data)
    if installed is None:
        print(f"Exemplar is not installed: there is no {record.path_in(machine.data)}")
        return
    command = [installed.command] if installed.command and _is_free(machine, installed) else []
    for path in (*_plugins_of(machine, installed), *command, *installed.environments.values()):
        remove(path)
        print(f"Removed {path}")
    record.path_in(machine.data).unlink()
    for folder in sorted(installed.folders, reverse=True):
        with contextlib.suppress(OSError):  # It stays if anything else has moved in.
            folder.rmdir()
    print("Exemplar is uninstalled. Restart GIMP.")


def _plugins_of(machine: Machine, installed: Record) -> list[Path]:
    """This install's plug-ins that are still there, with the copies that a GIMP upgrade made of them."""
    ours = {machine.program(folder, "python") for folder in installed.environments.values()}
    copies = [plugin.folder_in(profile) for profile in machine.existing_profiles()]
    copies = [folder for folder in copies if ours & set(plugin.pythons_of(folder).values())]
    return list(dict.fromkeys(folder for folder in (*installed.plugins, *copies) if folder.is_dir()))


def _is_free(machine: Machine, installed: Record) -> bool:
    """Whether the command's name is unused or ours. Another program's file is never replaced."""
    command = machine.command
    if command.is_symlink():
        return machine.data in command.readlink().parents
    return not command.exists() or (machine.platform == "win32" and command == installed.command)
