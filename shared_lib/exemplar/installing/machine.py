"""Where things are on Linux, Windows and macOS, and which GIMPs are there."""

import os
import re
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from exemplar.client import FLATPAK_APP
from exemplar.installing import shell

Commands = dict[str, list[str]]  # For each version of GIMP, what starts it.
WINDOWLESS = ("--no-interface", "--new-instance", "--quit")
SECONDS_TO_START = 180
_GET_GIMP = "GIMP 3 is at https://www.gimp.org/downloads/"


@dataclass(frozen=True)
class Gimps:
    """The `profiles` to install into, whether Flatpak's GIMP 3 uses them, and `advice` for the user."""

    profiles: list[Path]
    flatpak: bool
    advice: list[str]


@dataclass(frozen=True)
class Machine:
    platform: str = sys.platform
    home: Path = field(default_factory=Path.home)
    variables: Mapping[str, str] = field(default_factory=lambda: os.environ)

    @property
    def sandbox(self) -> str | None:
        """The Flatpak that this process is inside, if any."""
        return self.variables.get("FLATPAK_ID")

    @property
    def kind(self) -> str:
        """The kind of environment that this process can build and start directly."""
        return "flatpak" if self.sandbox else "native"

    def _folder(self, variable: str, fallback: str) -> Path:
        if self.sandbox and variable.startswith("XDG_"):  # GIMP's profile and the record are the host's.
            variable = f"HOST_{variable}"
        return Path(self.variables.get(variable) or self.home / fallback).absolute()

    @property
    def data(self) -> Path:
        """For the environments and the record. It is outside GIMP's profile, which an upgrade copies."""
        if self.variables.get("EXEMPLAR_HOME"):
            return self._folder("EXEMPLAR_HOME", "")
        if self.platform == "win32":
            return self._folder("LOCALAPPDATA", "AppData/Local") / "gimp-exemplar"
        if self.platform == "darwin":
            return self.home / "Library/Application Support/gimp-exemplar"
        return self._folder("XDG_DATA_HOME", ".local/share") / "gimp-exemplar"

    def home_of(self, kind: str) -> Path:
        """Where the environments of that kind go."""
        return self.home / ".var/app" / FLATPAK_APP / "data/gimp-exemplar" if kind == "flatpak" else self.data

    @property
    def command(self) -> Path:
        if self.platform == "win32":
            return self.data / "bin/exemplar.exe"
        return (self.data if self.variables.get("EXEMPLAR_HOME") else self.home / ".local") / "bin/exemplar"

    def real(self, path: Path) -> Path:
        """The name by which other programs find `path`: the Store's Python has new folders redirected."""
        return path.resolve() if self.platform == "win32" else path

    def program(self, environment: Path, name: str) -> Path:
        return environment / (f"Scripts/{name}.exe" if self.platform == "win32" else f"bin/{name}")

    def which(self, name: str) -> str | None:
        return shutil.which(name, path=self.variables.get("PATH", ""))

    @property
    def _profile_root(self) -> Path:
        if self.platform == "win32":
            return self._folder("APPDATA", "AppData/Roaming") / "GIMP"
        if self.platform == "darwin":
            return self.home / "Library/Application Support/GIMP"
        return self._folder("XDG_CONFIG_HOME", ".config") / "GIMP"

    def existing_profiles(self) -> list[Path]:
        found = list(self._profile_root.glob("3.*"))
        if self.platform == "win32":  # What an app from the Microsoft Store writes is kept apart.
            packages = self._folder("LOCALAPPDATA", "AppData/Local") / "Packages"
            found += packages.glob("GIMP.*/LocalCache/Roaming/GIMP/3.*")
        return sorted(folder for folder in found if folder.is_dir())

    def start_new_gimps(self) -> None:
        """Have each GIMP 3 that has no profile yet make one, by starting it without a window.

        GIMP sets up its folders, and brings older settings along, only in a profile of its own making.
        """
        if self.variables.get("GIMP3_DIRECTORY"):
            return
        for version, command in self._unstarted(self._native_gimps() | self._flatpak_gimp()).items():
            print(f"Starting GIMP {version} once, so that it has a profile ...", flush=True)
            shell.run([*command, *WINDOWLESS], timeout=SECONDS_TO_START)

    def _unstarted(self, gimps: Commands) -> Commands:
        started = {profile.name for profile in self.existing_profiles()}
        wanted = (version for version in sorted(gimps) if version.startswith("3."))
        return {version: gimps[version] for version in wanted if version not in started}

    def started_gimps(self) -> Commands:
        """Each GIMP 3 that has a profile and can be started from here, by a name for the user."""
        found = {}
        for name, gimps in ("GIMP", self._native_gimps()), ("Flatpak's GIMP", self._flatpak_gimp()):
            unstarted = {} if self.variables.get("GIMP3_DIRECTORY") else self._unstarted(gimps)
            for version, command in gimps.items():
                if version.startswith("3.") and version not in unstarted:
                    found[f"{name} {version}"] = command
        return found

    def find_gimps(self) -> Gimps:
        flatpak = self._flatpak_gimp()
        sandboxed = any(version.startswith("3.") for version in flatpak)
        if chosen := self.variables.get("GIMP3_DIRECTORY"):
            # GIMP resolves a relative path against the home folder.
            return Gimps([self.home / chosen], sandboxed, [])

        profiles = self.existing_profiles()
        advice = [
            f"GIMP {version} has not been started yet. Start it once, then install again."
            for version in self._unstarted(self._native_gimps() | flatpak)
        ]
        if (self.home / "snap/gimp").is_dir():
            advice.append(
                "The Snap of GIMP cannot start Exemplar. Use the Flatpak, the AppImage or your system's GIMP."
            )
        if not profiles and not advice:
            advice.append(
                f"No GIMP 3 was found, and GIMP 2.10 is not supported. {_GET_GIMP}\n"
                "Start GIMP 3 once, then install again. The command line works without it."
            )
        return Gimps(profiles, sandboxed, advice)

    def _native_gimps(self) -> Commands:
        if self.platform == "win32":
            roots = [
                self._folder("ProgramFiles", "Program Files"),
                self._folder("LOCALAPPDATA", "AppData/Local") / "Programs",
            ]
            # The console's program comes last and so wins, because only its output can be read.
            patterns = "GIMP*/bin/gimp-[23].*.exe", "GIMP*/bin/gimp-console-[23].*.exe"
            files = [file for pattern in patterns for root in roots for file in root.glob(pattern)]
            return {version: [str(file)] for file in files for version in _versions(file.name)}
        found = [self.which(name) for name in ("gimp", "gimp-3.0", "gimp-3.2")]
        if self.platform == "darwin":
            found += [f"{root}/Applications/GIMP.app/Contents/MacOS/gimp" for root in ("", self.home)]
        programs = {os.path.realpath(program) for program in found if program and "/snap/" not in program}
        answers = {program: shell.run([program, "--version"], timeout=20) for program in programs}
        return {
            version: [_console_of(Path(program))]
            for program, (ok, text) in answers.items()
            for version in _versions(text.rpartition("\n")[2] if ok else "")
        }

    def _flatpak_gimp(self) -> Commands:
        if self.sandbox or not (flatpak := self.which("flatpak")):
            return {}
        _, text = shell.run([flatpak, "list", "--app", "--columns=application,version"], timeout=20)
        lines = [line for line in text.splitlines() if line.split()[:1] == [FLATPAK_APP]]
        return {version: [flatpak, "run", FLATPAK_APP] for line in lines for version in _versions(line)}


def _console_of(program: Path) -> str:
    """GIMP 3.0 wants a display even with --no-interface. Its console program, if it has one, does not."""
    console = program.with_name(program.name.replace("gimp", "gimp-console", 1))
    return str(console if console.exists() else program)


def _versions(text: str) -> list[str]:
    return re.findall(r"\b[23]\.\d+", text)[:1]
