"""The keyboard, the mouse and the screen of the GIMP that these tests run in."""

import os
import struct
import subprocess
import time
from pathlib import Path

import pytest
from gi.repository import Gegl
from PIL import ImageGrab


@pytest.fixture(scope="module", autouse=True)
def window_manager(tmp_path_factory):
    """With no bindings, it never holds a click back: on a busy machine that could take any time."""
    Gegl.init(None)
    settings = tmp_path_factory.mktemp("openbox") / "rc.xml"
    settings.write_text(
        '<openbox_config xmlns="http://openbox.org/3.4/rc"><mouse/><keyboard/></openbox_config>'
    )
    with subprocess.Popen(["openbox", "--config-file", settings]) as manager:
        time.sleep(1)
        yield
        manager.terminate()


def xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True, timeout=30).stdout


def wait_for(condition, what, seconds=90, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            screenshot("failure")
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(pause)
    return found


def windows(title):
    return xdotool("search", "--onlyvisible", "--name", title).split()


def focus(title):
    window = wait_for(lambda: windows(title), f"the window {title}")[-1]
    xdotool("windowactivate", "--sync", window)
    time.sleep(0.3)
    return window


def press(*keys):
    xdotool("key", "--delay", 250, *keys)


def screenshot(name, window=None):
    """Of the screen or a window. Saved only if it has a name and SCREENSHOTS names a folder."""
    picture = ImageGrab.grab(xdisplay=os.environ["DISPLAY"])
    if window:
        header = subprocess.run(
            ["xwd", "-silent", "-nobdrs", "-id", window], capture_output=True, check=True
        ).stdout
        width, height, x, y = struct.unpack_from(">IIii", header, 80)
        picture = picture.crop((x, y, x + width, y + height))
    if name and (folder := os.environ.get("SCREENSHOTS")):
        Path(folder).mkdir(exist_ok=True)
        picture.save(Path(folder) / f"{name}.png")
    return picture


def wait_until_idle(process):
    def ticks():
        return sum(map(int, Path(f"/proc/{process}/stat").read_text().split()[13:15]))

    def rests():
        before = ticks()
        time.sleep(0.5)
        return ticks() - before <= 5

    wait_for(rests, f"process {process} to rest")


def _processes(pattern, folder):
    found = subprocess.run(["pgrep", "-af", pattern], capture_output=True, text=True).stdout
    return [int(line.split()[0]) for line in found.splitlines() if folder in line]


def workers():
    return _processes("exemplar.worker", os.environ["EXEMPLAR_HOME"])


def plugins():
    return _processes("gimp-exemplar.py", os.environ["GIMP3_DIRECTORY"])
