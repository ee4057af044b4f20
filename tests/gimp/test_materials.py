"""A material's maps as layers, and corners as a path."""

import numpy as np
import pytest
from gi.repository import Gimp

import exemplar
import scene
from pictures import as_type, disc, grain

COLOUR, HEIGHT, ROUGHNESS = (as_type(grain((60, 72), seed=seed), np.uint16) for seed in range(3))
NAMES = ["colour", "height", "roughness"]


def material(*, grouped=False):
    """The image, what to select in it, and its layers from the top."""
    image = scene.new_image(COLOUR, size=(90, 80))
    group = scene.add_group(image) if grouped else None
    maps = zip(NAMES[::-1], (ROUGHNESS, HEIGHT, COLOUR), strict=True)
    layers = [scene.add_layer(image, pixels, at=(5, 9), parent=group, name=name) for name, pixels in maps]
    return image, [group] if grouped else layers, layers[::-1]


def holds(layers, expected):
    return all(np.array_equal(scene.read(a)[..., :3], b) for a, b in zip(layers, expected, strict=True))


def opened_by(name, image, selected, **arguments):
    before = list(Gimp.get_images())
    scene.run(name, image, *selected, **arguments)
    [new] = [each for each in Gimp.get_images() if each not in before]
    return new.get_layers()


@pytest.mark.parametrize("grouped", [False, True])
def test_maps_become_tiles_in_place(grouped):
    image, selected, layers = material(grouped=grouped)
    scene.run("make-tile", image, *selected, wrap="horizontal")
    assert holds(layers, exemplar.make_tile(COLOUR, maps=[HEIGHT, ROUGHNESS], wrap="horizontal"))


def test_maps_are_healed_alike():
    image, selected, layers = material(grouped=True)
    scene.write(layers[1], 65535 - COLOUR)
    scene.select(image, disc((80, 90), (39, 41), 9))
    scene.run("heal", image, *selected)
    colour, inverse, roughness = (scene.read(each) for each in layers)
    hole = disc((60, 72), (30, 36), 9)
    assert np.array_equal((roughness != ROUGHNESS).any(axis=2), hole)
    assert np.corrcoef(colour[hole].ravel(), inverse[hole].ravel())[0, 1] < -0.95


def test_maps_are_quilted_into_an_image_under_their_own_names():
    image, selected, _ = material(grouped=True)
    layers = opened_by("quilt", image, selected, width=90, height=70)
    assert [each.get_name() for each in layers] == NAMES
    assert holds(layers, exemplar.quilt(COLOUR, (70, 90), maps=[HEIGHT, ROUGHNESS]))


@pytest.mark.beyond_stubs
def test_a_group_whose_top_layer_lets_the_others_show_is_one_picture():
    image, selected, layers = material(grouped=True)
    layers[0].set_opacity(50)
    assert len(opened_by("quilt", image, selected, width=90, height=70)) == 1
    layers[0].set_opacity(100)
    scene.add_layer(
        image,
        np.dstack([HEIGHT, disc((60, 72), (30, 30), 9) * np.uint16(65535)]),
        at=(5, 9),
        parent=selected[0],
    )
    assert len(opened_by("quilt", image, selected, width=90, height=70)) == 1


def test_maps_are_quilted_into_layers():
    image, selected, _ = material()
    scene.run("quilt", image, *selected, result="layer", width=90, height=70)
    assert holds(image.get_layers()[::2], exemplar.quilt(COLOUR, (70, 90), maps=[HEIGHT, ROUGHNESS]))


def test_a_path_straightens_an_offset_layer_into_a_tile_of_a_chosen_size():
    image, selected, layers = material()
    corners = np.array([(6, 2), (66, 8), (70, 56), (2, 52)])
    scene.add_path(image, np.add(corners, (5, 9)), closed=True)
    tiles = opened_by("make-tile", image, selected, straighten=True, width=48, height=48)
    assert holds(
        tiles, exemplar.make_tile(COLOUR, maps=[HEIGHT, ROUGHNESS], corners=corners, width=48, height=48)
    )
    quilted = opened_by("quilt", image, layers[:1], straighten=True, width=50, height=50)
    assert holds(quilted, [exemplar.quilt(COLOUR, (50, 50), corners=corners)])
    assert holds(layers, [COLOUR, HEIGHT, ROUGHNESS])


def test_refusals_leave_every_map_as_it_was():
    image, selected, layers = material()
    with pytest.raises(scene.Refused, match="path of 4 points, not 0"):
        scene.run("make-tile", image, *selected, straighten=True)
    with pytest.raises(scene.Refused, match="one layer can be filled"):
        scene.run("quilt", image, *selected, result="fill", fill_from=layers[0])
    layers[2].set_lock_content(True)
    with pytest.raises(scene.Refused, match="'roughness' are locked"):
        scene.run("make-tile", image, *selected)
    layers[1].set_offsets(0, 0)
    with pytest.raises(scene.Refused, match="'height' differs from 'colour'"):
        scene.run("make-tile", image, *selected)
    assert holds(layers, [COLOUR, HEIGHT, ROUGHNESS])
