"""Time Heal Now in GIMP's window, from the key to the healed spot on the screen. Prints JSON.

python3 benchmarks/spots_in_gimp.py PHOTO

It installs Exemplar into a temporary folder, then runs this same file inside GIMP, under Xvfb.
Twenty spots are marked and healed at one a second: with the mouse and Ellipse Select, then in the Quick Mask.
"""

import json
import mmap
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

KEY, SPOTS, STAIN, MARK = "j", 20, 60, 100  # The last two are diameters in the photo's pixels.
PATIENCE = 5  # Seconds.
LOOKS = 10  # For the photo to appear.
MAGENTA = b"\xff\x00\xff"
ON_SCREEN = 1400, 1000
CANVAS = range(220, 1100), range(120, 900)  # Clear of the docks, where thumbnails show the stains too.


def xdotool(*words: object) -> str:
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True, timeout=30).stdout


class Screen:
    """Xvfb's own memory, so that looking costs GIMP nothing."""

    def __init__(self, folder: Path) -> None:
        with (folder / "Xvfb_screen0").open("rb") as file:
            self._memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        self._start = len(self._memory) - 4 * ON_SCREEN[0] * ON_SCREEN[1]

    def is_stained(self, x: int, y: int, reach: int = 4) -> bool:
        """Anywhere near, because a tool's outline may hide a part."""
        starts = (
            self._start + 4 * (row * ON_SCREEN[0] + x - reach) for row in range(y - reach, y + reach + 1)
        )
        return any(self._memory.find(MAGENTA, start, start + 8 * reach + 4) % 4 == 0 for start in starts)

    def stains(self) -> tuple[int, int, int, int]:
        """The box around them all, once GIMP has finished drawing."""
        last: list[tuple[int, int]] = []
        for _ in range(LOOKS):
            time.sleep(3)
            found = [(x, y) for y in CANVAS[1] for x in CANVAS[0] if self.is_stained(x, y, 0)]
            if found and found == last:
                xs, ys = zip(*found, strict=True)
                return min(xs), min(ys), max(xs), max(ys)
            last = found
        raise TimeoutError("the photo is not on the screen")


def measure(screen: Screen, painted: bool) -> dict[str, Any]:
    from gi.repository import Gegl, Gimp, Gio

    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(os.environ["EXEMPLAR_PHOTO"]))
    [layer] = image.get_layers()
    step = image.get_width() // 6, image.get_height() // 5
    centres = [((1 + number % 5) * step[0], (1 + number // 5) * step[1]) for number in range(SPOTS)]
    Gimp.context_set_foreground(Gegl.Color.new("#ff00ff"))
    for x, y in centres:
        image.select_ellipse(Gimp.ChannelOps.ADD, x - STAIN // 2, y - STAIN // 2, STAIN, STAIN)
    layer.edit_fill(Gimp.FillType.FOREGROUND)
    Gimp.Selection.none(image)
    display = Gimp.Display.new(image)
    time.sleep(2)
    window = xdotool("search", "--onlyvisible", "--name", "GIMP$").split()[-1]
    xdotool("windowsize", window, 1380, 940, "windowactivate", "--sync", window)
    time.sleep(2)
    xdotool("key", "ctrl+shift+j", "sleep", 0.5, "key", "e")
    left, top, right, bottom = screen.stains()
    zoom = (right - left) / (centres[-1][0] - centres[0][0] + STAIN)
    places = [
        (
            round((left + right) / 2 + zoom * (x - 3 * step[0])),
            round((top + bottom) / 2 + zoom * (y - 2.5 * step[1])),
        )
        for x, y in centres
    ]
    if painted:
        xdotool("key", "p", "sleep", 0.5, "key", "shift+q")
        Gimp.context_set_foreground(Gegl.Color.new("white"))
        Gimp.context_set_brush(Gimp.Brush.get_by_name("2. Hardness 100"))
        Gimp.context_set_brush_size(MARK)
        time.sleep(3)
    times: list[float | None] = [None] * SPOTS

    def watch(number: int, pressed: float) -> None:
        while screen.is_stained(*places[number]):
            if time.perf_counter() > pressed + PATIENCE:
                return
            time.sleep(0.005)
        times[number] = time.perf_counter() - pressed

    start, watchers, reach = time.perf_counter(), [], round(zoom * MARK / 2)
    for number, (across, down) in enumerate(places):
        time.sleep(max(start + number - time.perf_counter(), 0))
        if painted:
            xdotool("mousemove", across, down, "mousedown", 1, "sleep", 0.1, "mouseup", 1)
        else:
            first, *others = (
                ("mousemove", across + way, down + way) for way in (-reach, 0, reach - 1, reach)
            )
            moves = (word for move in others for word in (*move, "sleep", 0.05))
            xdotool(*first, "sleep", 0.05, "mousedown", 1, "sleep", 0.05, *moves, "mouseup", 1)
        time.sleep(max(start + number + 0.45 - time.perf_counter(), 0))
        while not screen.is_stained(across, down):  # The Quick Mask hides it until GIMP has drawn the dab.
            if time.perf_counter() > start + number + PATIENCE:
                raise TimeoutError(f"spot {number} is not on the screen")
            time.sleep(0.005)
        watchers.append(threading.Thread(target=watch, args=(number, time.perf_counter())))
        watchers[-1].start()
        xdotool("key", "--delay", 0, KEY)
    for watcher in watchers:
        watcher.join()
    time.sleep(1)
    around = (Gegl.Rectangle.new(x - MARK, y - MARK, 2 * MARK, 2 * MARK) for x, y in centres)
    pixels = (layer.get_buffer().get(box, 1.0, "R'G'B'A u8", Gegl.AbyssPolicy.NONE) for box in around)
    healed = sum(MAGENTA + b"\xff" not in each for each in pixels) if len(image.get_layers()) == 1 else 0
    display.delete()
    return {"seconds": times, "healed": healed}


def inside_gimp() -> None:
    from gi.repository import Gegl

    Gegl.init(None)
    folder = Path(os.environ["EXEMPLAR_HOME"]).parent
    with subprocess.Popen(["openbox"]) as manager:
        try:
            figures = {
                "selection": measure(Screen(folder), False),
                "Quick Mask": measure(Screen(folder), True),
            }
        finally:
            manager.terminate()
    (folder / "figures.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    here = Path(__file__).resolve()
    with tempfile.TemporaryDirectory() as folder:
        places = os.environ | {
            "GIMP3_DIRECTORY": f"{folder}/profile",
            "EXEMPLAR_HOME": f"{folder}/data",
            "EXEMPLAR_PHOTO": str(Path(sys.argv[1]).resolve()),
        }
        subprocess.run(
            [sys.executable, here.parents[1] / "install.py"], env=places, check=True, capture_output=True
        )
        Path(folder, "profile/gimprc").write_text(
            '(show-welcome-dialog no)\n(check-updates no)\n(config-version "99.0.0")\n'
        )
        Path(folder, "profile/shortcutsrc").write_text(
            f'(file-version 1)\n(action "exemplar-heal-now" "{KEY}")\n'
        )
        script = f"import runpy; runpy.run_path({str(here)!r})['inside_gimp']()"
        xvfb = ["xvfb-run", "-a", "-s", f"-screen 0 {ON_SCREEN[0]}x{ON_SCREEN[1]}x24 -fbdir {folder}"]
        gimp = ["gimp", "-s", "-n", "--batch-interpreter", "python-fu-eval", "-b", script, "--quit"]
        subprocess.run([*xvfb, *gimp], env=places, check=True, capture_output=True)
        print(Path(folder, "figures.json").read_text())
