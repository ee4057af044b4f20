"""The two programs that can make an environment and put libraries into it. Both take only wheels."""

import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

from exemplar.installing import shell, sources
from exemplar.installing.environment import Environment
from exemplar.installing.shell import InstallError, Watcher

_PYTHONS = ">=3.10,<3.15"
_NO_NETWORK = (
    *("NewConnectionError", "ConnectTimeout", "ProxyError", "SSLError", "name resolution"),  # From pip.
    *("error sending request", "Failed to download", "Failed to fetch"),  # From uv.
)
_NO_WHEEL = ("No matching distribution", "ResolutionImpossible", "No solution found")
_LINES_QUOTED, _LETTERS_QUOTED = 12, 200


class NoWheelError(InstallError):
    """A library has no build for this system, or for this Python."""


@dataclass(frozen=True)
class Pip:
    """Builds on the Python that is running, or on the Flatpak's."""

    environment: Environment

    def create(self, watch: Watcher) -> None:
        place, machine = self.environment, self.environment.machine
        if place.kind == "native" and machine.variables.get("APPDIR", "\0") in sys.executable:
            raise InstallError(
                "This Python belongs to an AppImage, and vanishes with it. Use the system's python3."
            )
        base = sys.executable if place.kind == machine.kind else "python3"
        for step in (
            [*place.command(base), "-m", "venv", "--without-pip", str(place.folder)],
            [*place.command(place.python), "-I", "-m", "ensurepip"],
        ):
            ok, output = shell.run(step, watch=watch)
            if not ok:
                debian = "On Debian or Ubuntu, run 'sudo apt install python3-venv'. "
                raise _known_failure(output) or InstallError(
                    f"This Python cannot make a virtual environment ({shell.last_line(output)}). "
                    f"{debian * (machine.platform == 'linux')}The Python from python.org can."
                )

    def add_exemplar(self, watch: Watcher) -> None:
        wanted = sources.for_pip(self.environment.folder)
        self.add(["--no-deps", f"gimp-exemplar @ {wanted.as_uri()}"], watch)
        if wanted.parent == self.environment.folder:
            wanted.unlink()

    def add(self, requirements: list[str], watch: Watcher) -> None:
        pip = [*self.environment.command(self.environment.python), "-I", "-u", "-m", "pip", "install"]
        options = ["--disable-pip-version-check", "--no-input", "--no-user", "--retries=2"]
        _check(*shell.run([*pip, *options, "--only-binary=:all:", *requirements], watch=watch))


@dataclass(frozen=True)
class Uv:
    """Needs no Python: it downloads one into `python` unless the system has one that can be relied on."""

    environment: Environment
    program: Path
    wheel: Path
    cache: Path
    python: Path

    def create(self, watch: Watcher) -> None:
        machine = self.environment.machine
        # Elsewhere the Python at hand is GIMP's own, or a stub that offers to install one.
        system = machine.platform == "linux" and "APPDIR" not in machine.variables
        preference = f"--python-preference={'system' if system else 'only-managed'}"
        self._run(
            ["venv", "--no-project", f"--python={_PYTHONS}", preference, self.environment.folder], watch
        )

    def add_exemplar(self, watch: Watcher) -> None:
        self.add(["--no-deps", f"gimp-exemplar @ {self.wheel.as_uri()}"], watch)

    def add(self, requirements: list[str], watch: Watcher) -> None:
        python = f"--python={self.environment.python}"
        self._run(["pip", "install", python, "--only-binary=:all:", *requirements], watch)

    def _run(self, arguments: list[str | Path], watch: Watcher) -> None:
        variables = {
            "UV_CACHE_DIR": str(self.cache),
            "UV_PYTHON_INSTALL_DIR": str(self.python),
            "UV_SYSTEM_CERTS": "1",
            "TMPDIR": str(self.cache),
        }
        _check(*shell.run([self.program, "--no-config", *arguments], watch=watch, variables=variables))


def _check(ok: bool, output: str) -> None:
    if not ok:
        tail = "\n".join(output.splitlines()[-_LINES_QUOTED:])
        raise _known_failure(output) or InstallError(f"Exemplar's libraries could not be installed:\n{tail}")


def _known_failure(output: str) -> InstallError | None:
    if "No space left" in output or "not enough space" in output:
        return InstallError("The disk is full. Free about 700 MB, then install again.")
    if any(sign in output for sign in _NO_NETWORK):
        return InstallError(
            "Exemplar could not download what it needs. Connect to the network (set HTTPS_PROXY if you use "
            "a proxy), then install again."
        )
    if starts := [output.index(sign) for sign in _NO_WHEEL if sign in output]:
        reason = textwrap.shorten(output[starts[0] :], _LETTERS_QUOTED)
        return NoWheelError(
            f"No wheel was found for this system ({reason}). Exemplar needs Python 3.10 to 3.14 "
            "on Windows, macOS 12 or later (11 on Apple silicon), or 64-bit Linux with glibc, which Alpine "
            "lacks. On such a system, check that the package index or folder of wheels can be reached."
        )
    return None
