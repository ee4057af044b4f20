"""Find Dust and Scratches, as a script runs it."""

import numpy as np
import pytest
from gi.repository import Gimp

import exemplar
import meanwhile
import scene
from pictures import as_type, disc, dusty


def selected(image):
    return scene.read(image.get_selection())[..., 0] > 0


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_the_marks_become_the_selection_where_the_layer_lies(dtype):
    scan = as_type(dusty()[0] / 255, dtype)
    image = scene.new_image(scan, size=(500, 400))
    layer = scene.add_layer(image, scan, at=(-30, 20))
    scene.run("find-dust", image, layer)
    found = exemplar.find_dust(scan)
    assert found.any() and np.array_equal(selected(image), np.pad(found, ((20, 0), (0, 0)))[:400, 30:530])
    assert Gimp.Selection.bounds(image)[1] and np.array_equal(scene.read(layer), scan)


def test_it_keeps_within_a_selection_and_mends_only_there():
    scan, ((x, y), (other_x, other_y)) = dusty()
    for mend in False, True:
        image, layer = scene.open_image(scan)
        image.select_rectangle(Gimp.ChannelOps.REPLACE, x - 30, y - 30, 60, 60)
        scene.run("find-dust", image, layer, mend=mend)
        taken = (scene.read(layer) != scan).any(axis=-1) if mend else selected(image)
        assert taken[y, x] and not taken[other_y, other_x] and taken.sum() < 200
        assert selected(image).sum() == (3600 if mend else taken.sum())


def test_an_infrared_channel_decides_alone():
    scan, specks = dusty()
    infrared = np.where(disc(scan.shape, (200, 150), 3), np.uint8(40), np.uint8(230))
    image, layer = scene.open_image(scan)
    scene.run("find-dust", image, layer, infrared_channel=scene.open_image(infrared)[1])
    assert selected(image)[200, 150] and not any(selected(image)[y, x] for x, y in specks)
    with pytest.raises(scene.Refused, match="one size"):
        scene.run("find-dust", image, layer, infrared_channel=scene.open_image(infrared[:99])[1])


def test_finding_nothing_is_said_and_keeps_the_selection():
    image, layer = scene.open_image(np.full((90, 90, 3), 128, np.uint8))
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 10, 10, 50, 50)
    with pytest.raises(scene.Refused, match="No dust"):
        scene.run("find-dust", image, layer)
    assert selected(image).sum() == 2500


def test_a_selection_made_meanwhile_stays_and_the_marks_come_as_a_channel(plugin_folder):
    scan, _ = dusty()
    image, layer = scene.open_image(scan)
    with meanwhile.running(plugin_folder, "find-dust", image, layer):
        image.select_rectangle(Gimp.ChannelOps.REPLACE, 10, 10, 50, 50)
    [channel] = image.get_channels()
    assert np.array_equal(scene.read(channel)[..., 0] > 0, exemplar.find_dust(scan))
    assert selected(image).sum() == 2500 and list(image.get_selected_layers()) == [layer]
    assert "in the channel 'Dust and scratches'" in meanwhile.said()
