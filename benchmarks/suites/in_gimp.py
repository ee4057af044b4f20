"""A small heal in a large image, through a real GIMP: this machine's, or as root the one in a box."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measuring import Row

ROOT = Path(__file__).parents[2]


def rows(images: Path | None) -> Iterator[Row]:
    has_gimp = shutil.which("gimp-console-3.0") or shutil.which("gimp-console-3.2")
    if not has_gimp and os.geteuid():
        yield Row("Heal Selection in GIMP", "not run: there is no GIMP 3")
        return
    command = [*([] if has_gimp else ["tools/gimp-box", "3.0"]), "python3", "benchmarks/blemish_in_gimp.py"]
    for megapixels, taken, memory in json.loads(subprocess.check_output(command, cwd=ROOT)):
        figure = f"{taken:.2f} s; plug-in and worker {memory:.0f} MB"
        yield Row(f"A 100 px blemish in {megapixels} MP, 16 bits", figure, "about 1 s", taken < 1.25)
