"""Build the private Python environment that the worker runs in, and prove that it works."""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from exemplar.client import Worker, WorkerError
from exemplar.installing import shell, sources
from exemplar.installing.machine import FLATPAK_APP, Machine
from exemplar.installing.shell import InstallError
from exemplar.protocol import Picture

_NO_NETWORK = (
    "NewConnectionError",
    "ConnectTimeout",
    "ProxyError",
    "SSLError",
    "name resolution",
    "versions: none",
)
_SECONDS_TO_ANSWER = 120


@dataclass(frozen=True)
class Environment:
    """`kind` is "native", or "flatpak" for one that lives and runs inside GIMP's sandbox."""

    machine: Machine
    kind: str
    folder: Path

    @property
    def python(self) -> Path:
        return self.machine.program(self.folder, "python")

    def _command(self, program: str | Path) -> list[str]:
        if self.kind == "flatpak":
            return [self.machine.which("flatpak") or "flatpak", "run", f"--command={program}", FLATPAK_APP]
        return [str(program)]

    def build(self, *, demo: bool) -> None:
        if self.kind == "native" and self.machine.variables.get("APPDIR", "\0") in sys.executable:
            raise InstallError(
                "This Python belongs to an AppImage, and vanishes with it. Use the system's python3."
            )
        base = "python3" if self.kind == "flatpak" else sys.executable
        python = [*self._command(self.python), "-I"]
        for step in (
            [*self._command(base), "-m", "venv", "--without-pip", str(self.folder)],
            [*python, "-m", "ensurepip"],
        ):
            ok, output = shell.run(step)
            if not ok:
                raise _failure(output) or InstallError(
                    f"This Python cannot make a virtual environment ({_last_line(output)}). On Debian or "
                    "Ubuntu, run 'sudo apt install python3-venv'; elsewhere, install Python from python.org."
                )
        wanted = sources.for_pip(self.folder)
        requirement = f"gimp-exemplar{'[demo]' if demo else ''} @ {wanted.as_uri()}"
        pip = [*python, "-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--no-user"]
        ok, output = shell.run([*pip, "--retries=2", "--prefer-binary", requirement])
        if wanted.parent == self.folder:
            wanted.unlink()
        if not ok:
            tail = os.linesep.join(output.splitlines()[-12:])
            raise _failure(output) or InstallError(f"pip could not install Exemplar's libraries:\n{tail}")

    def prove(self) -> None:
        """Have the worker heal a speck, as the plug-in would. Raises InstallError if it cannot."""
        side, middle = 24, 24 * 12 + 12
        mask = bytes(middle) + b"\xff" + bytes(side * side - middle - 1)
        image = mask.replace(b"\0", b"\x40")
        inputs = {
            "image": Picture((side, side, 1), "uint8", image),
            "mask": Picture((side, side, 1), "uint8", mask),
        }
        deadline = time.monotonic() + _SECONDS_TO_ANSWER

        def watch(_: float) -> None:
            if time.monotonic() > deadline:
                raise WorkerError("Exemplar's worker does not answer.")

        try:
            with Worker(self._command(self.python)) as worker:
                worker.submit({"filter": "heal", "calls": [{"inputs": inputs, "options": {}}]})
                [[healed]] = worker.wait(watch)
        except WorkerError as error:
            raise InstallError(str(error)) from error
        if healed.data != b"\x40" * side * side:
            raise InstallError("Exemplar's worker gives wrong results on this machine.")


def _last_line(output: str) -> str:
    return output.splitlines()[-1] if output else "no reason given"


def _failure(output: str) -> InstallError | None:
    if "No space left" in output:
        return InstallError("The disk is full. Free about 600 MB, then install again.")
    if any(sign in output for sign in _NO_NETWORK):
        return InstallError(
            "pip could not download Exemplar's libraries. Connect to the network (set HTTPS_PROXY if you use "
            "a proxy), or set PIP_FIND_LINKS to a folder of wheels and PIP_NO_INDEX=1; then install again."
        )
    return None
