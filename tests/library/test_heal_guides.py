"""Telling Heal what belongs in the hole: lines, a layout, a tile's wrap and a material's maps."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.compositing.field import Warp
from exemplar.imaging.maps import Normals
from exemplar.methods.inpainting.canvas import Canvas, fills_of_warps
from exemplar.methods.inpainting.search_area import Sampler
from pictures import as_type, disc, grain, photo

SHAPE = (220, 320)
ROWS, COLUMNS = np.indices(SHAPE)
HOLE = (abs(COLUMNS - 160) < 70) & (abs(ROWS - 100) < 70)
GROUND = 0.3 + (grain(SHAPE, 1)[..., 0] - 0.5) / 8


def hill(columns):
    return 130 - 60 * np.exp(-(((columns - 160) / 35.0) ** 2))


@pytest.mark.parametrize("miss", [0, 3])
def test_an_edge_follows_a_line_even_if_that_is_a_little_off(miss):
    truth = GROUND + 0.4 * (hill(COLUMNS) - ROWS).clip(0, 1)
    line = np.column_stack([xs := np.arange(70, 251, 3), hill(xs) + miss])
    wrong = [
        np.mean(np.abs(exemplar.heal(truth * ~HOLE, HOLE, lines=lines) - truth)[HOLE] > 0.2)
        for lines in ([line], None)
    ]
    assert wrong[0] < 0.02 and wrong[1] > 0.1


def test_two_lines_cross():
    truth = np.where((abs(ROWS - 100) < 3) | (abs(COLUMNS - 160) < 3), 0.9, GROUND)
    lines = [[(60, 100), (260, 100)], [(160, 5), (160, 215)]]
    assert np.mean(np.abs(exemplar.heal(truth * ~HOLE, HOLE, lines=lines) - truth)[HOLE] > 0.3) < 0.01


def test_a_line_elsewhere_changes_nothing():
    assert np.array_equal(exemplar.heal(GROUND, HOLE, lines=[[(5, 5), (60, 9)]]), exemplar.heal(GROUND, HOLE))


@pytest.mark.parametrize(
    ("wish", "words"),
    [
        ({"lines": [[(120, 100), (200, 100)]]}, "further beyond"),
        ({"lines": [[1, 2, 3]]}, r"\(n, 2\)"),
        ({"lines": [[(0, 0), (np.nan, 1)]]}, "not a number"),
        ({"lines": [[(0, 100), (300, 100)]], "source": GROUND}, "Leave out the source"),
        ({"maps": [GROUND[1:]]}, "same size"),
    ],
)
def test_guides_that_cannot_be_followed_are_refused(wish, words):
    with pytest.raises(exemplar.InputError, match=words):
        exemplar.heal(GROUND, HOLE, **wish)


def test_a_rough_painting_is_rebuilt_in_real_texture():
    stones = photo("gravel.png")[: SHAPE[0], : SHAPE[1]] / 255 * 0.4 + 0.55
    image, island = np.where(ROWS > 175, stones, GROUND), disc(SHAPE, (90, 160), 35)
    painted = np.where(HOLE, np.where(island, 0.72, 0.33), image)
    healed, middle = exemplar.heal(painted, HOLE, keep_layout=True), disc(SHAPE, (90, 160), 27)
    assert healed[middle].mean() > 0.6 and healed[middle].std() > 0.7 * stones.std()
    assert healed[HOLE & ~disc(SHAPE, (90, 160), 45)].mean() < 0.38
    assert exemplar.heal(painted, HOLE)[middle].mean() < 0.4


def tile():
    noise = np.tile(np.random.default_rng(0).normal(size=(128, 128)), (3, 3))
    return 0.5 + cv2.GaussianBlur(noise, (0, 0), 2)[128:256, 128:256]


@pytest.mark.parametrize("all_round", [False, True])
@pytest.mark.parametrize("wrap", ["both", "horizontal"])
def test_a_healed_tile_still_wraps(wrap, all_round):
    image, mask = tile(), np.zeros((128, 128), bool)
    mask[40:80, :20] = mask[40:80, -20:] = True
    mask[40:80] |= all_round

    def worst_step(picture):
        return np.abs(picture - np.roll(picture, 1, axis=1))[40:80].mean(axis=0).max()

    def first_step(picture):
        return np.abs(picture[40:80, 0] - picture[40:80, -1]).mean()

    healed = exemplar.heal(image, mask, wrap=wrap)
    assert worst_step(healed) < 1.6 * worst_step(image)
    assert first_step(healed) < 0.7 * first_step(exemplar.heal(image, mask))
    assert np.array_equal(healed[~mask], image[~mask])


@pytest.mark.parametrize("name", ["gravel.png", "brick.png"])
def test_maps_are_cut_alike_at_their_own_depth(name):
    colour, hole = photo(name)[:220, :260], disc((220, 260), (110, 130), 45)
    height = (255 - colour) * np.uint16(257)
    first, second = exemplar.heal(colour * ~hole, hole, maps=[height * ~hole])
    assert np.array_equal(first, exemplar.heal(colour, hole)) and second.dtype == np.uint16
    assert np.corrcoef(first[hole], second[hole])[0, 1] < -0.98


def normal_map(height):
    down, across = np.gradient(height)
    vectors = np.dstack([-across, down, np.ones_like(height)])
    return (vectors / np.linalg.norm(vectors, axis=2, keepdims=True) / 2 + 0.5).astype(np.float32)


def test_healed_normals_have_unit_length():
    mask = cv2.GaussianBlur(disc((128, 128), (64, 64), 25).astype(np.float32), (0, 0), 3)
    _, normals = exemplar.heal(tile(), mask, maps=[as_type(normal_map(10 * tile()), np.uint16)])
    assert np.abs(np.linalg.norm(normals / 32767.5 - 1, axis=2) - 1).max() < 1e-3


def test_normals_turn_with_a_mirrored_copy():
    height = np.hstack([tile(), tile()[:, ::-1]]) * 10
    normals, box = normal_map(height), Box(20, 20, 60, 60)
    hole = np.zeros(height.shape, bool)
    hole[box.grown(-1).slices] = True
    ys, xs = np.mgrid[box.slices].astype(np.float32)
    canvas = Canvas([height, normals], hole)
    pieces = [(Warp(box, 255 - xs, ys), hole[box.slices])]
    canvas.paint(list(fills_of_warps(pieces, Box.of(hole.shape), Sampler(height, hole))), lambda _: None)
    assert Normals.of(normals) and np.abs(canvas.pictures[1] - normals).mean() < 1e-3
