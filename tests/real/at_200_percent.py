"""Runs inside a GIMP on a screen of 1920 x 1080 at 200%, which leaves 960 x 540 for a dialog."""

import sys
from pathlib import Path

import numpy as np
import pytest
from gi.repository import Gimp

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "gimp")]
import desktop
import scene
from driver import Driver, Gtk, descendants
from exemplar.catalogue import FILTERS
from pictures import disc, photo

window_manager = desktop.window_manager
SCREEN = 1920, 1080
PANEL = 80  # Device pixels that a task bar takes from the height.


@pytest.fixture
def dialog():
    drivers = []

    def open_dialog(name, pixels, spot):
        image, _ = scene.open_image(pixels)
        scene.select(image, spot)
        drivers.append(Driver(name, image))
        return drivers[-1]

    yield open_dialog
    drivers[0].close()
    for image in Gimp.get_images():
        image.delete()


@pytest.mark.parametrize("name", FILTERS)
def test_the_dialog_fits_the_screen(name, dialog):
    pixels = photo("chelsea.png")
    spots = disc(pixels.shape, (150, 100), 20) | disc(pixels.shape, (150, 350), 20)
    user = dialog(name, pixels, spots)
    user.wait_for(lambda: not user.reads("Working"), "the preview")
    user.press("alt+2")
    for expander in (each for each in descendants(user.window) if isinstance(each, Gtk.Expander)):
        expander.set_expanded(True)
    user.screen(f"200-{name}")
    frame = user.window.get_window().get_frame_extents()
    assert user.window.get_scale_factor() == 2
    assert 2 * frame.width <= SCREEN[0] and 2 * frame.height <= SCREEN[1] - PANEL, (frame.width, frame.height)
    assert np.less(user.place_of(user.find("OK", Gtk.Button)), SCREEN).all()


def test_the_examples_and_the_help_fit_the_screen(dialog):
    pixels = photo("chelsea.png")
    user = dialog("paint", pixels, disc(pixels.shape, (150, 100), 20))
    user.click(user.find("Painting", Gtk.Button))
    gallery = user.find_kind(Gtk.Popover)
    user.screen("200-examples")
    corner = user.place_of(gallery, (gallery.get_allocated_width(), gallery.get_allocated_height()))
    assert min(user.place_of(gallery, (1, 1))) >= 0 and np.less_equal(corner, SCREEN).all()
    user.press("Escape", "F1")
    frame = user.find_window("Exemplar Help: Paint Like").get_window().get_frame_extents()
    user.screen("200-help")
    assert 2 * frame.width <= SCREEN[0] and 2 * frame.height <= SCREEN[1]


def test_the_preview_has_the_monitor_s_full_resolution(dialog):
    pixels = np.zeros((400, 600, 3), np.uint8)
    pixels[:, ::2] = 255
    pixels[170:230, 270:330] = 200, 30, 30
    user = dialog("heal", pixels, disc(pixels.shape, (200, 300), 50))
    user.wait_for_result()
    user.press("alt+z")
    assert "100%" in user.texts()
    x, y = user.at(300, 110)
    assert (np.abs(np.diff(user.screen("200-sharp")[y, x - 50 : x + 50, 0].astype(int))) == 255).all()

    user.click("Split")
    user.wait_to_see((200, 30, 30), 276, 176)
    assert np.ptp(user.colour_at(user.at(324, 176))) < 10
    user.drag(user.at(300, 200), user.at(380, 200))
    user.wait_to_see((200, 30, 30), 324, 176)
    user.screen("200-split")
