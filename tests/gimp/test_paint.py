"""Paint Like, as a script runs it."""

import numpy as np
import pytest
from PIL import Image

import exemplar
import scene
from pictures import as_type, disc, grain, photo, with_channels

CAT = photo("chelsea.png")[::3, ::3].copy()
GREY = np.full((100, 150, 3), 128, np.uint8)


def two_colours():
    """Red on the left and blue on the right."""
    colours = np.where(np.arange(160)[:, None] < 80, (0.8, 0.3, 0.2), (0.2, 0.4, 0.9))
    return as_type(colours * (0.8 + 0.3 * grain((120, 160), 1)), np.uint8)


def redness(pixels):
    return pixels[..., 0].mean() - pixels[..., 2].mean()


def test_the_defaults_use_the_built_in_painting():
    image, layer = scene.open_image(CAT)
    scene.run("paint", image, layer)
    assert np.abs(scene.read(layer).astype(int) - exemplar.paint(CAT)).mean() < 2


@pytest.mark.parametrize(("channels", "dtype", "linear"), [(1, "uint16", False), (4, "float32", True)])
def test_a_selection_limits_the_effect_on_an_offset_layer(channels, dtype, linear):
    pixels = as_type(with_channels(CAT / 255, channels), dtype)
    image = scene.new_image(pixels, linear=linear, size=(200, 130))
    layer = scene.add_layer(image, pixels, at=(20, 10))
    scene.select(image, disc((130, 200), (60, 90), 30))
    _, painting = scene.open_image(two_colours())
    scene.run("paint", image, layer, painting_from="layer", painting_layer=painting)
    changed, inside = (scene.read(layer) != pixels).any(axis=2), disc(CAT.shape, (50, 70), 30)
    assert changed[inside].mean() > 0.95 and not changed[~inside].any()


def test_a_file_paints_onto_a_new_layer(tmp_path):
    Image.fromarray(two_colours()[:, :80]).save(tmp_path / "red.png")
    image, layer = scene.open_image(GREY)
    scene.run(
        "paint",
        image,
        layer,
        painting_from="file",
        painting_file=scene.file(tmp_path / "red.png"),
        palette=100.0,
        new_layer=True,
    )
    painted, original = image.get_layers()
    assert original == layer and np.array_equal(scene.read(layer), GREY)
    assert redness(scene.read(painted)) > 50


def test_a_new_layer_holds_only_what_is_selected():
    image, layer = scene.open_image(GREY)
    inside = disc(GREY.shape, (50, 70), 30)
    scene.select(image, inside)
    scene.run("paint", image, layer, new_layer=True)
    alpha = scene.read(image.get_layers()[0])[..., 3]
    assert alpha.shape == (61, 61) and np.mean((alpha > 0) == inside[20:81, 40:101]) > 0.99


@pytest.mark.parametrize(("x", "sign"), [(40, 1), (120, -1)])
def test_anchors_pin_the_photo_to_the_painting(x, sign):
    image, layer = scene.open_image(GREY)
    other, painting = scene.open_image(two_colours())
    scene.add_path(image, [(30, 50), (110, 50)])
    scene.add_path(other, [(x, 60)])
    scene.run("paint", image, layer, painting_from="layer", painting_layer=painting, use_pins=True)
    assert sign * redness(scene.read(layer)) > 50


@pytest.mark.parametrize(("x", "sign"), [(200, 1), (280, -1)])
def test_within_one_image_a_path_goes_from_photo_to_painting(x, sign):
    image = scene.new_image(GREY, size=(320, 120))
    layer, painting = scene.add_layer(image, GREY), scene.add_layer(image, two_colours(), at=(160, 0))
    scene.add_path(image, [(70, 50), (x, 60)])
    scene.run("paint", image, layer, painting_from="layer", painting_layer=painting, use_pins=True)
    assert sign * redness(scene.read(layer)) > 50


def test_what_is_missing_is_named():
    image, layer = scene.open_image(GREY)
    _, painting = scene.open_image(two_colours())
    with pytest.raises(scene.Refused, match="No file is chosen"):
        scene.run("paint", image, layer, painting_from="file")
    scene.add_path(image, [(30, 50), (110, 50)])
    with pytest.raises(scene.Refused, match="2 anchors on the photo and 0 on the painting"):
        scene.run("paint", image, layer, painting_from="layer", painting_layer=painting, use_pins=True)
    assert np.array_equal(scene.read(layer), GREY)
