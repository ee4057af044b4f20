"""Stroke from Examples, as a script runs it."""

import numpy as np
import pytest
from gi.repository import Gegl, Gimp
from PIL import Image

import exemplar
import scene
from exemplar.files.svg import read_paths
from pictures import as_type, with_channels

LINE = [(100, 100), (300, 100)]


def white_image(channels=3, dtype="uint8", **kind):
    return scene.open_image(as_type(with_channels(np.ones((200, 400, 3)), channels), dtype), **kind)


def scan(colour):
    pixels = np.full((80, 260, 3), 240, np.uint8)
    pixels[25:55, 30:230] = colour
    return pixels


@pytest.mark.parametrize(
    ("channels", "dtype", "linear"), [(3, "uint8", False), (1, "uint16", False), (4, "float32", True)]
)
def test_paint_lands_on_a_new_layer_around_the_path(channels, dtype, linear):
    image, layer = white_image(channels, dtype, linear=linear)
    pixels, path = scene.read(layer), scene.add_path(image, LINE)
    scene.run("stroke", image, layer, medium="ink", width=20.0)
    paint, original = image.get_layers()
    assert original == layer and np.array_equal(scene.read(layer), pixels)
    assert paint.get_width() < 320 and paint.get_height() < 120
    assert image.get_selected_paths() == [path]
    rows, columns = np.nonzero(scene.visible(image)[..., 0] < 128)
    assert abs(rows.mean() - 100) < 2 and abs(columns.min() - 100) < 5 and 280 < columns.max() <= 300


def test_yellow_from_a_file_or_a_folder_mixes_with_blue_on_another_layer(tmp_path):
    Image.fromarray(scan((240, 215, 20))).save(tmp_path / "yellow.png")
    for kind, place in ("file", tmp_path / "yellow.png"), ("folder", tmp_path):
        image, layer = white_image()
        scene.add_layer(image, np.full((200, 200, 3), (40, 120, 220), np.uint8), at=(200, 0))
        scene.add_path(image, LINE)
        scene.run("stroke", image, layer, examples_from=kind, **{f"example_{kind}": scene.file(place)})
        shown = scene.visible(image).astype(int)
        assert np.abs(shown[100, 150] - (255, 228, 21)).max() < 6
        red, green, blue = shown[100, 250]
        assert green > red + 25 and green > blue + 25


def test_examples_come_from_a_layer_of_another_image():
    image, layer = white_image()
    scene.add_path(image, LINE)
    _, example = scene.open_image(scan((20, 160, 40)))
    scene.run("stroke", image, layer, examples_from="layer", example_layer=example)
    assert np.abs(scene.visible(image)[100, 200].astype(int) - (21, 170, 42)).max() < 6


def test_a_transparent_image_gets_paint_and_nothing_else():
    image, layer = scene.open_image(np.zeros((200, 400, 4), np.uint8))
    scene.add_path(image, LINE)
    scene.run("stroke", image, layer, width=20.0)
    alpha = scene.visible(image, "R'G'B'A u8")[..., 3]
    assert alpha[95:105, 130:230].mean() > 240 and not alpha[:80].any()


def test_watercolour_is_wet_unless_a_script_says_0():
    def painted(**wetness):
        image, layer = white_image()
        scene.add_path(image, LINE)
        scene.run("stroke", image, layer, medium="watercolour", width=20.0, **wetness)
        return scene.visible(image).astype(int)

    for given, meant in ({}, None), ({"wetness": -1.0}, None), ({"wetness": 0.0}, 0):
        paper = np.full((200, 400, 3), 255, np.uint8)
        wet, dry = (
            np.abs(
                exemplar.stroke(paper, [LINE], medium="watercolour", width=20, wetness=each)
                - painted(**given)
            ).mean()
            for each in (None, 0)
        )
        assert (wet < dry) == (meant is None)


def test_what_is_missing_is_named():
    image, layer = white_image()
    with pytest.raises(scene.Refused, match="no path to paint"):
        scene.run("stroke", image, layer)
    scene.add_path(image, [(900, 900), (990, 900)])
    with pytest.raises(scene.Refused, match="outside the image"):
        scene.run("stroke", image, layer)
    scene.add_path(image, LINE)
    with pytest.raises(scene.Refused, match="No folder"):
        scene.run("stroke", image, layer, examples_from="folder")
    with pytest.raises(scene.Refused, match="No stroke was found"):
        scene.run("stroke", image, layer, examples_from="layer", example_layer=layer)
    assert image.get_layers() == [layer]


@pytest.mark.beyond_stubs
def test_the_selection_is_outlined_in_the_foreground_colour():
    image, layer = white_image()
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 100, 50, 200, 100)
    selection = scene.read(image.get_selection())
    Gimp.context_push()
    try:
        Gimp.context_set_foreground(Gegl.Color.new("#2060c0"))
        scene.run("stroke", image, layer, use_foreground=True, width=16.0)
    finally:
        Gimp.context_pop()
    shown = scene.visible(image).astype(int)
    for side in shown[46:54, 120:280], shown[146:154, 120:280], shown[70:130, 96:104], shown[70:130, 296:304]:
        assert np.abs(np.median(side, axis=(0, 1)) - (0x20, 0x60, 0xC0)).max() < 25
    assert (shown[70:130, 120:280] == 255).all()
    assert image.get_paths() == [] and np.array_equal(scene.read(image.get_selection()), selection)


@pytest.mark.beyond_stubs
@pytest.mark.parametrize(("dpi", "unit"), [(72, "inch"), (300, "inch"), (300, "mm"), (96, "point")])
def test_paths_that_gimp_exports_are_read_back_on_the_same_pixels(tmp_path, dpi, unit):
    image, _ = white_image()
    image.set_resolution(dpi, 2 * dpi)
    image.set_unit(getattr(Gimp.Unit, unit)())
    path = scene.add_path(image, [(10, 20), (390, 30), (200, 180)], closed=True)
    image.export_path_to_file(scene.file(tmp_path / "paths.svg"), path)
    [line] = read_paths(tmp_path / "paths.svg")
    assert np.allclose([line[0], line[-1], line.min(axis=0), line.max(axis=0)], [(10, 20)] * 3 + [(390, 180)])
