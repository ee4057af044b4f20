"""Heal Now, the Quick Mask, and retouch layers."""

import numpy as np
import pytest
from gi.repository import Gimp

import scene
from pictures import as_type, disc, stripes

SHAPE = 80, 96
CLEAN, HOLE = stripes(SHAPE), disc(SHAPE, (40, 48), 10)
EMPTY = np.zeros((*SHAPE, 4), np.uint8)


def stained(hole=HOLE, clean=CLEAN):
    return np.where(hole[..., None], np.uint8([255, 0, 0]), clean)


def error(pixels, expected=CLEAN):
    return np.abs(pixels.astype(int) - expected).max()


def test_heal_now_heals_the_selection_and_clears_it():
    image, layer = scene.open_image(stained())
    scene.select(image, HOLE)
    scene.run("heal-now", image, layer)
    assert error(scene.read(layer)) <= 2 and not Gimp.Selection.bounds(image)[1]
    with pytest.raises(scene.Refused, match=r"Nothing is selected.*Quick Mask"):
        scene.run("heal-now", image, layer)


@pytest.mark.parametrize("name", ["heal", "heal-now"])
@pytest.mark.parametrize("black", [False, True], ids=["white on black", "black on white"])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_paint_in_the_quick_mask_heals_the_layer_that_was_selected(name, black, dtype):
    image, layer = scene.open_image(as_type(stained() / 255, dtype))
    above = scene.add_layer(image, as_type(CLEAN[:9, :9] / 255, dtype))
    image.set_selected_layers([layer])
    channel = scene.quick_mask(image, HOLE ^ black)
    scene.run(name, image, channel)
    assert error(scene.read(layer, "R'G'B' u8")) <= 2 and image.get_layers() == [above, layer]
    assert np.array_equal(scene.read(channel)[..., 0] > 0, (HOLE & (name == "heal")) ^ black)
    assert image.get_selected_drawables() == [channel]


def test_a_soft_dab_blends_as_a_feathered_selection_does():
    soft = ((14 - np.hypot(*(np.indices(SHAPE) - np.array([40, 48])[:, None, None]))) / 8).clip(0, 1)
    (image, layer), (twin, same) = scene.open_image(stained()), scene.open_image(stained())
    scene.run("heal", image, scene.quick_mask(image, soft))
    scene.select(twin, soft)
    scene.run("heal", twin, same)
    assert error(scene.read(layer), scene.read(same)) <= 1


def test_single_pixels_far_apart_in_a_wide_quick_mask_are_found():
    clean, specks = stripes((40, 8300)), np.zeros((40, 8300), bool)
    specks[[0, 21, 39], [0, 4003, 8299]] = True
    image, layer = scene.open_image(stained(specks, clean))
    channel = scene.quick_mask(image, specks)
    scene.run("heal-now", image, channel)
    assert error(scene.read(layer), clean) <= 30 and not scene.read(channel).any()


def test_an_unpainted_quick_mask_says_so():
    image, _ = scene.open_image(CLEAN)
    with pytest.raises(scene.Refused, match="Nothing is selected"):
        scene.run("heal-now", image, scene.quick_mask(image, HOLE & False))


@pytest.mark.parametrize("painted", [False, True])
@pytest.mark.parametrize("name", ["heal", "heal-now"])
def test_many_spots_make_one_retouch_layer(name, painted):
    spots = [disc(SHAPE, (20 + 20 * number, 24 + 20 * number), 6) for number in range(3)]
    everything = np.any(spots, axis=0)
    image, photo = scene.open_image(stained(everything))
    retouch = scene.add_layer(image, EMPTY)
    for spot in spots:
        drawable = scene.quick_mask(image, spot) if painted else retouch
        if not painted:
            scene.select(image, spot)
        scene.run(name, image, drawable)
    assert image.get_layers() == [retouch, photo] and np.array_equal(scene.read(photo), stained(everything))
    assert np.array_equal(scene.read(retouch)[..., 3], everything * 255)
    assert error(scene.read(retouch)[everything, :3], CLEAN[everything]) <= 12


def test_a_spot_on_an_earlier_patch_samples_what_shows_around_that():
    image, _ = scene.open_image(CLEAN)
    retouch = scene.add_layer(image, np.dstack([stained(), HOLE * np.uint8(255)]))
    scene.select(image, HOLE)
    scene.run("heal", image, retouch)
    assert error(scene.visible(image)) <= 2


def test_a_tint_above_the_retouch_layer_is_not_applied_twice():
    image, _ = scene.open_image(stained())
    retouch = scene.add_layer(image, EMPTY)
    scene.add_layer(image, EMPTY + np.uint8([0, 0, 255, 100]))
    scene.select(image, HOLE)
    scene.run("heal", image, retouch)
    assert error(scene.read(retouch)[HOLE, :3], CLEAN[HOLE]) <= 2


def test_a_spot_within_a_cut_out_takes_nothing_from_the_background():
    image, _ = scene.open_image(np.full_like(CLEAN, (0, 255, 0)))
    alpha = np.full(SHAPE, 255, np.uint8)
    alpha[:, 60:] = 0
    layer = scene.add_layer(image, np.dstack([stained(), alpha]))
    alone, same = scene.open_image(scene.read(layer))
    for each, drawable in (image, layer), (alone, same):
        scene.select(each, HOLE)
        scene.run("heal", each, drawable)
    assert np.array_equal(scene.read(layer), scene.read(same))


@pytest.mark.parametrize("words", ["nothing shows beneath", "alpha is locked"])
def test_an_empty_layer_that_cannot_be_retouched_says_why(words):
    image, lower = scene.open_image(EMPTY)
    scene.add_layer(image, CLEAN)
    upper = scene.add_layer(image, EMPTY)
    upper.set_lock_alpha(True)
    scene.select(image, HOLE)
    with pytest.raises(scene.Refused, match=words):
        scene.run("heal", image, upper if "locked" in words else lower)
