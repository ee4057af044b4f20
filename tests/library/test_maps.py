import numpy as np
import pytest

import exemplar
from exemplar.core.colour import encode_gamma
from exemplar.core.maps import Normals, check_maps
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
