"""The options of Heal Selection, and the two entries built on it."""

import numpy as np
import pytest
from gi.repository import Gimp

import scene
from pictures import disc, stripes

CLEAN, HOLE = stripes((80, 96)), disc((80, 96), (40, 48), 12)
STAINED = np.where(HOLE[..., None], np.uint8([255, 0, 0]), CLEAN)


def error(pixels, expected):
    return np.abs(pixels.astype(int) - expected).max()


def opaque(pixels):
    return np.pad(pixels, ((0, 0), (0, 0), (0, 1)), constant_values=255)


def test_the_fill_can_go_on_a_new_layer_and_sample_what_is_visible():
    image, bottom = scene.open_image(CLEAN)
    stain = scene.add_layer(image, np.dstack([STAINED, HOLE * np.uint8(255)]), parent=scene.add_group(image))
    stain.set_lock_content(True)
    scene.select(image, HOLE)
    scene.run("heal", image, stain, new_layer=True)
    assert error(scene.visible(image), CLEAN) <= 2
    assert image.get_layers()[0].get_name() == "Healed"
    assert (scene.read(image.get_layers()[0])[..., 3] > 0).sum() == HOLE.sum()
    assert np.array_equal(scene.read(bottom), CLEAN)


def test_grow_reaches_beyond_the_selection():
    image, layer = scene.open_image(STAINED)
    scene.select(image, disc((80, 96), (40, 48), 9))
    scene.run("heal", image, layer, grow=5)
    assert error(scene.read(layer), CLEAN) <= 2


def test_a_layer_of_another_image_is_the_source():
    image, layer = scene.open_image(np.full((80, 96, 3), 0.5, np.float32))
    _, source = scene.open_image(CLEAN[..., :1].copy())
    scene.select(image, HOLE)
    scene.run("heal", image, layer, source=source)
    assert scene.read(layer)[HOLE].std() > 0.2


def test_a_channel_marks_where_to_copy_from():
    pixels = np.full((80, 400, 3), 128, np.uint8)
    pixels[:, 320:] = CLEAN[:, :80]
    image, layer = scene.open_image(pixels)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 320, 0, 80, 80)
    channel = Gimp.Selection.save(image)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 20, 20, 30, 30)
    scene.run("heal", image, layer, source=channel)
    assert scene.read(layer)[20:50, 20:50].std() > 40


def test_transparency_is_filled_within_the_selection_or_everywhere():
    corners = disc((80, 96), (0, 0), 20) | disc((80, 96), (80, 96), 20)
    image, layer = scene.open_image(
        np.dstack([CLEAN, np.full((80, 96), 255, np.uint8)]) * ~corners[..., None]
    )
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 0, 0, 40, 40)
    scene.run("heal-transparency", image, layer)
    assert scene.read(layer)[[0, -1], [0, -1], 3].tolist() == [255, 0]
    Gimp.Selection.none(image)
    scene.run("heal-transparency", image, layer)
    assert error(scene.read(layer)[..., :3], CLEAN) <= 3 and scene.read(layer)[..., 3].min() == 255
    with pytest.raises(scene.Refused, match="no transparency"):
        scene.run("heal-transparency", image, layer)


def test_the_canvas_grows_and_other_layers_stay_in_place_on_the_picture():
    image, layer = scene.open_image(CLEAN)
    sticker = scene.add_layer(image, CLEAN[:8, :8].copy(), at=(8, 8))
    scene.run("extend-canvas", image, layer, left=16, bottom=10)
    assert (image.get_width(), image.get_height()) == (112, 90)
    assert (layer.get_offsets()[1:], sticker.get_offsets()[1:]) == ((0, 0), (24, 8))
    assert error(scene.read(layer), stripes((90, 112))) <= 3


@pytest.mark.beyond_stubs
def test_a_layer_mask_does_not_hide_the_new_border():
    image, layer = scene.open_image(CLEAN)
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    mask = np.full((80, 96, 1), 255, np.uint8)
    mask[60:, 70:] = 0
    scene.write(layer.get_mask(), mask)
    scene.run("extend-canvas", image, layer, left=16, right=3, top=5, bottom=10)
    assert np.array_equal(scene.read(layer.get_mask()), np.pad(mask, ((5, 10), (16, 3), (0, 0)), "edge"))


@pytest.mark.parametrize("channels", [3, 4])
def test_a_canvas_enlarged_beyond_the_layer_is_filled(channels):
    image, layer = scene.open_image(opaque(CLEAN)[..., :channels].copy())
    image.resize(120, 90, 16, 0)
    scene.run("heal-transparency", image, layer)
    assert layer.get_offsets()[1:] == (0, 0)
    assert error(scene.read(layer), opaque(stripes((90, 120)))[..., :channels]) <= 3


def test_only_the_selected_part_of_an_enlarged_canvas_is_filled():
    image, layer = scene.open_image(CLEAN)
    image.resize(160, 80, 0, 0)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 96, 0, 24, 40)
    scene.run("heal-transparency", image, layer)
    pixels = scene.read(layer)
    assert error(pixels[:40, :, :3], stripes((40, 120))) <= 3 and np.array_equal(pixels[:, :96, :3], CLEAN)
    assert pixels[:40, :, 3].all() and not pixels[40:, 96:, 3].any()


def test_a_piece_on_a_larger_picture_has_its_gaps_filled_and_keeps_its_size():
    image, _ = scene.open_image(stripes((120, 140)))
    piece = scene.add_layer(image, np.dstack([CLEAN, ~HOLE * np.uint8(255)]), at=(8, 8))
    scene.run("heal-transparency", image, piece)
    assert scene.read(piece).shape == (80, 96, 4) and scene.read(piece)[..., 3].all()


def soft_blot():
    """A grey picture with a black blot whose edge is blurred, and the selection that a wand makes of it."""
    cover = ((21 - np.hypot(*(np.indices((80, 96)) - [[[40]], [[48]]]))) / 4).clip(0, 1)
    return (180 * (1 - cover)).astype(np.uint8)[..., None], cover > 0.5


@pytest.mark.parametrize("name", ["heal", "heal-now"])
def test_from_the_menu_a_wand_selection_leaves_no_outline(name):
    pixels, mask = soft_blot()
    image, layer = scene.open_image(pixels)
    scene.select(image, mask)
    procedure, config = scene.configure(name, image, [layer], Gimp.RunMode.WITH_LAST_VALS, {})
    assert procedure.run(config).index(0) == Gimp.PDBStatusType.SUCCESS
    assert error(scene.read(layer), 180) <= 2


def test_a_script_keeps_the_fringe_unless_it_asks():
    pixels, mask = soft_blot()
    image, layer = scene.open_image(pixels)
    scene.select(image, mask)
    scene.run("heal", image, layer)
    assert (
        np.array_equal(scene.read(layer)[~mask], pixels[~mask]) and error(scene.read(layer)[mask], 180) <= 2
    )
    scene.run("heal", image, layer, fringe=True)
    assert error(scene.read(layer), 180) <= 2


def test_a_path_leads_an_edge_across_the_selection():
    pixels = np.full((200, 700, 1), 60, np.uint8)
    pixels[:120] = 200
    image, layer = scene.open_image(pixels)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 450, 50, 120, 100)
    with pytest.raises(scene.Refused, match="No path"):
        scene.run("heal", image, layer, follow_paths=True)
    scene.add_path(image, [(400, 120), (455, 120), (510, 80), (565, 120), (620, 120)])
    scene.run("heal", image, layer, follow_paths=True)
    assert scene.read(layer)[[70, 95], 510, 0].tolist() == [200, 60]


def test_a_painted_layout_is_kept():
    pixels = np.full((160, 160, 3), 230, np.uint8)
    pixels[:, :40], pixels[60:100, 80:120] = stripes((160, 40)), CLEAN.mean(axis=(0, 1))
    image, layer = scene.open_image(pixels)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 70, 50, 60, 60)
    scene.run("heal", image, layer, keep_layout=True)
    assert scene.read(layer)[70:90, 90:110, 0].std() > 50
