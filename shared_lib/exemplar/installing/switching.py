"""Switch from the recorded install to a new one, inside a transaction."""

import atexit
import functools
import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from exemplar import __version__
from exemplar.client import launch
from exemplar.installing import deferred_cleanup, plugin, record
from exemplar.installing.environment import Environment
from exemplar.installing.machine import Machine
from exemplar.installing.record import Record
from exemplar.installing.transaction import Transaction


def new_environment(machine: Machine, changes: Transaction, kind: str) -> Environment:
    """Create the folder of a new environment, beside the old one."""
    folder = changes.new_path(machine.home_of(kind), "env-")
    folder.mkdir()
    return Environment(machine, kind, machine.real(folder))


def switch(machine: Machine, changes: Transaction, old: Record, new: Record) -> Record:
    """Point the command at the new environment, drop what is obsolete, and record it all."""
    locked, copies = runs_from(machine, old), []
    if not machine.sandbox:  # A command built in the sandbox would not run on the host.
        script = machine.program(new.environments["native"], "exemplar")
        new = replace(new, command=machine.command if command_is_free(machine, old) else None)
        if new.command and locked and new.command.exists():
            copies.append((script, new.command))
        elif new.command and machine.platform == "win32":  # Links need special rights there.
            changes.put(new.command, functools.partial(shutil.copyfile, script))
        elif new.command:
            changes.put(new.command, lambda draft: draft.symlink_to(script))
    changes.make_folder(machine.data)
    new = replace(new, version=__version__, folders=old.folders + changes.folders)
    record.save(machine.data, new)
    obsolete = [folder for folder in old.runtimes() if folder not in new.runtimes()]
    if locked:
        defer_cleanup(copies, obsolete, [])
    else:
        for folder in obsolete:
            changes.discard(folder)
    return new


def runs_from(machine: Machine, installed: Record) -> bool:
    """Whether this very process keeps that install's files from being replaced, as it does on Windows."""
    folders = [folder.resolve() for folder in installed.environments.values()]
    return machine.platform == "win32" and Path(sys.prefix).resolve() in folders


def defer_cleanup(copies: list[tuple[Path, Path]], removals: list[Path], folders: list[Path]) -> None:
    """As this process ends, start `deferred_cleanup.finish` on its environment's base Python."""
    work = json.dumps([copies, removals, folders], default=str)
    python = getattr(sys, "_base_executable", sys.executable)
    nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    command = [python, "-I", "-c", inspect.getsource(deferred_cleanup), work]
    atexit.register(lambda: launch(command, None, cwd=tempfile.gettempdir(), **nowhere))


def environments_besides(kind: str, installed: Record) -> dict[str, Path]:
    return {other: folder for other, folder in installed.environments.items() if other != kind}


def pythons_of(machine: Machine, installed: Record) -> dict[str, Path]:
    return {kind: machine.program(folder, "python") for kind, folder in installed.environments.items()}


def plugins_of(machine: Machine, installed: Record) -> list[Path]:
    """This install's plug-ins that are still there, with the copies that a GIMP upgrade made of them."""
    ours = set(pythons_of(machine, installed).values())
    copies = [plugin.folder_in(profile) for profile in machine.existing_profiles()]
    copies = [folder for folder in copies if ours & set(plugin.pythons_of(folder).values())]
    return list(dict.fromkeys(folder for folder in (*installed.plugins, *copies) if folder.is_dir()))


def command_is_free(machine: Machine, installed: Record) -> bool:
    """Whether the command's name is unused or ours. Another program's file is never replaced."""
    command = machine.command
    if command.is_symlink():
        return machine.data in command.readlink().parents
    return not command.exists() or (machine.platform == "win32" and command == installed.command)
