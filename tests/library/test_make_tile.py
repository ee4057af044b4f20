import cv2
import numpy as np
import pytest

import exemplar
from exemplar.compositing.textures import render_texture
from exemplar.filters import make_tile as tile_filter
from exemplar.imaging.drafts import drafts_shown_by
from exemplar.imaging.pyramid import blur, resize
from exemplar.methods.quilting.material import Material
from exemplar.methods.quilting.rectification import rectify
from exemplar.published.cooccurrence import first_levels
from pictures import as_type, disc, grain, photo, stripes

MAKERS = {
    "quilting": exemplar.make_tile,
    "cooccurrence": lambda sample, seed: exemplar.make_tile(sample, method="cooccurrence", seed=seed),
    "tileable quilt": lambda sample, seed: exemplar.quilt(sample, (150, 131), tileable=True, seed=seed),
}


def wrap_step(tile):
    """The worse of the mean steps across the two wraps, as a share of the largest between inner lines."""
    steps = [abs(np.roll(each, -1, 0) - each).mean(axis=1) for each in (tile * 1.0, tile.T * 1.0)]
    return max(each[-1] / each[:-1].max() for each in steps)


@pytest.mark.parametrize("make", MAKERS.values(), ids=list(MAKERS))
@pytest.mark.parametrize("shape", [(128, 128), (90, 117)])
def test_the_wrap_is_no_rougher_than_the_inside(make, shape):
    sample = photo("gravel.png")[: shape[0], : shape[1]]
    # The gravel's own roughest line may land on the wrap of one tile.
    tiles = [make(sample, seed=seed) for seed in range(3)]
    assert np.median([wrap_step(each) for each in tiles]) <= 1 < wrap_step(sample)
    assert tiles[0].std() == pytest.approx(sample.std(), rel=0.25)


def test_quilting_keeps_the_middle():
    sample = photo("grass.png")[:160, :160]
    assert np.array_equal(exemplar.make_tile(sample)[65:95, 65:95], sample[65:95, 65:95])


@pytest.mark.parametrize("width", [100, 105, 110])
def test_stripes_that_do_not_fit_are_made_to(width):
    light = exemplar.make_tile(stripes((60, width), 16))[..., 0] > 130
    edges = np.flatnonzero(light[0] != np.roll(light[0], 1))
    assert (light == light[0]).all()
    assert set(np.diff(edges, append=edges[0] + width)) <= {7, 8, 9}


def test_a_patch_far_too_small_is_refused():
    with pytest.raises(exemplar.InputError, match="patch size over 8"):
        exemplar.make_tile(photo("grass.png"), patch_size=4)


def test_the_first_points_maximise_equations_4_and_5():
    levels = np.random.default_rng(0).choice(4, (8, 8), p=[0.2, 0.3, 0.3, 0.2])

    def seen(i, j, dy, dx):
        return sum(
            levels[y, x] == i and levels[y + dy, x + dx] == j
            for y, x in np.ndindex(8, 8)
            if y + dy < 8 and 0 <= x + dx < 8
        )

    def j1(corner, centre):
        return seen(corner, centre, 4, 4) + seen(corner, centre, 4, -4)

    def j2(k, beside, above):
        return seen(beside, k, 0, 4) + seen(k, beside, 0, 4) + seen(above, k, 4, 0) + seen(k, above, 4, 0)

    (corner, top), (left, centre) = first_levels(levels, 4)
    assert j1(corner, centre) == max(j1(*pair) for pair in np.ndindex(4, 4))
    assert j2(top, corner, centre) == max(j2(k, corner, centre) for k in range(4))
    assert j2(left, centre, corner) == max(j2(k, centre, corner) for k in range(4))


@pytest.mark.parametrize("method", ["quilting", "cooccurrence"])
def test_transparent_parts_are_covered(method):
    sample = np.dstack([grain((64, 64)), np.ones((64, 64), np.float32)])
    sample[25:33, 40:50] = 0
    assert exemplar.make_tile(sample, method=method)[..., 3].min() == 1


def test_j3_corrects_a_grown_tile_s_guide(monkeypatch):
    def with_specks(*arguments):
        guide = render_texture(*arguments)
        guide[5::8, 5::8] = 0
        return guide

    sample = np.tile(20 * np.random.default_rng(0).permutation(np.uint8(range(6))).reshape(2, 3), (32, 22))
    monkeypatch.setattr(tile_filter, "render_texture", with_specks)
    tile = exemplar.make_tile(sample, method="cooccurrence")
    assert np.mean(tile[5::8, 5::8] == 0) < 0.4


def test_each_variation_is_another_tile():
    sample = photo("gravel.png")[:128, :128]
    assert len({exemplar.make_tile(sample, seed=seed).tobytes() for seed in range(4)}) == 4


def backdrop():
    scene = np.full((192, 192), 230, np.uint8)
    scene[120:] = photo("grass.png")[:72, :192] // 2
    return scene


@pytest.mark.parametrize("wrap", ["horizontal", "vertical"])
@pytest.mark.parametrize("method", ["quilting", "cooccurrence", "quilt"])
def test_a_backdrop_wraps_one_way_with_no_ground_in_its_sky(wrap, method):
    turn = np.transpose if wrap == "vertical" else np.asarray
    if method == "quilt":
        made = turn(exemplar.quilt(turn(backdrop()), turn(np.empty((192, 400))).shape, wrap=wrap))
    else:
        made = turn(exemplar.make_tile(turn(backdrop()), wrap=wrap, method=method))
    assert made[:105].min() > 200 and made[135:].max() < 170
    # Any two neighbouring columns of the grass may land on the wrap, so the roughest of them is the limit.
    steps, own = (abs(np.roll(each, -1, 1) * 1.0 - each)[135:].mean(axis=0) for each in (made, backdrop()))
    assert steps[-1] <= own[:-1].max() < own[-1]


def test_a_net_stays_see_through():
    y, x = np.mgrid[:96, :96]
    net = np.dstack(
        [photo("gravel.png")[:96, :96], (((x + y) % 24 < 5) | ((x - y) % 24 < 5)) * np.uint8(255)]
    )
    for made in exemplar.make_tile(net, see_through=True), exemplar.quilt(net, (96, 144), see_through=True):
        alpha = made[..., 1]
        assert not np.array_equal(made[..., 0][:, :96][net[..., 1] > 0], net[..., 0][net[..., 1] > 0])
        assert alpha.mean() == pytest.approx(net[..., 1].mean(), abs=8)
        assert set(np.unique(alpha)) == {0, 255} and np.mean(alpha[24:, 24:] == alpha[:-24, :-24]) > 0.97


def test_a_tile_is_left_as_it_is_unless_another_is_asked_for():
    tile = cv2.blur(np.tile(grain((80, 80)), (3, 3, 1)), (3, 3))[80:160, 80:160]
    assert np.array_equal(exemplar.make_tile(tile), tile)
    assert not np.array_equal(exemplar.make_tile(tile, seed=1), tile)
    assert not np.array_equal(exemplar.make_tile(tile[:, 9:]), tile[:, 9:])


@pytest.mark.parametrize("method", ["quilting", "cooccurrence"])
def test_a_chosen_size(method):
    assert exemplar.make_tile(grain((90, 120)), width=60, method=method).shape == (45, 60, 3)
    assert exemplar.make_tile(grain((90, 120)), width=50, height=64, method=method).shape == (64, 50, 3)


def test_a_square_tile_of_an_oblong_sample_is_not_squeezed():
    sample = grain((240, 400), 1)[..., 0] / 4 + disc((240, 400), (120, 200), 24) * np.float32(0.6)
    tile = exemplar.make_tile(sample, width=120, height=120, even_light=0)
    assert np.mean((tile > 0.45)[40:80, 40:80] == disc((40, 40), (19.5, 19.5), 12)) > 0.97


def test_a_lone_knot_is_left_out_on_request():
    sample = grain((200, 200), 1)[..., 0] / 4 + 0.6
    sample[disc((200, 200), (100, 90), 7)] = 0.1
    assert exemplar.make_tile(sample).min() < 0.2
    assert exemplar.make_tile(sample, skip_landmarks=True).min() > 0.5
    assert exemplar.quilt(sample, (300, 300), skip_landmarks=True).min() > 0.5
    plain = grain((200, 200))
    assert np.array_equal(exemplar.make_tile(plain, skip_landmarks=True), exemplar.make_tile(plain))


def test_a_slanted_rectangle_gets_its_own_shape_back():
    wall = as_type(grain((30, 45), 1)[..., 0], np.uint8).repeat(8, 0).repeat(8, 1)
    turn = cv2.Rodrigues(np.array([0.4, 0.5, 0.1]))[0]
    camera = np.array([(600, 0, 250), (0, 600, 200), (0, 0, 1)])
    view = camera @ np.column_stack([turn[:, :2], turn[:, :2] @ (-180, -120) + (0, 0, 700)])
    corners = cv2.perspectiveTransform(np.float32([[(0, 0), (360, 240), (0, 240), (360, 0)]]) - 0.5, view)[0]
    shot = cv2.warpPerspective(wall, view, (500, 400))
    front = rectify(Material.of([shot]), corners + 0.5).colour.pixels
    assert front.shape[1] / len(front) == pytest.approx(1.5, abs=0.01)
    assert np.corrcoef(resize(front, wall.shape).ravel(), wall.ravel())[0, 1] > 0.95
    assert exemplar.make_tile(shot, corners=corners + 0.5).shape == front.shape[:2]


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        ([(0, 0), (9, 9), (0, 9)], "four points"),
        ("corners", "four points"),
        ([(0, 0), (10, 10), (20, 20), (30, 30)], "in line"),
        ([(0, 0), (39, 0), (9, 9), (0, 39)], "dented"),
        ([(0, 0), (900, 0), (39, 39), (0, 39)], "outside"),
    ],
)
def test_bad_corners_are_refused(corners, words):
    with pytest.raises(exemplar.InputError, match=words):
        exemplar.make_tile(grain((40, 40)), corners=corners)


def test_a_large_photo_is_cut_as_its_draft_shows_and_wraps():
    coarse = resize(grain((130, 150)), (1001, 1153))
    sample = (0.8 * coarse + 0.2 * grain((1001, 1153))) * np.linspace(0.6, 1, 1153, dtype="f4")[:, None]
    sample, drafts = as_type(sample, np.uint16), []
    with drafts_shown_by(drafts.append):
        tile, copy = exemplar.make_tile(sample, maps=[coarse[..., 0]])
    [draft] = drafts
    assert tile.shape == sample.shape and draft.size < tile.size / 2
    assert np.corrcoef(resize(tile, draft.shape).ravel(), draft.ravel())[0, 1] > 0.95
    assert np.corrcoef(tile[..., 0].ravel(), copy.ravel())[0, 1] > 0.9
    assert wrap_step(tile[..., 0]) <= 1 and wrap_step(copy) <= 1
    assert abs(copy - blur(copy, 1)).max() < 0.06  # No cut shows as a line, and no pixel is left bare.


def test_a_weave_too_fine_for_the_reduced_search_stays_in_step():
    weave = np.tile(grain((5, 5), 1)[..., 0], (280, 280))
    sample = 0.1 * resize(grain((100, 100), 1)[..., 0], weave.shape) + weave
    texture = exemplar.quilt(sample, (900, 900))
    assert np.quantile(abs(texture[60:, 60:] - texture[:-60, :-60]), 0.99) < 0.1
