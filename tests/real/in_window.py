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
from pictures import as_type, disc, grain, photo, stripes, with_channels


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
        desktop.wait_until_idle(os.getppid())  # GIMP drops keys that come while it lays its window out.

    yield show
    for process in desktop.plugins():  # Left by a failed test.
        os.kill(process, signal.SIGKILL)
    for display in displays:
        display.delete()


def pick(name):
    """Open a filter's dialog from the menu, where Exemplar is last and its entries are in order."""
    position = sorted(entry.label for entry in FILTERS.values()).index(FILTERS[name].label)
    desktop.press("alt+r", "End", "Right", *["Down"] * position)
    desktop.screenshot("menu")
    desktop.press("Return")
    return desktop.focus(f"^{FILTERS[name].label}")


def wait_for_preview(name, dialog):
    desktop.wait_for(
        lambda: np.asarray(desktop.screenshot(name, dialog))[40:400, 30:500].std() > 20, "a picture"
    )


def state(image):
    """All that one Undo must bring back."""
    layers = [
        each
        for layer in image.get_layers()
        for each in (layer.get_children() if layer.is_group() else [layer])
    ]
    stack = [
        (layer.get_name(), layer.get_visible(), layer.get_offsets()[1:], scene.read(layer).tobytes())
        for layer in layers
    ]
    return (
        stack,
        scene.read(image.get_selection()).tobytes(),
        image.get_channels(),
        image.get_selected_layers(),
    )


def undo(image):
    desktop.focus("GIMP$")
    desktop.press("ctrl+z")
    desktop.wait_for(lambda: not image.is_dirty(), "undo", 20)


def prepared(name):
    """An image on which this filter's defaults have something to do."""
    cat, cup = photo("chelsea.png"), photo("coffee.png")[50:350, 80:531].copy()
    spot = disc(cat.shape, (230, 110), 30)
    if name == "heal-transparency":
        return scene.open_image(np.dstack([cat, ~spot * np.uint8(255)]))[0]
    image, _ = scene.open_image(cup if name in ("analogy", "paint") else cat)
    if name == "analogy":
        scene.add_layer(image, cup // 64 * 85, name="after")
    if name in ("analogy", "paint"):
        scene.add_layer(image, cat, name="cat")
    if name == "clone":
        scene.add_layer(image, np.dstack([cup, disc(cat.shape, (90, 210), 70) * np.uint8(255)]), at=(30, 100))
    if name == "stroke":
        scene.add_path(image, [(40, 250), (150, 60), (300, 240), (420, 70)])
    if name in ("heal", "repair"):
        scene.select(image, spot)
    return image


@pytest.mark.parametrize("name", FILTERS)
def test_each_dialog_previews_delivers_and_undoes(name, show):
    image = prepared(name)
    before, twin = state(image), image.duplicate()
    show(image)
    dialog = pick(name)
    desktop.wait_until_idle(*desktop.workers())
    wait_for_preview(name, dialog)
    desktop.press("alt+b", "alt+m")
    desktop.screenshot(f"{name}-before", dialog)
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end")
    assert not desktop.workers()

    delivered = Gimp.get_images()[0]
    if delivered != twin:  # The result is an image of its own.
        scene.run(name, twin, *twin.get_selected_layers())
        assert np.array_equal(scene.visible(delivered), scene.visible(Gimp.get_images()[0]))
    else:
        assert state(image) != before
        scene.run(name, twin, *twin.get_selected_layers())
        assert np.array_equal(scene.visible(image), scene.visible(twin))
        undo(image)
    assert state(image) == before


@pytest.mark.parametrize(("dtype", "channels"), [("uint8", 2), ("uint16", 3), ("float32", 4), ("float32", 1)])
def test_one_undo_restores_an_offset_layer_in_a_group(dtype, channels, show):
    pixels = as_type(
        with_channels(photo("chelsea.png") / 255 * 0.9 + grain((300, 451)) / 100, channels), dtype
    )
    image = scene.new_image(pixels, size=(400, 320))
    layer = scene.add_layer(image, pixels, at=(-30, 40), parent=scene.add_group(image))
    image.select_ellipse(Gimp.ChannelOps.REPLACE, -20, 200, 90, 70)
    Gimp.Selection.feather(image, 10)
    before = state(image)
    show(image)
    scene.run("heal", image, layer, grow=3)
    after = state(image)
    assert after != before
    undo(image)
    assert state(image) == before
    desktop.press("ctrl+y")
    desktop.wait_for(image.is_dirty, "redo", 20)
    assert state(image) == after


def test_a_layer_picked_in_the_dialog_is_used_and_repeated(show):
    image, layer = scene.open_image(np.full((300, 400, 3), 128, np.uint8))
    other, stripy = scene.open_image(stripes((100, 100)))
    stripy.set_name("<b>stripes & _co")
    scene.select(image, disc((300, 400), (200, 300), 30))
    show(image)
    dialog = pick("heal")
    desktop.press("alt+a", "alt+m", "alt+u", "Down")
    desktop.screenshot("picked", dialog)
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end")
    assert scene.read(layer)[190:210, 290:310].std() > 40

    healed = scene.read(layer)

    def repeat():
        undo(image)
        desktop.press("ctrl+f")
        desktop.wait_for(lambda: image.is_dirty() and not desktop.plugins(), "Repeat", 30)
        return scene.read(layer)

    assert np.array_equal(repeat(), healed)
    other.delete()
    assert (repeat() == 128).all()


def test_a_long_preview_leaves_the_dialog_alive(show):
    image, _ = scene.open_image(np.tile(photo("coffee.png"), (6, 6, 1)))
    show(image)
    dialog = pick("smooth")
    wait_for_preview("reduced", dialog)
    [worker] = desktop.workers()
    os.kill(worker, signal.SIGSTOP)  # The full run is under way, and now never ends.
    desktop.press("Escape")
    desktop.wait_for(lambda: not desktop.plugins() and not desktop.workers(), "the processes to end", 20)
    assert not image.is_dirty()


def test_a_dialog_that_cannot_work_says_why_and_cancels_cleanly(show):
    image, _ = scene.open_image(photo("chelsea.png"))
    show(image)
    dialog = pick("heal")
    desktop.press("alt+o")
    desktop.screenshot("nothing-selected", dialog)
    assert desktop.windows("^Heal Selection")
    desktop.press("Escape")
    desktop.wait_for(lambda: not desktop.plugins() and not desktop.workers(), "the processes to end", 20)
    assert not image.is_dirty()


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
