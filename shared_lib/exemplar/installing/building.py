"""Install Exemplar and its libraries into an environment, and report the progress."""

import contextlib
import re
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from exemplar.installing.environment import OPTIONAL
from exemplar.installing.failures import NoWheelError, keeping_a_log
from exemplar.installing.managers import Pip, Uv
from exemplar.installing.shell import InstallError, Watcher
from exemplar.installing.sources import CONSTRAINTS

Report = Callable[[float, str], object]  # Is given a fraction and a text several times a second.
_DOWNLOAD = re.compile(r"\s*(?:Downloading|Using cached) (?:\S*/)?([A-Za-z][\w.]*)\S*(?<!metadata) (\(.*\))")
_DOWNLOADS_AT_HALF_WAY = 4  # A step's number of downloads is unknown, so its progress is asymptotic.


class TerminalReport:
    """Prints each text once."""

    def __init__(self) -> None:
        self._last = ""

    def __call__(self, fraction: float, text: str) -> None:
        if text != self._last:
            print(f"{fraction:5.0%} {text}", flush=True)
        self._last = text


@keeping_a_log()
def build(manager: Pip | Uv, report: Report, *, demo: bool) -> None:
    """Raises InstallError unless the environment's worker answers in the end."""

    def step(start: float, end: float, title: str) -> Watcher:
        def watch(lines: list[str]) -> None:
            downloads = [found for line in lines if (found := _DOWNLOAD.match(line))]
            share, text = len(downloads) / (len(downloads) + _DOWNLOADS_AT_HALF_WAY), title
            if any(line.startswith("Installing collected") for line in lines):
                text += ": unpacking"
            elif downloads:
                text += ": {} {}".format(*downloads[-1].groups())
            report(start + (end - start) * share, text)

        watch([])
        return watch

    manager.create(step(0, 0.15, "Preparing Python"))
    manager.add_exemplar(step(0.15, 0.25, "Installing Exemplar"))
    exemplar = manager.environment.distribution("gimp-exemplar")
    if exemplar is None:
        raise InstallError(
            f"Exemplar did not arrive in {manager.environment.folder}. Check pip's configuration."
        )
    needed, optional = _requirements(exemplar, demo=demo)
    # The environment's own copy can be read from inside a Flatpak too.
    tested = f"--constraint={Path(str(exemplar.locate_file(CONSTRAINTS))).as_uri()}"
    manager.add([tested, *needed], step(0.25, 0.7, "Installing the filters' libraries"))
    try:
        manager.add([tested, *optional], step(0.7, 0.9, "Installing the libraries for files"))
    except NoWheelError:
        for requirement in optional:
            with contextlib.suppress(NoWheelError):
                manager.add([tested, requirement], step(0.9, 0.9, f"Trying {requirement} alone"))
    watch = step(0.9, 1, "Healing a test picture")
    manager.environment.check_worker(lambda: watch([]))


def _requirements(exemplar: metadata.Distribution, *, demo: bool) -> tuple[list[str], list[str]]:
    """The libraries that Exemplar must have, and those that it can do without."""
    needed: list[str] = []
    optional: list[str] = []
    for line in exemplar.requires or ():
        requirement, _, extra = re.sub("[ '\"]", "", line).partition(";extra==")
        if not extra or (demo and extra == "demo"):
            name = re.split(r"[^\w-]", requirement)[0]
            (optional if name in OPTIONAL else needed).append(requirement if extra else line)
    return needed, optional
