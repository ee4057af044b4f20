"""Runs inside a GIMP with windows, under Xvfb: each thing that can be done in a dialog."""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gi.repository import Gimp
from PIL import Image

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "gimp")]
import desktop
import scene
from driver import Driver, GimpUi, Gtk, descendants
from exemplar.files.profiles import make_profile
from pictures import as_type, disc, dusty, grain, photo

window_manager = desktop.window_manager
WHITE = 255, 255, 255
RED, GREEN, BLUE, GREY = (200, 30, 30), (30, 170, 30), (30, 30, 200), (128, 128, 128)
PROPHOTO = 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, 0.3457, 0.3585


@pytest.fixture
def dialog():
    drivers = []

    def open_dialog(name, image, **settings):
        drivers.append(Driver(name, image, **settings))
        return drivers[-1]

    yield open_dialog
    desktop.xdotool("mouseup", 1)
    for driver in drivers:
        driver.close()
    for image in Gimp.get_images():
        image.delete()


def flat(colour, shape=(200, 300)):
    return np.full((*shape, 3), colour, np.uint8)


def blemished(ground, *centres, radius=20, colour=RED):
    """An image with selected blemishes at these (x, y), and its layer."""
    spots = np.any([disc(ground.shape, (y, x), radius) for x, y in centres], axis=0)
    image, layer = scene.open_image(np.where(spots[..., None], np.uint8(colour), ground))
    scene.select(image, spots)
    return image, layer


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(dialog):
    ground = flat(GREY, (1500, 2500))
    ground[1300:, 2300:] = BLUE  # Far beyond what the filter reads.
    user = dialog("heal", blemished(ground, (1000, 700), radius=60)[0])
    user.wait_for_result()
    fitted, place = user.view.zoom, user.at(1040, 660)
    user.click(place, button=4)
    user.click(place, button=4)
    assert user.view.zoom > 1.5 * fitted and np.abs(np.subtract(user.at(1040, 660), place)).max() <= 2
    user.drag(place, (place[0] - 90, place[1] + 50))
    assert np.abs(np.subtract(user.at(1040, 660), place) - (-90, 50)).max() <= 2
    user.press("alt+z")
    assert "100%" in user.texts() and user.view.zoom == 1
    for _ in range(5):
        user.click(user.viewer.canvas.widget, button=5)
    user.wait_to_see(BLUE, 2400, 1400)
    user.click("Fit")
    assert user.view.zoom == fitted


def test_before_split_and_outline(dialog):
    user = dialog("heal", blemished(flat(GREY), (150, 100))[0])
    user.wait_to_read("This is the result.")
    user.wait_to_see(GREY, 150, 100)
    user.press("alt+b")
    user.wait_to_see(RED, 150, 100)
    user.wait_to_read("before the filter")
    assert not user.reads("This is the result")

    user.click("Split")
    user.wait_to_see(RED, 140, 90)
    user.wait_to_see(GREY, 160, 90)
    user.drag(user.place_of(user.viewer.canvas.widget), user.at(200, 100))
    user.wait_to_see(RED, 160, 90)
    user.drag(user.at(200, 60), user.at(100, 60))
    user.wait_to_see(GREY, 140, 90)
    user.click("Split")

    def contrast_at_the_rim():
        x, y = user.at(170, 100)
        return np.ptp(user.screen()[y - 10 : y + 10, x - 6 : x + 6])

    user.wait_for(lambda: contrast_at_the_rim() == 255, "the outline")
    user.click("Outline")
    user.wait_for(lambda: contrast_at_the_rim() < 8, "no outline")


def test_many_spots_are_stepped_through(dialog):
    centres = [(200 + 480 * column, 150 + 330 * row) for row in range(5) for column in range(6)]
    ground = np.tile(photo("coffee.png"), (4, 5, 1))[:1600, :2800]
    user = dialog("heal", blemished(ground, *centres, radius=9, colour=BLUE)[0])
    user.wait_for_result()
    user.wait_to_read("Spot 1 of 30")
    user.screen("spots")
    user.press("alt+b")
    for act, number in [
        (lambda: user.click("The next spot (Page Down)."), 2),
        (lambda: user.press("Page_Up", "Page_Up"), 30),
        (lambda: user.click("The previous spot (Page Up)."), 29),
    ]:
        act()
        user.wait_to_read(f"Spot {number} of 30")
        user.wait_to_see(BLUE, *centres[number - 1])
        assert user.view.zoom >= 2
    user.click("Fit")
    user.wait_to_read("30 spots")
    user.screen("spots-all")


@pytest.mark.parametrize("kind", ["prophoto", "linear", "grey"])
def test_the_preview_has_the_colours_that_gimp_shows(kind, dialog):
    sky = flat((110, 130, 190))[..., : 1 if kind == "grey" else 3]
    image, layer = scene.open_image(as_type(sky / 255, np.uint16), linear=kind != "prophoto")
    if kind == "prophoto":
        image.set_color_profile(Gimp.ColorProfile.new_from_icc_profile(make_profile(PROPHOTO, 1.8)))
    expected = scene.read(layer, "R'G'B' u8")[0, 0]
    assert np.abs(expected - sky[0, 0].astype(int)).max() > 25
    user = dialog("smooth", image)
    user.wait_for_result()
    user.wait_to_see(expected, 150, 100, tolerance=3)
    user.press("alt+b")
    user.wait_to_read("before the filter")
    user.wait_to_see(expected, 150, 100, tolerance=3)


def test_variations_are_clicked_on_and_an_earlier_one_is_delivered(dialog):
    image, layer = blemished(photo("chelsea.png"), (110, 230), radius=30)
    twin = image.duplicate()
    user = dialog("heal", image)
    user.wait_for(lambda: len(user.session.results) == 4, "four variations")

    def fill():
        x, y = user.at(110, 230)
        return user.screen()[y - 30 : y + 30, x - 30 : x + 30]

    first = fill()
    user.click("Variation 2")
    user.wait_for(lambda: not np.array_equal(fill(), first), "another fill")
    third = fill()
    user.screen("variations")
    user.press("alt+a", "alt+a")
    assert user.session.seed == 4
    user.wait_for_result()
    user.wait_for(lambda: not np.array_equal(fill(), third), "another fill")
    user.screen("variations-more")
    user.click("Variation 2")
    user.wait_for(lambda: np.array_equal(fill(), third), "the earlier fill")
    user.ok()
    scene.run("heal", twin, *twin.get_layers(), seed=2, fringe=True)
    assert np.array_equal(scene.read(layer), scene.visible(twin))


def test_a_tile_is_shown_repeated(dialog):
    user = dialog("make-tile", scene.open_image(photo("coffee.png")[:150, 400:])[0])
    user.wait_for_result()

    def patch(x, y):
        x, y = user.at(x, y)
        return user.screen()[y : y + 20, x : x + 20].astype(int)

    user.press("alt+z")
    assert patch(20, 20).std() > 5 and np.array_equal(patch(20, 20), patch(220, 170))
    user.pick("Wrap", "Horizontally")
    user.wait_for_result()
    user.press("alt+z")
    assert np.array_equal(patch(20, 20), patch(220, 20)) and patch(20, 170).std() == 0


def test_extend_canvas_shows_real_numbers_shapes_and_the_old_border(dialog):
    image, _ = scene.open_image(flat(GREY))
    user = dialog("extend-canvas", image)
    user.wait_for_result()
    assert user.find("Left (px)", Gtk.SpinButton).get_text() == "20" and user.reads("340 x 240")
    x, y = user.at(150, 0)
    assert np.ptp(user.screen()[y - 2 : y + 3, x - 10 : x + 10]) == 255
    user.wait_to_see(GREY, 150, -10)
    user.pick("Shape", "1:1")
    user.wait_to_read("300 x 300")
    user.enter("Top (px)", 0)
    user.enter("Bottom (px)", 0)
    user.wait_to_read("Nothing is added")
    assert not user.find("OK", Gtk.Button).get_sensitive()
    user.enter("Right (px)", 45)
    user.wait_to_read("345 x 200")
    user.wait_for_result()
    user.ok()
    assert (image.get_width(), image.get_height()) == (345, 200)


def test_long_work_shows_the_time_left(dialog):
    user = dialog("quilt", scene.open_image(photo("coffee.png")[:200, :200])[0], width=3000, height=3000)
    user.wait_for(user.find_kind(Gtk.ProgressBar).get_fraction, "progress")
    workers = desktop.workers()

    def slowed():
        """However quick the machine is, the work is long."""
        for sign, seconds in (signal.SIGSTOP, 0.2), (signal.SIGCONT, 0):
            for worker in workers:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(worker, sign)
            time.sleep(seconds)
        return user.reads(" left.")

    user.wait_for(slowed, "the time left")
    user.screen("time-left")


@pytest.mark.parametrize("name", ["heal", "repair"])
def test_the_source_is_shown_and_painted_in_and_out(name, dialog):
    noise = as_type(grain((240, 700)), np.uint8)[..., :1] // 16
    ground = flat(GREY, (240, 700)) + noise
    ground[:, 560:] += np.uint8([0, 0, 1]) * (np.arange(140) // 2 % 2 * 110).astype(np.uint8)[:, None]
    image, layer = blemished(ground, (120, 120), radius=14)
    user = dialog(name, image)
    user.wait_for_result()

    def is_green(x, y):
        red, green, _ = user.colour_at(user.at(x, y))
        return green > red + 20

    user.click("Remove source")
    while user.view.visible.right < 700:
        user.click(user.at(10, 120), button=5)
    user.wait_for(lambda: is_green(150, 120), "the source")
    assert not is_green(120, 120) and not is_green(620, 120)
    user.find("Size", Gtk.Scale).grab_focus()
    user.press("End")
    user.drag(user.at(120, 120), user.at(150, 120))
    assert not is_green(150, 120)
    user.press("ctrl+z")
    user.wait_for(lambda: is_green(150, 120), "Undo")

    user.drag(*(user.at(x, y) for y in (10, 120, 230) for x in (0, 280)), user.at(0, 230), user.at(0, 0))
    user.wait_to_read("Nothing is left to copy from")
    user.press("alt+2")
    user.drag(user.at(680, 60), user.at(680, 180))
    user.wait_for_result()
    assert is_green(660, 120)
    user.screen(f"{name}-source")
    user.ok()
    assert np.abs(np.diff(scene.read(layer)[115:125, 112:128, 2].astype(int))).mean() > 25


def test_a_rocket_is_kept_out_of_the_fill_of_its_tower(dialog):
    """Its screenshot is the README's."""
    image, layer = scene.open_image(photo("rocket.jpg"))
    tower = [432, 112, 460, 112, 472, 360, 490, 427, 403, 427, 403, 370, 425, 350]
    image.select_polygon(Gimp.ChannelOps.REPLACE, tower)
    user = dialog("heal", image)
    user.wait_for_result()
    user.click("Remove source")
    user.drag(*(user.at(x, y) for x, y in [(322, 115), (312, 410), (335, 410), (326, 130)]))
    user.drag(*(user.at(x, y) for x, y in [(556, 0), (562, 420), (600, 420), (585, 0), (620, 0), (630, 420)]))
    user.do("mousemove", *user.at(360, 200))
    user.wait_for(lambda: len(user.session.results) == 4, "four variations")
    user.screen("dialog")
    user.ok()
    assert scene.read(layer)[130:300, 436:456].max() < 160


def test_a_guide_line_leads_an_edge_across_the_hole(dialog):
    def ridge(x):
        return 130 - np.maximum(40 - np.abs(x - 200), 0)

    above = np.arange(260)[:, None] < ridge(np.arange(400))
    ground = (
        np.where(above[..., None], np.uint8(BLUE), np.uint8(GREEN))
        + as_type(grain((260, 400)), np.uint8) // 32
    )
    user = dialog("heal", blemished(ground, (200, 120), radius=55)[0])
    user.wait_for_result()
    user.wait_to_see(BLUE, 200, 108, tolerance=30)
    user.click("Guide line")
    user.drag(*(user.at(x, ridge(x)) for x in (60, 110, 160, 180, 200, 220, 240, 290, 340)))
    assert len(user.session.sketch.guides[0]) == 10  # Five corners.
    user.wait_to_see(GREEN, 200, 108, tolerance=30)
    user.screen("guide")
    user.click("Clear")
    user.wait_to_see(BLUE, 200, 108, tolerance=30)


def test_pins_are_set_between_the_photo_and_the_painting(dialog):
    painting = (
        np.hstack([flat(RED, (200, 150)), flat(BLUE, (200, 150))]) + as_type(grain((200, 300)), np.uint8) // 8
    )
    _, painted = scene.open_image(painting)
    image, _ = scene.open_image(flat((170, 60, 60)))
    user = dialog("paint", image, painting_from="layer", painting_layer=painted, palette=100.0, likeness=0.0)
    user.wait_for_result()

    def is_blue(x, y):
        red, _, blue = user.colour_at(user.at(x, y))
        return blue > red + 50

    assert not is_blue(100, 110)
    user.click("Pin")
    [beside] = [each for each in user.canvases() if each is not user.viewer.canvas]
    user.wait_for(lambda: user.colour_at(user.at(230, 100, beside))[2] > 180, "the painting")
    user.click(user.at(100, 100))
    user.click(user.at(230, 100, beside))
    assert np.allclose(user.session.sketch.pins, [(100, 100, 230, 100)], atol=2)
    user.wait_for_result()
    user.wait_for(lambda: is_blue(100, 113), "paint from the pinned place")
    user.screen("pins")
    user.drag(user.at(230, 100, beside), user.at(60, 50, beside))
    assert np.allclose(user.session.sketch.pins, [(100, 100, 60, 50)], atol=2)
    user.click(user.at(100, 100))
    assert not user.session.sketch.pins


def test_dust_is_outlined_and_clicked_away_and_in(dialog):
    scan, (first, second) = dusty()
    image, layer = scene.open_image(scan)
    user = dialog("find-dust", image)
    user.wait_for_result()
    user.wait_to_read("marked.")

    def is_outlined(place):
        x, y = user.at(*place)
        return (user.screen()[y - 14 : y + 14, x - 14 : x + 14] == (255, 60, 220)).all(axis=-1).any()

    missed = 130, 40
    assert is_outlined(first) and is_outlined(second) and not is_outlined(missed)
    user.click(user.at(first[0] + 6, first[1]))  # A near miss.
    user.click(user.at(*missed))
    user.wait_for_result()
    assert not is_outlined(first) and is_outlined(second) and is_outlined(missed)
    user.screen("dust")
    user.enter(
        "Largest size (px)", 2
    )  # The specks are no longer found, and the click must not bring one back.
    user.wait_for_result()
    assert not is_outlined(first)
    user.click(user.find("Auto", Gtk.CheckButton))
    user.click("Mend at once")
    user.wait_for_result()
    assert is_outlined(second) and user.colour_at(user.at(*second), 1).max() < 150
    user.click("Mend at once")
    user.ok()
    selected = scene.read(image.get_selection())[..., 0]
    assert [selected[y, x] for x, y in (first, second, missed)] == [0, 255, 255]
    assert np.array_equal(scene.read(layer), scan)


def test_strokes_are_drawn_by_hand_undone_and_delivered_at_full_size(dialog):
    image, _ = scene.open_image(flat(WHITE, (1000, 1500)))
    user = dialog("stroke", image, medium="ink")
    user.wait_to_read("Draw in the preview")
    user.wait_to_see(WHITE, 750, 500)
    assert user.find("Width (px)").get_text() == "61.2"

    def is_painted(x, y):
        return user.colour_at(user.at(x, y)).max() < 150

    user.drag(*(user.at(x, 200) for x in range(200, 1301, 100)), release=False)
    user.wait_for(lambda: is_painted(500, 200), "paint while the hand is down")
    assert not user.session.sketch.strokes
    user.screen("drawing")
    user.do("mouseup", 1)
    user.wait_for_result()
    user.drag(*(user.at(x, 500) for x in range(200, 1301, 275)))
    user.wait_for(lambda: is_painted(500, 500), "the second stroke")
    user.press("ctrl+z")
    user.wait_for(lambda: not is_painted(500, 500) and is_painted(500, 200), "Undo")
    user.draw_with_pen([(x, 800, 0.15 if x < 750 else 1) for x in range(200, 1301, 50)])
    user.wait_for_result()
    user.screen("drawn")
    user.ok()
    widths = (scene.visible(image).max(axis=-1) < 235).reshape(10, 100, -1).sum(axis=1)
    mouse, undone, pen = (widths[band - 1] + widths[band] for band in (2, 5, 8))
    assert 40 < mouse[400:600].mean() < 80 and not undone.any()
    assert 0 < pen[400:600].mean() < 0.7 * pen[850:1000].mean()


def test_one_chooser_offers_built_in_examples_layers_files_and_recent_ones(dialog, tmp_path):
    Image.fromarray(flat(GREEN) + as_type(grain((200, 300)), np.uint8) // 16).save(
        file := tmp_path / "<i>Zoë & co.png"
    )
    other, _ = scene.open_image(photo("coffee.png"))
    other.get_layers()[0].set_name("<b>cup & _saucer")
    user = dialog("paint", scene.open_image(photo("chelsea.png")[:150, :200])[0])
    chooser = user.find("Painting", Gtk.Button)
    thumbnail = next(each for each in descendants(chooser) if isinstance(each, Gtk.Image))

    opened = []

    def open_gallery():
        # A click on a gallery that is still fading out is lost.
        user.wait_for(lambda: not any(each.get_mapped() for each in opened), "the gallery to close")
        user.click(chooser)
        opened.append(gallery := user.find_kind(Gtk.Popover))
        images = [each for each in descendants(gallery) if isinstance(each, Gtk.Image)]
        user.wait_for(lambda: all(each.get_pixbuf() for each in images), "the thumbnails")
        return user.texts(gallery)

    offered = open_gallery()
    user.screen("chooser")
    assert offered.index("Built in") < offered.index("<b>cup & _saucer") < offered.index("photo (this one)")
    user.click("<b>cup & _saucer")
    user.wait_for(lambda: "<b>cup & _saucer" in user.texts(chooser), "the layer")
    assert user.config.get_property("painting-from") == "layer"

    open_gallery()
    user.click("File ...")
    browser = user.find_kind(Gtk.FileChooserDialog)
    browser.set_filename(str(file))
    user.wait_for(lambda: browser.get_filename() == str(file), "the file to be listed")
    user.click(browser.get_widget_for_response(Gtk.ResponseType.ACCEPT))
    user.wait_for(lambda: file.name in user.texts(chooser), "the file")
    user.wait_for(
        lambda: np.allclose(user.colour_at(user.place_of(thumbnail)), GREEN, atol=20), "its thumbnail"
    )
    assert user.config.get_property("painting-from") == "file"

    offered = open_gallery()
    assert offered.index("Recent") < offered.index(file.name)
    user.click(offered[offered.index("Built in") + 1])
    assert user.config.get_property("painting-from") == "built-in"
    user.wait_for_result()


def test_analogy_shows_the_pair_that_it_uses(dialog):
    image, before = scene.open_image(cup := photo("coffee.png")[::4, ::4])
    before.set_name("as it was")
    scene.add_layer(image, cup // 64 * 85, name="as it became")
    scene.add_layer(image, cup[::-1].copy(), name="subject")
    _, third = scene.open_image(255 - cup)
    third.set_name("negative")
    user = dialog("analogy", image)
    choosers = [user.find(label, Gtk.Button) for label in ("Example before", "Example after")]
    assert [user.texts(each)[0] for each in choosers] == ["as it was", "as it became"]
    user.click(choosers[1])
    user.click("negative")
    user.wait_for_result()
    assert [user.config.get_property(name) for name in ("before", "after")] == [before, third]


def test_automatic_shows_its_value_and_a_change_starts_from_there(dialog):
    user = dialog("smooth", scene.open_image(flat(GREY, (400, 400)))[0])
    radius, auto = user.find("Radius (px)"), user.find("Auto", Gtk.CheckButton)
    user.wait_for(lambda: radius.get_text() == "8.0", "the automatic radius")
    assert auto.get_active() and user.config.get_property("radius") == 0 and not user.reads("auto")
    radius.grab_focus()
    user.press("Tab", "shift+Tab")
    assert auto.get_active()
    user.press("Up")
    assert not auto.get_active() and user.config.get_property("radius") == 9
    user.click(auto)
    assert user.config.get_property("radius") == 0 and radius.get_text() == "8.0"


def test_a_preset_sets_the_rare_options_and_reset_takes_it_back(dialog):
    user = dialog("quilt", scene.open_image(photo("coffee.png")[:90, :90])[0], width=128, height=128)
    user.pick("Preset", "Regular pattern")
    assert user.config.get_property("overlap") == 0.4
    user.press("alt+m")
    assert user.find("Overlap").get_text() == "0.40"
    user.screen("more-options")
    user.enter("Overlap", "2")  # Beyond its range.
    presets = user.find("Preset", Gtk.ComboBox)
    assert presets.get_active_text() == "Custom" and user.config.get_property("overlap") == 0.5
    user.reset()
    assert presets.get_active_text() == "Natural" and user.find("Overlap").get_text() == "0.30"


def test_stroke_has_a_colour_button(dialog):
    image, _ = scene.open_image(flat(WHITE))
    scene.add_path(image, [(30, 100), (270, 100)])
    user = dialog("stroke", image, width=40.0)
    user.wait_for_result()
    user.click(user.find("Colour", GimpUi.ColorButton))
    picker = user.find_kind(GimpUi.ColorSelection).get_toplevel()
    next(each for each in descendants(picker) if isinstance(each, GimpUi.ColorHexEntry)).grab_focus()
    user.wait_for(picker.is_active, "the colour dialog")
    user.press("ctrl+a", *"2040e0", "Tab")
    user.screen("colour")
    user.click(picker.get_widget_for_response(Gtk.ResponseType.OK))
    user.wait_to_see((32, 64, 224), 120, 100, tolerance=45)
    user.click(user.find("Colour", Gtk.CheckButton))
    user.wait_for(lambda: np.argmax(user.colour_at(user.at(120, 100))) == 0, "the examples' own colour")


def test_a_refusal_says_why_and_a_change_mends_it(dialog, tmp_path):
    (file := tmp_path / "notes.png").write_text("no picture")
    user = dialog("heal", blemished(flat(GREY), (150, 100))[0], source_file=scene.file(file), grow=5)
    user.wait_to_read("is not an image")
    assert not user.find("OK", Gtk.Button).get_sensitive()
    assert not user.find("Add source", Gtk.RadioButton).get_sensitive()
    user.screen("refusal")
    user.click(user.find("Source", Gtk.Button))
    user.click("The picture itself")
    user.wait_to_read("This is the result.")
    assert user.find("OK", Gtk.Button).get_sensitive() and user.config.get_property("grow") == 5


def test_help_shows_the_filter_s_page_and_follows_its_links(dialog):
    user = dialog("heal", blemished(flat(GREY), (150, 100))[0])
    user.click("Help")
    manual = user.find_window("Exemplar Help: Heal Selection")
    user.wait_to_read("Removes what is selected", manual)
    assert any(isinstance(each, Gtk.Image) and each.get_pixbuf() for each in descendants(manual))
    user.wait_for(manual.is_active, "the manual")
    user.screen("help")
    user.press(*["Page_Down"] * 3)
    user.screen("help-table")
    next(
        each for each in descendants(manual) if "see Heal Now" in (getattr(each, "get_text", str)())
    ).grab_focus()
    user.press("Return")
    user.find_window("Exemplar Help: Heal Now")
    user.press("alt+b")
    user.find_window("Exemplar Help: Heal Selection")
    user.press("Escape")
    user.wait_for(lambda: user.window.is_active() and not manual.get_visible(), "the manual to close")
    user.press("F1")
    user.find_window("Exemplar Help: Heal Selection")


def test_ok_takes_a_number_that_is_still_being_typed(dialog):
    image, _ = scene.open_image(flat(GREY))
    user = dialog("extend-canvas", image)
    user.find("Left (px)", Gtk.SpinButton).grab_focus()
    user.press("ctrl+a", "7")
    user.ok()
    assert image.get_width() == 7 + 300 + 20


def test_a_clone_is_compared_with_the_plain_paste(dialog):
    image, _ = scene.open_image(flat(GREY))
    scene.add_layer(image, flat(RED, (60, 80)), at=(110, 70))
    user = dialog("clone", image, mode="poisson")
    user.wait_for_result()
    user.click("Split")
    user.wait_to_see(RED, 130, 90)
    user.wait_to_see(GREY, 170, 90)


def test_a_layer_mask_is_shown_in_its_own_greys(dialog):
    image, layer = scene.open_image(as_type(flat(RED) / 255, np.float32))
    layer.add_mask(mask := layer.create_mask(Gimp.AddMaskType.WHITE))
    scene.write(mask, np.full((200, 300), 0.25, np.float32))
    user = dialog("smooth", image)
    user.wait_for_result()
    user.wait_to_see(64, 150, 100, tolerance=1)
    user.press("alt+b")
    user.wait_to_see(64, 150, 100, tolerance=1)


@pytest.mark.parametrize("name", ["heal", "stroke"])
def test_closing_the_image_under_a_dialog_is_said(name, dialog):
    image, _ = blemished(flat(GREY), (150, 100))
    user = dialog(name, image)
    user.wait_for_result()
    image.delete()
    user.wait_to_read("was closed")
    user.press("alt+2")
    user.drag(user.at(20, 20), user.at(90, 90))
    user.wait_for(lambda: not user.find("OK", Gtk.Button).get_sensitive(), "OK to be withheld")


@pytest.mark.parametrize("change", ["selection", "pixels", "first selection"])
def test_an_open_dialog_follows_the_image_and_delivers_what_it_shows(change, dialog):
    pixels = np.hstack([flat(RED, (200, 200)), flat(BLUE, (200, 200))])
    left, right = (disc(pixels.shape, (100, x), 30) for x in (100, 300))
    pixels[left | right] = GREY
    image, layer = scene.open_image(pixels)
    if change != "first selection":
        scene.select(image, left)
    user = dialog("heal", image)
    if change == "first selection":
        user.wait_to_read("Nothing is selected")
    else:
        user.wait_to_see(RED, 100, 100)
    if change == "pixels":
        scene.write(layer, np.where(left[..., None], pixels, pixels[:, ::-1]))
    else:
        scene.select(image, right)
    healed, kept = (100, 300) if change == "pixels" else (300, 100)
    user.wait_to_see(BLUE, healed, 100)
    user.wait_to_see(BLUE, healed, 160)
    user.ok()
    after = scene.read(layer)
    assert (
        len(image.get_layers()) == 1
        and (after[100, healed] == BLUE).all()
        and (after[100, kept] == GREY).all()
    )
