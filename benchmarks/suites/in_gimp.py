"""Small heals in a large image, through a real GIMP: this machine's, or as root the one in a box."""

import json
import math
import os
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image

from measuring import Row, large_photo

ROOT = Path(__file__).parents[2]


def rows(images: Path | None) -> Iterator[Row]:
    has_gimp = shutil.which("gimp-console-3.0") or shutil.which("gimp-console-3.2")
    if not has_gimp and os.geteuid():
        yield Row("Heal Selection in GIMP", "not run: there is no GIMP 3")
        return
    python = [*([] if has_gimp else ["tools/gimp-box", "3.0"]), "python3"]
    for megapixels, taken, memory in _figures(*python, "benchmarks/blemish_in_gimp.py"):
        figure = f"{taken:.2f} s; plug-in and worker {memory:.0f} MB"
        yield Row(f"A 100 px blemish in {megapixels} MP, 16 bits", figure, "about 1 s", taken < 1.25)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(large_photo(4000, 6000)).save(photo := f"{folder}/photo.tif")
        for marked_by, spots in _figures(*python, "benchmarks/spots_in_gimp.py", photo).items():
            first, *later = (math.inf if taken is None else taken for taken in spots["seconds"])
            median, healed = statistics.median(later), spots["healed"]
            figure = f"median {median:.2f} s, slowest {max(later):.2f} s; the first {first:.2f} s"
            yield Row(f"Heal Now in 24 MP by {marked_by}, key to screen", figure, "0.35 s", median <= 0.35)
            yield Row("Spots healed at one a second", str(healed), str(len(later) + 1), healed > len(later))


def _figures(*command: str) -> Any:
    return json.loads(subprocess.check_output(command, cwd=ROOT))
