"""Pixels and selections on their way to the worker and back, seen through Heal Selection."""

import numpy as np
import pytest
from gi.repository import Gimp

import scene
from pictures import as_type, disc, grain, photo, stripes, with_channels

RED = (255, 0, 0)


def stained_stripes(shape=(80, 96), centre=(40, 48)):
    clean, hole = stripes(shape), disc(shape, centre, 9)
    return clean, np.where(hole[..., None], np.uint8(RED), clean), hole


@pytest.mark.parametrize(
    ("dtype", "channels", "linear"),
    [(dtype, channels, False) for dtype in ("uint8", "uint16", "float32") for channels in (1, 2, 3, 4)]
    + [
        ("uint8", 3, True),
        ("uint16", 4, True),
        ("float16", 3, True),
        ("uint32", 1, False),
        ("float32", 3, True),
    ],
)
def test_a_photo_heals_on_an_offset_layer_in_a_group_through_a_feathered_selection(dtype, channels, linear):
    fur = photo("chelsea.png")[170:290, 20:160] / 255 * 0.9 + grain((120, 140)) / 100
    clean, stain = as_type(with_channels(fur, channels), dtype), disc((120, 140), (60, 70), 10)
    pixels = np.where(stain[..., None], as_type(np.ones(channels), dtype), clean)
    image = scene.new_image(pixels, linear=linear, size=(150, 100))
    group = scene.add_group(image)
    layer = scene.add_layer(image, pixels, at=(25, -15), parent=group)
    rows, columns = np.indices((100, 150))
    scene.select(image, ((18 - np.hypot(rows - 45, columns - 95)) / 6).clip(0, 1))
    selection = scene.read(image.get_selection())

    scene.run("heal", image, layer)

    healed, outside = scene.read(layer), ~disc((120, 140), (60, 70), 18)
    assert healed[outside].tobytes() == pixels[outside].tobytes()
    white = float(as_type(np.ones(1), dtype)[0])
    assert np.abs(healed[stain].astype(float) - clean[stain]).mean() < 0.06 * white
    if dtype != "uint8":
        assert len(np.unique(healed[stain, 0])) > (256 if dtype != "float16" else 100)
    assert np.array_equal(scene.read(image.get_selection()), selection)
    assert Gimp.Selection.bounds(image)[1:] == (True, 78, 28, 113, 63)
    assert (image.get_layers(), group.get_children(), image.get_channels()) == ([group], [layer], [])
    assert image.get_selected_layers() == [layer]


def test_a_feathered_selection_blends_once():
    pixels = np.full((64, 64, 1), 200, np.uint8)
    pixels[24:40, 24:40] = 0
    image, layer = scene.open_image(pixels)
    scene.select(image, (pixels[..., 0] == 0) * 0.5)
    scene.run("heal", image, layer)
    assert np.abs(scene.read(layer)[24:40, 24:40].astype(int) - 100).max() <= 1


def test_a_selection_that_overhangs_the_layer_is_cut_to_it():
    clean, pixels, _ = stained_stripes(centre=(40, 4))
    image = scene.new_image(pixels, size=(200, 120))
    layer = scene.add_layer(image, pixels, at=(60, 20))
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 10, 48, 66, 25)
    scene.run("heal", image, layer)
    assert np.abs(scene.read(layer).astype(int) - clean).max() < 30


def test_far_apart_blobs_heal_in_one_run():
    clean = stripes((1500, 1600))
    hole = (
        disc(clean.shape, (30, 30), 8) | disc(clean.shape, (1470, 1560), 8) | disc(clean.shape, (40, 1500), 8)
    )
    image, layer = scene.open_image(np.where(hole[..., None], np.uint8(RED), clean))
    scene.select(image, hole)
    scene.run("heal", image, layer)
    assert np.abs(scene.read(layer).astype(int) - clean).max() <= 2


@pytest.mark.parametrize("kind", ["mask", "channel"])
def test_layer_masks_and_channels_heal(kind):
    clean, pixels, hole = stained_stripes()
    image, layer = scene.open_image(clean)
    if kind == "mask":
        drawable = layer.create_mask(Gimp.AddMaskType.WHITE)
        layer.add_mask(drawable)
    scene.select(image, hole)
    if kind == "channel":
        drawable = Gimp.Selection.save(image)
    scene.write(drawable, pixels[..., :1])
    scene.run("heal", image, drawable)
    assert np.abs(scene.read(drawable).astype(int) - clean[..., :1]).max() <= 2
    assert np.array_equal(scene.read(layer), clean)
    assert image.get_selected_channels() == ([drawable] if kind == "channel" else [])


def test_locked_alpha_is_kept():
    clean, pixels, hole = stained_stripes()
    alpha = np.where(hole, 100, 255).astype(np.uint8)
    image, layer = scene.open_image(np.dstack([pixels, alpha]))
    layer.set_lock_alpha(True)
    scene.select(image, hole)
    scene.run("heal", image, layer)
    assert np.abs(scene.read(layer).astype(int) - np.dstack([clean, alpha])).max() <= 2


@pytest.mark.beyond_stubs
def test_pixels_in_another_profile_are_not_converted():
    clean, pixels, hole = stained_stripes()
    image, layer = scene.open_image(pixels)
    image.set_color_profile(Gimp.ColorProfile.new_rgb_adobe())
    scene.select(image, hole)
    scene.run("heal", image, layer)
    assert np.abs(scene.read(layer).astype(int) - clean).max() <= 2
    assert np.array_equal(scene.read(layer)[~hole], clean[~hole])


@pytest.mark.beyond_stubs
def test_a_floating_selection_heals_and_keeps_floating():
    clean, pixels, _ = stained_stripes()
    image, layer = scene.open_image(pixels)
    Gimp.edit_copy([layer])
    [floating] = Gimp.edit_paste(layer, False)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 36, 28, 25, 25)
    scene.run("heal", image, floating)
    assert np.abs(scene.read(floating)[..., :3].astype(int) - clean).max() <= 2
    assert image.get_floating_sel() == floating and image.get_selected_layers() == [floating]
    assert Gimp.Selection.bounds(image)[1:] == (True, 36, 28, 61, 53) and not image.get_channels()
    assert np.array_equal(scene.read(layer), pixels)


@pytest.mark.beyond_stubs
def test_the_context_and_the_edited_mask_are_left_as_found():
    _, pixels, hole = stained_stripes()
    image, layer = scene.open_image(pixels)
    scene.select(image, hole)
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    Gimp.context_set_feather(True)
    scene.run("heal", image, layer.get_mask())
    assert image.get_selected_drawables() == [layer.get_mask()] and Gimp.context_get_feather()
    Gimp.context_set_feather(False)
