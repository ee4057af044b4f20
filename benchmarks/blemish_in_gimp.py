"""Time Heal Selection from the procedure call in a real GIMP. Prints megapixels, seconds and MB as JSON.

It installs Exemplar into a temporary folder, then runs this same file inside GIMP.
"""

import contextlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

SIZES = {24: (6000, 4000), 100: (10000, 10000)}


def peak_of_our_processes(until: threading.Event, peaks: dict[str, int]) -> None:
    while not until.wait(0.02):
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError, IndexError):
                if os.environ["EXEMPLAR_HOME"].rpartition("/")[0] in (process / "cmdline").read_text():
                    peaks[process.name] = int(
                        re.findall(r"VmHWM:\s*(\d+)", (process / "status").read_text())[0]
                    )


def measure(width: int, height: int) -> tuple[float, float]:
    from gi.repository import Gegl, Gimp

    Gegl.init(None)
    image = Gimp.Image.new_with_precision(
        width, height, Gimp.ImageBaseType.RGB, Gimp.Precision.U16_NON_LINEAR
    )
    layer = Gimp.Layer.new(image, "scan", width, height, Gimp.ImageType.RGB_IMAGE, 100, Gimp.LayerMode.NORMAL)
    image.insert_layer(layer, None, 0)
    buffer, noise = layer.get_buffer(), os.urandom(width * 500 * 6)
    for top in range(0, height, 500):
        buffer.set(Gegl.Rectangle.new(0, top, width, 500), "R'G'B' u16", noise)
    buffer.flush()
    image.select_ellipse(Gimp.ChannelOps.REPLACE, width // 2, height // 2, 100, 100)
    procedure = Gimp.get_pdb().lookup_procedure("exemplar-heal")
    config = procedure.create_config()
    config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
    config.set_property("image", image)
    config.set_core_object_array("drawables", [layer])

    def run() -> float:
        start = time.perf_counter()
        if procedure.run(config).index(0) != Gimp.PDBStatusType.SUCCESS:
            raise RuntimeError("the procedure failed")
        return time.perf_counter() - start

    taken = statistics.median(run() for _ in range(3))
    done, peaks = threading.Event(), {}
    threading.Thread(target=peak_of_our_processes, args=(done, peaks)).start()
    run()
    done.set()
    image.delete()
    return taken, sum(peaks.values()) / 1024


def inside_gimp() -> None:
    figures = [(megapixels, *measure(*size)) for megapixels, size in SIZES.items()]
    Path(os.environ["EXEMPLAR_HOME"], "figures.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as folder:
        places = os.environ | {"GIMP3_DIRECTORY": f"{folder}/profile", "EXEMPLAR_HOME": f"{folder}/data"}
        script = f"import runpy; runpy.run_path({str(here / Path(__file__).name)!r})['inside_gimp']()"
        gimp = [
            "gimp-console",
            "-i",
            "-d",
            "-f",
            "--batch-interpreter",
            "python-fu-eval",
            "-b",
            script,
            "--quit",
        ]
        for command in [sys.executable, here.parent / "install.py"], gimp:
            subprocess.run(command, env=places, check=True, capture_output=True)
        print(Path(folder, "data/figures.json").read_text())
