"""Wrappers of pip and uv, which create an environment and install libraries into it, from wheels only."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from exemplar.installing import failures, shell, sources
from exemplar.installing.environment import Environment
from exemplar.installing.shell import InstallError, Watcher

_PYTHONS = ">=3.10,<3.15"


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
                raise failures.recognise(output) or InstallError(
                    f"This Python cannot make a virtual environment ({shell.last_line(output)}). "
                    f"{debian * (machine.platform == 'linux')}The Python from python.org can.",
                    output,
                )

    def add_exemplar(self, watch: Watcher) -> None:
        wanted = sources.for_pip(self.environment.folder)
        self.add(["--no-deps", f"gimp-exemplar @ {wanted.as_uri()}"], watch)
        if wanted.parent == self.environment.folder:
            wanted.unlink()

    def add(self, requirements: list[str], watch: Watcher) -> None:
        pip = [*self.environment.command(self.environment.python), "-I", "-u", "-m", "pip", "install"]
        options = ["--disable-pip-version-check", "--no-input", "--no-user", "--retries=2"]
        failures.check(*shell.run([*pip, *options, "--only-binary=:all:", *requirements], watch=watch))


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
        self._run(
            ["pip", "install", python, "--only-binary=:all:", *self._offline_flags(), *requirements], watch
        )

    def _offline_flags(self) -> list[str]:
        """Flags for pip's variables, which uv ignores. UV_OFFLINE would also rule out a local Python."""
        variables = self.environment.machine.variables
        if variables.get("PIP_NO_INDEX", "").lower() not in ("1", "true", "yes", "on"):
            return []
        return [
            "--no-index",
            *(f"--find-links={each}" for each in variables.get("PIP_FIND_LINKS", "").split()),
        ]

    def _run(self, arguments: list[str | Path], watch: Watcher) -> None:
        variables = {
            "UV_CACHE_DIR": str(self.cache),
            "UV_PYTHON_INSTALL_DIR": str(self.python),
            "UV_SYSTEM_CERTS": "1",
            "TMPDIR": str(self.cache),
        }
        if self.environment.machine.platform == "darwin":
            variables["PATH"] = self._path_without_developer_tools()
        failures.check(
            *shell.run([self.program, "--no-config", *arguments], watch=watch, variables=variables)
        )

    def _path_without_developer_tools(self) -> str:
        """A PATH on which `install_name_tool` fails at once.

        uv runs it on the Python that it downloads, and only warns if it fails. On a Mac without Xcode, the
        system's own opens a dialog that offers to install the developer tools.
        """
        stub = self.cache / "stubs/install_name_tool"
        stub.parent.mkdir(parents=True, exist_ok=True)
        stub.write_text("#!/bin/sh\nexit 1\n")
        stub.chmod(0o755)
        return os.pathsep.join([str(stub.parent), self.environment.machine.variables.get("PATH", os.defpath)])
