"""Fill an environment step by step, and say how far it has got."""

import contextlib
import re
from collections.abc import Callable

from exemplar.installing.environment import OPTIONAL, Environment
from exemplar.installing.managers import NoWheelError, Pip, Uv
from exemplar.installing.shell import InstallError, Watcher

Report = Callable[[float, str], object]  # Is given a fraction and a text several times a second.
_NEWS = re.compile(r"\s*(?:Downloading|Using cached) (?:\S*/)?([A-Za-z][\w.]*)\S*(?<!metadata) (\(.*\))")
_NEWS_AT_HALF_WAY = 4  # How many downloads a step has is not known beforehand.


class TerminalReport:
    """Prints each text once."""

    def __init__(self) -> None:
        self._last = ""

    def __call__(self, fraction: float, text: str) -> None:
        if text != self._last:
            print(f"{fraction:5.0%} {text}", flush=True)
        self._last = text


def build(manager: Pip | Uv, report: Report, *, demo: bool) -> None:
    """Raises InstallError unless the environment's worker answers in the end."""

    def step(start: float, end: float, title: str) -> Watcher:
        def watch(lines: list[str]) -> None:
            news = [found for line in lines if (found := _NEWS.match(line))]
            share, text = len(news) / (len(news) + _NEWS_AT_HALF_WAY), title
            if any(line.startswith("Installing collected") for line in lines):
                text += ": unpacking"
            elif news:
                text += ": {} {}".format(*news[-1].groups())
            report(start + (end - start) * share, text)

        watch([])
        return watch

    manager.create(step(0, 0.15, "Preparing Python"))
    manager.add_exemplar(step(0.15, 0.25, "Installing Exemplar"))
    needed, optional = _requirements(manager.environment, demo=demo)
    manager.add(needed, step(0.25, 0.7, "Installing the filters' libraries"))
    try:
        manager.add(optional, step(0.7, 0.9, "Installing the libraries for files"))
    except NoWheelError:
        for requirement in optional:
            with contextlib.suppress(NoWheelError):
                manager.add([requirement], step(0.9, 0.9, f"Trying {requirement} alone"))
    watch = step(0.9, 1, "Healing a test picture")
    manager.environment.prove(lambda: watch([]))


def _requirements(environment: Environment, *, demo: bool) -> tuple[list[str], list[str]]:
    """What the Exemplar in there declares: the libraries that it must have, and those it can do without."""
    exemplar = environment.distribution("gimp-exemplar")
    if exemplar is None:
        raise InstallError(f"Exemplar did not arrive in {environment.folder}. Check pip's configuration.")
    needed: list[str] = []
    optional: list[str] = []
    for line in exemplar.requires or ():
        requirement, _, extra = re.sub("[ '\"]", "", line).partition(";extra==")
        if not extra or (demo and extra == "demo"):
            name = re.split(r"[^\w-]", requirement)[0]
            (optional if name in OPTIONAL else needed).append(requirement if extra else line)
    return needed, optional
