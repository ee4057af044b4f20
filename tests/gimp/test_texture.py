"""Quilt Texture, Repair Texture and Make Seamless Tile."""

import numpy as np
import pytest
from gi.repository import Gimp

import exemplar
import scene
from pictures import as_type, disc, grain, stripes


def made_by(name, image, layer, **arguments):
    """The pixels of the one image that a procedure opens."""
    before = list(Gimp.get_images())
    scene.run(name, image, layer, **arguments)
    [new] = [each for each in Gimp.get_images() if each not in before]
    return scene.read(new.get_layers()[0])


@pytest.mark.parametrize(("dtype", "channels"), [("uint8", 3), ("uint16", 1), ("float32", 3)])
def test_quilting_a_selection_into_a_new_image(dtype, channels):
    pixels, chosen = as_type(grain((70, 80), channels), dtype), disc((70, 80), (35, 40), 30)
    image, layer = scene.open_image(pixels)
    scene.select(image, chosen)
    texture = made_by("quilt", image, layer, width=120, height=90, tileable=True)
    assert np.array_equal(texture, exemplar.quilt(pixels, (90, 120), source_mask=chosen, tileable=True))
    assert np.array_equal(scene.read(layer), pixels)


def test_quilting_into_a_new_layer():
    image, layer = scene.open_image(stripes((50, 50)))
    scene.run("quilt", image, layer, result="layer", width=100, height=70)
    new, old = image.get_layers()
    assert old == layer
    assert np.array_equal(scene.read(new)[..., :3], exemplar.quilt(stripes((50, 50)), (70, 100)))
    assert (scene.read(new)[..., 3] == 255).all()


@pytest.mark.parametrize(("dtype", "linear"), [("uint8", False), ("float32", True)])
def test_quilting_fills_a_feathered_selection_from_another_image(dtype, linear):
    pixels = as_type(grain((60, 80)) / 2, dtype)
    image, layer = scene.open_image(pixels, linear=linear)
    _, sample = scene.open_image(np.full((30, 30, 4), 255, np.uint8))
    amount = np.tile(np.repeat([0, 0.4, 1, 0, 1], 16), (60, 1))
    scene.select(image, amount)
    scene.run("quilt", image, layer, result="fill", fill_from=sample)
    filled = scene.read(layer)
    assert filled[amount == 0].tobytes() == pixels[amount == 0].tobytes()
    assert np.allclose(filled[amount == 1], as_type(np.ones(1), dtype), atol=1e-3)
    if not linear:
        assert abs(filled - (pixels * 0.6 + 102))[amount == 0.4].max() <= 1


def test_a_fill_without_a_sample_says_so():
    image, layer = scene.open_image(stripes((40, 40)))
    with pytest.raises(scene.Refused, match="Fill from"):
        scene.run("quilt", image, layer, result="fill")


def test_repair_on_an_offset_layer():
    clean, hole = stripes((80, 96)), disc((80, 96), (40, 48), 9)
    image = scene.new_image(clean)
    layer = scene.add_layer(image, clean * ~hole[..., None], at=(11, -7))
    scene.select(image, disc((80, 96), (33, 59), 9))
    scene.run("repair", image, layer)
    assert np.array_equal(scene.read(layer), clean)


def test_repair_learns_from_a_channel():
    pixels, hole, far = (
        as_type(grain((60, 200)) / 2, np.uint16),
        disc((60, 200), (30, 30), 8),
        np.zeros((60, 200), bool),
    )
    far[:, 160:] = True
    pixels[far] += 32768
    image, layer = scene.open_image(pixels)
    scene.select(image, far)
    channel = Gimp.Selection.save(image)
    image.set_selected_layers([layer])
    scene.select(image, hole)
    scene.run("repair", image, layer, source=channel)
    mended = scene.read(layer)
    assert mended[hole].min() > 32768 and np.array_equal(mended[~hole], pixels[~hole])


@pytest.mark.parametrize("method", ["quilting", "cooccurrence"])
def test_a_layer_becomes_a_tile(method):
    pixels = as_type(grain((60, 72)), np.uint16)
    image, layer = scene.open_image(pixels)
    scene.run("make-tile", image, layer, method=method)
    assert np.array_equal(scene.read(layer), exemplar.make_tile(pixels, method=method))


def test_a_selection_becomes_a_tile_in_a_new_image():
    pixels, chosen = as_type(grain((70, 80)), np.uint8), np.zeros((70, 80), bool)
    chosen[5:55, 10:70] = True
    image, layer = scene.open_image(pixels)
    scene.select(image, chosen)
    assert np.array_equal(made_by("make-tile", image, layer), exemplar.make_tile(pixels[5:55, 10:70]))
    assert np.array_equal(scene.read(layer), pixels)
