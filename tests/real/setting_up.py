"""Runs inside a GIMP into whose plug-ins folder the zip has just been unpacked, and in its next start."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gi.repository import Gegl, Gimp

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "gimp")]
import desktop
import scene
from pictures import disc

DATA = Path(os.environ["EXEMPLAR_HOME"])
FOLDER = Path(Gimp.directory(), "plug-ins/gimp-exemplar")
EMPTY_WINDOW = "GNU Image Manipulation Program$"
MESSAGE = "^GIMP Message$"


def speck():
    Gegl.init(None)
    pixels = np.full((200, 300, 3), 90, np.uint8)
    pixels[100, 150] = 255
    image, layer = scene.open_image(pixels)
    scene.select(image, disc(pixels.shape, (100, 150), 6))
    return image, layer


@pytest.fixture
def empty_window():
    with subprocess.Popen(["openbox"]) as manager:
        time.sleep(1)
        desktop.xdotool("windowsize", desktop.focus(EMPTY_WINDOW), 1366, 740)
        desktop.wait_until_idle(os.getppid())
        yield
        manager.terminate()


def choose_set_up():
    """By the key that the profile gives its menu entry."""
    desktop.focus(EMPTY_WINDOW)
    desktop.press("ctrl+alt+j")


def uv_installing():
    found = subprocess.run(["pgrep", "-af", "uv .*pip install"], capture_output=True, text=True).stdout
    return [int(line.split()[0]) for line in found.splitlines() if str(DATA) in line]


def hold_uv():
    """Keeps the set-up from finishing for as long as the click on Cancel takes."""
    for process in uv_installing():
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGSTOP)
            time.sleep(0.5)
            return process in uv_installing()
    return False


def heals():
    image, layer = speck()
    scene.run("heal", image, layer)
    return (scene.read(layer) == 90).all()


def test_first_start(empty_window):
    choose_set_up()
    desktop.wait_for(hold_uv, "the download")
    desktop.screenshot("set-up-progress")
    desktop.xdotool("mousemove", 1088, 742, "click", 1)
    desktop.wait_for(lambda: not DATA.exists() and not uv_installing(), "Cancel to clear up")

    [wheel] = FOLDER.glob("*/gimp_exemplar-*.whl")
    whole = wheel.read_bytes()
    wheel.write_bytes(whole[:1000])
    with pytest.raises(scene.Refused, match=r"damaged.*Nothing was changed"):
        scene.run("set-up", *speck())
    wheel.write_bytes(whole)
    assert not DATA.exists() and (FOLDER / "pythons.json").read_text() == "{}"
    with pytest.raises(scene.Refused, match="Set Up Exemplar"):
        heals()

    desktop.wait_until_idle(os.getppid())
    if desktop.windows(MESSAGE):  # GIMP 3.0 shows those two refusals.
        desktop.focus(MESSAGE)
        desktop.press("Escape")
    desktop.wait_for(lambda: not desktop.windows(MESSAGE), "the messages to close")
    choose_set_up()
    desktop.wait_for(lambda: desktop.windows(MESSAGE), "the set-up to end", 600)
    desktop.focus(MESSAGE)
    desktop.screenshot("set-up-done")
    assert sorted(path.name[:3] for path in DATA.iterdir()) == ["bin", "env", "ins"]
    assert heals()


def test_next_start():
    assert not Gimp.get_pdb().procedure_exists("exemplar-set-up") and heals()
