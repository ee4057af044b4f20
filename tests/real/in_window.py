"""Runs inside a GIMP with windows, under Xvfb: the menu, the dialogs, Undo and Cancel."""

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
from exemplar.catalogue import FILTERS
from pictures import disc, photo


@pytest.fixture(scope="module", autouse=True)
def window_manager():
    Gegl.init(None)
    with subprocess.Popen(["openbox"]) as manager:
        time.sleep(1)
        yield
        manager.terminate()


@pytest.fixture
def show():
    displays = []

    def show(image):
        image.clean_all()
        displays.append(Gimp.Display.new(image))
        Gimp.displays_flush()
        desktop.xdotool("windowsize", desktop.focus("GIMP$"), 1380, 940)

    yield show
    for display in displays:
        display.delete()


def pick(name):
    """Open a filter's dialog from the menu, where Exemplar is last and its entries are in order."""
    position = sorted(entry.label for entry in FILTERS.values()).index(FILTERS[name].label)
    desktop.press("alt+r", "End", "Right", *["Down"] * position)
    desktop.screenshot("menu")
    desktop.press("Return")
    return desktop.focus(f"^{FILTERS[name].label}")


def test_heal_from_the_menu_and_undo(show):
    pixels = photo("chelsea.png")
    image, layer = scene.open_image(pixels)
    scene.select(image, disc(pixels.shape, (230, 110), 30))
    show(image)
    pick("heal")
    time.sleep(3)
    desktop.screenshot("heal")
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.workers(), "the worker to end")
    assert not np.array_equal(scene.read(layer), pixels)
    desktop.focus("GIMP$")
    desktop.press("ctrl+z")
    desktop.wait_for(lambda: not image.is_dirty(), "undo")
    assert np.array_equal(scene.read(layer), pixels)


def test_cancel_in_the_status_bar_leaves_nothing_behind(show):
    pixels = photo("chelsea.png")
    image, layer = scene.open_image(pixels)
    scene.select(image, disc(pixels.shape, (230, 110), 30))
    show(image)
    pick("heal")
    [worker] = desktop.workers()
    os.kill(worker, signal.SIGSTOP)  # Holds the run open for as long as the click takes.
    desktop.press("alt+a", "alt+o")
    desktop.wait_for(lambda: not desktop.windows("^Heal Selection"), "the dialog to close")
    files = [os.readlink(link) for link in Path(f"/proc/{worker}/fd").iterdir()]
    time.sleep(1)
    desktop.screenshot("progress")
    desktop.xdotool("mousemove", 1080, 935, "click", 1)
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end", 20)
    with contextlib.suppress(ProcessLookupError):
        os.kill(worker, signal.SIGCONT)
    desktop.wait_for(lambda: not desktop.workers(), "the worker to end", 20)
    assert not [file for file in files if file.startswith("/tmp") and Path(file).exists()]
    assert not image.is_dirty() and np.array_equal(scene.read(layer), pixels)
