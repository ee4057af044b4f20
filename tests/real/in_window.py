"""Runs inside a GIMP with windows, under Xvfb: the menu, the dialogs, Undo and Cancel."""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gi.repository import Gimp

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "gimp")]
import desktop
import meanwhile
import scene
from exemplar.catalogue import ENTRIES, FILTERS
from pictures import as_type, disc, dusty, grain, photo, stripes, with_channels

window_manager = desktop.window_manager


@pytest.fixture
def show():
    displays = []
    for process in desktop.workers():  # So that each test has one worker, its own.
        os.kill(process, signal.SIGKILL)
    desktop.wait_for(lambda: not desktop.workers(), "the last test's worker to end")

    def show(image):
        image.clean_all()
        displays.append(Gimp.Display.new(image))
        Gimp.displays_flush()
        desktop.xdotool("windowsize", desktop.focus("GIMP$"), 1366, 740)
        desktop.wait_until_idle(os.getppid())  # GIMP drops keys that come while it lays its window out.

    yield show
    for process in desktop.plugins():  # Left by a failed test.
        os.kill(process, signal.SIGKILL)
    for display in displays:
        display.delete()


def pick(name):
    """Open a filter's dialog from the menu, where Exemplar is last and its entries are in order."""
    entry = FILTERS[name]
    group = sorted({each.group for each in ENTRIES.values()}).index(entry.group)
    position = sorted(each.label for each in ENTRIES.values() if each.group == entry.group).index(entry.label)
    desktop.press("alt+r", "End", "Right", *["Down"] * group, "Right", *["Down"] * position)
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
    if name == "find-dust":
        return scene.open_image(dusty()[0])[0]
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
    for worker in desktop.workers():
        desktop.wait_until_idle(worker)
    wait_for_preview(name, dialog)
    desktop.press("alt+b", "alt+m")
    desktop.screenshot(f"{name}-before", dialog)
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end")

    delivered = Gimp.get_images()[0]
    if delivered != twin:  # The result is an image of its own.
        scene.run(name, twin, *twin.get_selected_layers())
        assert np.array_equal(scene.visible(delivered), scene.visible(Gimp.get_images()[0]))
    else:
        assert state(image) != before
        as_in_menu = {each.name: True for each in FILTERS[name].options if getattr(each, "on_in_menu", False)}
        scene.run(name, twin, *twin.get_selected_layers(), **as_in_menu)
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
    scene.select(image, spot := disc((300, 400), (200, 300), 30))
    show(image)
    dialog = pick("heal")
    desktop.press("alt+a", "alt+m", "alt+u")
    desktop.wait_until_idle(*desktop.plugins())
    desktop.screenshot("picking", dialog)
    desktop.press("space")  # The first that is offered, which is not the layer itself.
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end")
    assert scene.read(layer)[190:210, 290:310].std() > 40

    healed = scene.read(layer)

    def repeat():
        undo(image)
        scene.write(layer, np.where(spot[..., None], np.uint8(0), scene.read(layer)))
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
    desktop.press("alt+t", "alt+o")
    desktop.wait_for(lambda: not desktop.windows("^Heal Selection"), "the dialog to close")
    files = [os.readlink(link) for link in Path(f"/proc/{worker}/fd").iterdir()]
    time.sleep(1)
    desktop.screenshot("progress")
    desktop.xdotool("mousemove", 1088, 742, "click", 1)
    desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end", 20)
    with contextlib.suppress(ProcessLookupError):
        os.kill(worker, signal.SIGCONT)
    desktop.wait_for(lambda: not desktop.workers(), "the worker to end", 20)
    assert not [file for file in files if file.startswith("/tmp") and Path(file).exists()]
    assert not image.is_dirty() and np.array_equal(scene.read(layer), pixels)


def plugin_folder():
    return Path(Gimp.directory(), "plug-ins", "gimp-exemplar")


def healing_now():
    """Press Heal Now's key. The block is carried out while that run is under way."""
    others = set(desktop.plugins())
    ours = set()

    def press():
        desktop.press("j")
        ours.update(desktop.wait_for(lambda: set(desktop.plugins()) - others, "the plug-in to start"))

    return meanwhile.held(plugin_folder(), press, lambda: not ours & set(desktop.plugins()))


def drag(*places):
    for x, y in places:
        desktop.xdotool("mousemove", x - 1, y - 1, "sleep", 0.1, "mousemove", x, y, "sleep", 0.1)
    desktop.wait_until_idle(os.getppid())


def step(image, key):
    """Undo or redo once."""
    before = state(image)
    desktop.press(key)
    return desktop.wait_for(lambda: (now := state(image)) != before and now, key, 20)


@pytest.fixture
def shown_spot(show):
    pixels = photo("coffee.png")
    image, layer = scene.open_image(pixels)
    scene.select(image, disc(pixels.shape, (60, 60), 15))
    show(image)
    yield image, layer, pixels
    desktop.press("m")  # Puts the selection tool away.


def selected_size(image):
    _, _, left, top, right, bottom = Gimp.Selection.bounds(image)
    return right - left, bottom - top


def test_a_result_that_comes_in_mid_drag_spoils_neither_the_drag_nor_itself(shown_spot):
    image, layer, pixels = shown_spot
    desktop.press("e")
    with healing_now() as release:
        drag((600, 450))
        desktop.xdotool("mousedown", 1)
        drag((620, 470))
        release()
        for process in *desktop.workers(), *desktop.plugins():
            desktop.wait_until_idle(process)
        drag((680, 510))
        desktop.xdotool("mouseup", 1)
    desktop.wait_for(lambda: selected_size(image) == (80, 60), "the dragged selection", 20)
    assert not np.array_equal(scene.read(layer), pixels)


def test_a_result_that_comes_between_a_polygon_s_corners_leaves_it_open(shown_spot):
    image, layer, pixels = shown_spot
    desktop.press("f")

    def click(*corners):
        for corner in corners:
            drag(corner)
            desktop.xdotool("click", 1)
            desktop.wait_until_idle(os.getppid())

    with healing_now():
        click((600, 450), (700, 450))
    click((700, 530), (600, 530))
    desktop.press("Return")
    desktop.wait_for(lambda: selected_size(image) == (100, 80), "the polygon", 20)
    assert scene.read(image.get_selection()).sum() > 0.95 * 255 * 100 * 80
    assert not np.array_equal(scene.read(layer), pixels)


def test_overlapping_runs_are_one_undo_step_each(show):
    pixels = photo("coffee.png")
    image, layer = scene.open_image(pixels)
    spots = [disc(pixels.shape, (128, x), 20) for x in (100, 150)]
    scene.select(image, spots[0])
    show(image)

    def healed():
        changed = (scene.read(layer) != pixels).any(axis=-1)
        return [bool(changed[spot].any()) for spot in spots]

    with healing_now():
        scene.select(image, spots[1])
        with healing_now():
            pass
        assert healed() == [False, True]
    assert healed() == [True, True] and not Gimp.Selection.bounds(image)[1]
    step(image, "ctrl+z")
    assert healed() == [False, True]
    step(image, "ctrl+z")
    assert np.array_equal(scene.read(layer), pixels)


def test_the_quick_mask_is_a_spot_healing_brush_over_a_retouch_layer(show):
    pixels, spot = photo("coffee.png"), disc((400, 600), (300, 480), 14)
    image, _ = scene.open_image(np.where(spot[..., None], np.uint8([0, 0, 255]), pixels))
    retouch = scene.add_layer(image, np.zeros((400, 600, 4), np.uint8), name="retouch")
    show(image)
    desktop.press("shift+q")
    channel = desktop.wait_for(lambda: image.get_channel_by_name("Qmask"), "the Quick Mask")
    scene.write(channel, as_type(spot, np.uint8))
    before = state(image)
    with healing_now():
        desktop.screenshot("quick-mask")
    assert not scene.read(channel).any() and image.get_selected_drawables() == [channel]
    patch = scene.read(retouch)
    assert patch[spot, 3].all() and np.abs(patch[spot, :3].mean(0) - pixels[spot].mean(0)).max() < 25
    assert step(image, "ctrl+z") == before and np.array_equal(scene.read(channel)[..., 0] > 0, spot)


@pytest.mark.parametrize("dtype", ["uint16", "uint32"])
def test_one_undo_takes_back_a_change_to_the_very_edges_of_a_layer(dtype, show):
    pixels = as_type(grain((129, 257)), dtype)
    image = scene.new_image(pixels, size=(200, 100))
    layer = scene.add_layer(image, pixels, at=(-20, -9))
    before = state(image)
    show(image)
    scene.run("smooth", image, layer)
    assert (scene.read(layer) != pixels).any(axis=-1)[[0, 0, -1, -1], [0, -1, 0, -1]].all()
    assert step(image, "ctrl+z") == before


def test_gimp_s_search_finds_the_filters_by_their_other_names(show):
    show(prepared("heal"))
    titles = "^(" + "|".join(entry.label for entry in FILTERS.values()) + ")$"
    for words in "content-aware", "resynthesize", "inpaint":
        desktop.focus("GIMP$")
        desktop.press("slash")
        desktop.focus("^Search Actions")
        desktop.xdotool("type", words)
        desktop.wait_until_idle(os.getppid())
        desktop.screenshot(f"search-{words}")
        desktop.press("Down", "Down", "Return")
        desktop.focus(titles)
        desktop.press("Escape")
        desktop.wait_for(lambda: not desktop.plugins(), "the plug-in to end")


def test_heal_is_under_enhance_too(show):
    show(prepared("heal"))
    desktop.press("alt+r", "h")
    desktop.screenshot("enhance")
    desktop.press("Escape", "Escape")
    menus = Gimp.get_pdb().lookup_procedure("exemplar-heal").get_menu_paths()
    assert "<Image>/Filters/Enhance/Exemplar" in menus and "<Image>/Filters/Enhance" not in menus


def test_a_refusal_after_ok_brings_the_dialog_back_with_its_settings(show):
    image = prepared("heal")
    [layer] = image.get_layers()
    before = scene.read(layer)
    show(image)
    pick("heal")
    [worker] = desktop.workers()
    os.kill(worker, signal.SIGSTOP)  # Holds the run open, for the layer to be locked meanwhile.
    desktop.press("alt+g", "ctrl+a", "2", "7", "Tab")
    desktop.wait_until_idle(*desktop.plugins())
    desktop.press("alt+o")
    desktop.wait_for(lambda: not desktop.windows("^Heal Selection"), "the dialog to close")
    layer.set_lock_content(True)
    os.kill(worker, signal.SIGCONT)
    desktop.screenshot("refused", desktop.focus("^Heal Selection"))
    layer.set_lock_content(False)

    def delivered():
        if desktop.windows("^Heal Selection"):  # OK works again once the dialog has seen the lock go.
            desktop.press("alt+o")
        return not desktop.plugins()

    desktop.wait_for(delivered, "the plug-in to end")
    grown_by = disc(before.shape, (230, 110), 30 + 26) & ~disc(before.shape, (230, 110), 30 + 20)
    assert (scene.read(layer) != before).any(axis=-1)[grown_by].mean() > 0.5
