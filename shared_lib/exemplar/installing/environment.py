"""The private Python environment that the worker runs in, and the checks that it works."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from exemplar.client import FLATPAK_APP, Worker, WorkerError
from exemplar.installing import shell
from exemplar.installing.machine import Machine
from exemplar.installing.shell import InstallError
from exemplar.protocol import Picture

# Libraries that the filters in GIMP do without, and what cannot be done then.
OPTIONAL = {
    "imagecodecs": "image files cannot be opened, which rules out the command line and the demo",
    "openexr": "OpenEXR files cannot be opened",
    "pillow-heif": "HEIC files cannot be opened",
}
_KIND_OF_FILE = {"openexr": "OpenEXR", "pillow-heif": "HEIC"}  # Each of these serves only one.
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

    def command(self, program: str | Path) -> list[str]:
        """The command that starts `program` in this environment, through Flatpak if need be."""
        if self.kind != self.machine.kind:
            return [self.machine.which("flatpak") or "flatpak", "run", f"--command={program}", FLATPAK_APP]
        return [str(program)]

    def distribution(self, name: str) -> metadata.Distribution | None:
        places = [*self.folder.glob("lib/python3*/site-packages"), self.folder / "Lib/site-packages"]
        return next(iter(metadata.distributions(name=name, path=list(map(str, places)))), None)

    def limits(self) -> list[str]:
        """A sentence for each optional library that is missing."""
        return [
            f"The {self.kind} environment has no {name}, so {loss}. The filters in GIMP work."
            for name, loss in OPTIONAL.items()
            if not self.distribution(name)
        ]

    def check_file_readers(self) -> list[str]:
        """A sentence for each kind of file that fails although its libraries are installed."""
        if not self.distribution("imagecodecs"):
            return []
        command = [*self.command(self.python), "-I", "-m", "exemplar.files.self_check"]
        _, output = shell.run(command, timeout=_SECONDS_TO_ANSWER)
        answers = [line for line in output.splitlines() if line.startswith("{")]
        faults = json.loads(answers[-1]) if answers else {"Image": shell.last_line(output)}
        absent = {kind for name, kind in _KIND_OF_FILE.items() if not self.distribution(name)}
        kinds_by_cause: dict[str, list[str]] = {}
        for kind in (kind for kind in faults if kind not in absent):
            kinds_by_cause.setdefault(faults[kind], []).append(kind)
        return [
            f"{', '.join(kinds)} files cannot be opened in the {self.kind} environment ({cause}). "
            "The filters in GIMP work on layers."
            for cause, kinds in kinds_by_cause.items()
        ]

    def check_worker(self, waiting: Callable[[], object] = lambda: None) -> None:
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
            waiting()
            if time.monotonic() > deadline:
                raise WorkerError("Exemplar's worker does not answer.")

        try:
            with Worker(self.command(self.python)) as worker:
                worker.submit({"filter": "heal", "calls": [{"inputs": inputs, "options": {}}]})
                [[healed]] = worker.wait(watch)
        except WorkerError as error:
            raise InstallError(str(error)) from error
        if healed.data != b"\x40" * side * side:
            raise InstallError("Exemplar's worker gives wrong results on this machine.")
