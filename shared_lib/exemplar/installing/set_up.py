"""What Set Up Exemplar runs, on GIMP's own Python, for a plug-in that came as a zip.

It prints lines of JSON: many with a `fraction` and a `text`, then one with `notes` or an `error`. Cancel
kills the plug-in that reads them. The next line then cannot be written, and everything is taken back.
"""

import contextlib
import functools
import json
import os
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

from exemplar.client import PYTHONS_FILE, WHEELS
from exemplar.installing import plugin, record, shell
from exemplar.installing.building import Report, build
from exemplar.installing.machine import Machine
from exemplar.installing.managers import Uv
from exemplar.installing.record import Record
from exemplar.installing.shell import InstallError
from exemplar.installing.switching import new_environment, plugins_of, switch
from exemplar.installing.transaction import Transaction


def set_up(machine: Machine, wheels: Path, report: Report) -> list[str]:
    """Give the plug-in around `wheels` an environment. Returns notes for the user."""
    own, demo = wheels.parent, (record.load(machine.data) or Record()).demo
    with Transaction() as changes:
        environment = new_environment(machine, changes, machine.kind)
        scratch, python = (
            changes.new_path(environment.folder.parent, name) for name in ("set-up-", "python-")
        )
        changes.discard(scratch)
        program = _unpack_uv(_wheel(wheels, "uv"), scratch)
        build(Uv(environment, program, _wheel(wheels, "gimp_exemplar"), scratch, python), report, demo=demo)

        old = record.load(machine.data) or Record()  # Another set-up may have finished meanwhile.
        others = [folder for folder in plugins_of(machine, old) if not folder.samefile(own)]
        environments = old.environments | {machine.kind: environment.folder}
        new = replace(old, environments=environments, plugins=[own, *others])
        if any(python.glob("cpython*")):
            new = replace(new, python=python)
        else:
            changes.discard(python)
        # The other kind of GIMP is not pointed to an environment that an older zip built.
        pythons = plugin.pythons_of(own) | {machine.kind: environment.python}
        changes.put(own / PYTHONS_FILE, functools.partial(plugin.write_pythons, pythons=pythons))
        for folder in others:  # Their environment is about to go.
            changes.put(folder, functools.partial(shutil.copytree, own))
        report(1, "Checking the libraries for files")
        notes = environment.limits() + environment.check_file_readers()
        report(1, "Finishing")  # The last moment to cancel.
        switch(machine, changes, old, new)
    with contextlib.suppress(OSError):  # GIMP asks for the menu again when this file's time has changed.
        (own / f"{plugin.NAME}.py").touch()
    return notes


def _wheel(wheels: Path, name: str) -> Path:
    """The newest, since a zip that is unpacked over an older one leaves that one's wheels."""
    found = wheels.glob(f"{name}-*.whl")
    wheel = max(found, key=lambda file: file.stat().st_mtime, default=None)
    if not wheel or not zipfile.is_zipfile(wheel):
        raise InstallError(
            f"The wheel of {name} in {wheels} is missing or damaged. Get Exemplar's zip again."
        )
    return wheel


def _unpack_uv(wheel: Path, folder: Path) -> Path:
    with zipfile.ZipFile(wheel) as archive:
        [name] = [name for name in archive.namelist() if name.endswith(("/scripts/uv", "/scripts/uv.exe"))]
        program = Path(archive.extract(name, folder))
    program.chmod(0o755)
    if not shell.run([program, "--version"])[0]:
        raise InstallError(f"This zip, with {wheel.name}, is for another system. Get the one for yours.")
    return program


def _say(**fields: object) -> None:
    os.write(1, json.dumps(fields).encode() + b"\n")


def main() -> None:
    with contextlib.suppress(OSError):  # The plug-in that read the output has been cancelled.
        try:
            _say(notes=set_up(Machine(), Path(WHEELS), lambda done, text: _say(fraction=done, text=text)))
        except (InstallError, OSError) as error:
            _say(error=str(InstallError.of(error) if isinstance(error, OSError) else error))


if __name__ == "__main__":
    main()
