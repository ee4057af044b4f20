import numpy as np
import pytest

import exemplar
from exemplar.imaging.colour import encode_gamma
from exemplar.imaging.maps import Normals, check_maps
from pictures import as_type, grain, photo


def normals_of(height, green_up=True):
    down, across = np.gradient(3 * height)
    vectors = np.dstack([-across, down if green_up else -down, np.ones_like(height)])
    return 0.5 + 0.5 * vectors / np.linalg.norm(vectors, axis=2, keepdims=True)


HEIGHT = grain((96, 96), 1)[..., 0]


@pytest.mark.parametrize("green_up", [True, False])
def test_a_normal_map_is_told_with_its_convention(green_up):
    normals = normals_of(HEIGHT, green_up)
    assert Normals.of(as_type(normals, np.uint8)) == Normals(green_up)
    assert Normals.of(2 * normals - 1) == Normals(green_up, signed=True)
    assert Normals.of(encode_gamma(normals)) == Normals(green_up, linear=True)


def test_other_pictures_are_no_normal_maps():
    sky = np.full((9, 9, 3), (110, 170, 240), np.uint8)
    for image in photo("coffee.png"), photo("chelsea.png"), HEIGHT, grain((40, 40)), sky:
        assert Normals.of(image) is None


@pytest.mark.parametrize("green_up", [True, False])
@pytest.mark.parametrize(
    ("move", "jacobian"),
    [
        (np.fliplr, [[-1, 0], [0, 1]]),
        (np.flipud, [[2, 0], [0, -2]]),
        (np.rot90, [[0, -1], [1, 0]]),
        (lambda image: image.swapaxes(0, 1), [[0, 1], [1, 0]]),
    ],
)
def test_turned_normals_are_those_of_the_turned_surface(green_up, move, jacobian):
    turned = Normals(green_up).turned(move(normals_of(HEIGHT, green_up)), np.float32(jacobian))
    assert turned == pytest.approx(normals_of(move(HEIGHT), green_up), abs=1e-5)


def test_renormalising_keeps_direction_and_alpha():
    values = np.float32([[0.65, 0.5, 0.7, 0.3], [0.5, 0.5, 0.5, 1]])
    assert Normals().renormalised(values) == pytest.approx(np.array([[0.8, 0.5, 0.9, 0.3], [0.5, 0.5, 1, 1]]))


@pytest.mark.parametrize(("maps", "words"), [(HEIGHT, "list of images"), ([HEIGHT[1:]], "96 x 95")])
def test_bad_maps_are_refused(maps, words):
    with pytest.raises(exemplar.InputError, match=words):
        check_maps(maps, HEIGHT.shape)


MAKERS = {
    "tile": exemplar.make_tile,
    "grown": lambda sample, **more: exemplar.make_tile(sample, method="cooccurrence", **more),
    "quilt": lambda sample, **more: exemplar.quilt(sample, (130, 150), **more),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=list(MAKERS))
def test_maps_are_cut_alike_at_their_own_depth(make):
    ramp = np.linspace(0.5, 1, 96, dtype=np.float32)
    colour = as_type(np.dstack([HEIGHT * ramp] * 3), np.uint8)
    maps = [as_type(HEIGHT, np.uint16), normals_of(HEIGHT), np.tile(ramp, (96, 1)).astype(np.float16)]
    made, height, normals, slope = make(colour, maps=maps)
    assert np.array_equal(made, make(colour)) and len(make(colour, maps=[])) == 1
    assert [(each.dtype, each.ndim) for each in (height, normals, slope)] == [(m.dtype, m.ndim) for m in maps]
    assert np.corrcoef(made[..., 0].ravel(), height.ravel())[0, 1] > 0.95
    assert np.linalg.norm(2 * normals - 1, axis=2) == pytest.approx(1, abs=1e-4)


def test_light_is_evened_in_the_colour_map_only():
    shaded = HEIGHT * np.linspace(0.4, 1, 96, dtype=np.float32)
    colour, further = (
        each[44:52, 44:52] for each in exemplar.make_tile(shaded, maps=[shaded], patch_size=24)
    )
    assert np.array_equal(further, shaded[44:52, 44:52]) and not np.array_equal(colour, further)


@pytest.mark.parametrize("green_up", [True, False])
def test_normals_turn_as_the_sample_is_straightened(green_up):
    surface = grain((200, 200), 1)[..., 0]
    corners = [(70, 10), (190, 70), (130, 190), (10, 130)]
    height, normals = exemplar.make_tile(surface, maps=[normals_of(surface, green_up)], corners=corners)
    middle = np.s_[50:85, 50:85, :2]
    assert np.corrcoef(normals[middle].ravel(), normals_of(height, green_up)[middle].ravel())[0, 1] > 0.98


def test_maps_cannot_fill_a_canvas():
    with pytest.raises(exemplar.InputError, match="canvas"):
        exemplar.quilt(HEIGHT, (9, 9), canvas=HEIGHT, maps=[HEIGHT])
