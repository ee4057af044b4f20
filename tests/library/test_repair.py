import numpy as np
import pytest

import exemplar
from exemplar.methods.cooccurrence import growth, kriging, matrices
from exemplar.methods.cooccurrence.colourisation import equal_neighbours
from pictures import as_type, disc, grain, photo, stripes

LEVELS = np.random.default_rng(0).integers(0, 6, (14, 17))  # Five levels; 5 is left out.


def level_at(y, x):
    return LEVELS[y, x] if 0 <= y < 14 and 0 <= x < 17 else 5


@pytest.mark.parametrize("offset", [(0, 1), (3, -2), (4, 4), (20, 0)])
def test_cooccurrence_agrees_with_a_loop(offset):
    expected = np.zeros((6, 6), int)
    for y, x in np.ndindex(LEVELS.shape):
        expected[LEVELS[y, x], level_at(y + offset[0], x + offset[1])] += 1
    assert np.array_equal(matrices.cooccurrence(LEVELS, 5, offset), expected[:5, :5])


@pytest.mark.parametrize(
    "corners", [matrices.SQUARE, matrices.DIAMOND, 4 * matrices.SQUARE, 16 * matrices.DIAMOND]
)
@pytest.mark.parametrize("largest_table", [0, 1000])
def test_multi_distance_counts_and_j3_agree_with_a_loop(corners, largest_table, monkeypatch):
    monkeypatch.setattr(matrices, "_LARGEST_TABLE", largest_table)
    around = np.random.default_rng(1).integers(0, 6, (12, 4))
    expected = np.zeros((4, 12, 6), int)
    for y, x in np.ndindex(LEVELS.shape):
        seen = [level_at(y + dy, x + dx) for dy, dx in corners]
        for side, (a, b) in enumerate([(0, 1), (1, 2), (3, 2), (0, 3)]):
            if 5 not in (seen[a], seen[b]):
                expected[side, (around[:, a] == seen[a]) & (around[:, b] == seen[b]), LEVELS[y, x]] += 1
    sides = matrices.multi_distance(LEVELS, 5, corners, around)
    assert np.array_equal([table[rows] for table, rows in sides], expected[..., :5])
    assert np.array_equal(matrices.j3(sides), (expected[..., :5] > 0).sum(axis=0))


@pytest.mark.parametrize(
    ("votes", "chosen"),
    [([0, 4, 3, 3, 3], 1), ([2, 2, 0, 2, 0], 3), ([0, 0, 0, 0, 0], 4)],
    ids=["greatest J3", "tie", "J3 = 0"],
)
def test_the_choice_of_a_level(votes, chosen):
    assert matrices.choose_levels(np.array([votes]), np.array([4])) == chosen


def test_equal_neighbours_agrees_with_a_loop():
    wanted, indices = LEVELS[2:5, 3:6], [(3, 4), (7, 9), (12, 15)]
    expected = [(LEVELS[y - 1 : y + 2, x - 1 : x + 2] == wanted).sum() for y, x in indices]
    assert equal_neighbours(wanted.reshape(1, 9), LEVELS, np.array([indices]) @ (17, 1)).tolist() == [
        expected
    ]


def test_each_pixel_is_decided_once_and_after_its_corners():
    decided = np.zeros((16, 16), int)
    for number, (step, figure, points) in enumerate(matrices.phases(decided == 0, (3, 5), 8)):
        corners = (points[:, None] + figure * step) % 16
        assert number == 0 or decided[corners[..., 0], corners[..., 1]].all()
        decided[tuple(points.T)] += 1
    assert (decided == 1).all()


def test_the_result_has_the_levels_that_j3_chose(monkeypatch):
    monkeypatch.setattr(growth, "j3", lambda sides, batch: np.uint8([[4, 0]] * len(sides[0][1][batch])))
    hole = disc((60, 60), (30, 30), 9)
    assert (exemplar.repair(stripes((60, 60)), hole, grey_levels=2)[hole] == (40, 60, 80)).all()


def test_the_covariance_is_the_second_moment_of_the_cooccurrence_matrix():
    usable = LEVELS < 5
    table, tones = kriging.covariance(LEVELS, usable, (6, 6)), np.arange(5) - LEVELS[usable].mean()
    for offset in (0, 0), (0, 1), (3, -2), (-6, 6):
        moment = tones @ matrices.cooccurrence(LEVELS, 5, offset) @ tones
        assert table[offset] == pytest.approx(moment / usable.sum())


def test_the_covariance_brings_specks_nearer_to_the_truth(monkeypatch):
    clean = photo("gravel.png")[:128, :128]
    specks = np.any([disc(clean.shape, 16 + 24 * np.array(at), 4) for at in np.ndindex(5, 5)], axis=0)
    guided = abs(exemplar.repair(clean, specks) - clean * 1.0).mean()
    monkeypatch.setattr(kriging, "_MOST_PIXELS", 0)
    assert guided < 0.95 * abs(exemplar.repair(clean, specks) - clean * 1.0).mean()


@pytest.mark.parametrize("radius", [5, 14])
@pytest.mark.parametrize("centre", [(45, 50), (0, 0), (89, 50)])
def test_a_regular_pattern_is_restored(centre, radius):
    clean, hole = np.tile(as_type(grain((9, 11)), np.uint8), (10, 10, 1)), disc((90, 110), centre, radius)
    assert np.array_equal(exemplar.repair(clean * ~hole[..., None], hole), clean)


@pytest.mark.parametrize("dtype", [np.uint16, np.float64])
def test_the_fill_is_of_real_pixels_and_owes_nothing_to_the_defect(dtype):
    image, hole = as_type(grain((80, 80)), dtype), disc((80, 80), (40, 40), 12)
    hole[10, 3:77] = True
    mended = exemplar.repair(image, hole)
    assert set(map(tuple, mended[hole])) <= set(map(tuple, image[~hole]))
    assert np.array_equal(mended, exemplar.repair(image * ~hole[..., None], hole))


def test_grain_is_kept_and_the_rim_does_not_show():
    clean, hole = photo("grass.png")[:256, :256], np.zeros((256, 256), bool)
    hole[96:160, 96:160] = True
    before, after = (abs(np.diff(each * 1.0))[96:160] for each in (clean, exemplar.repair(clean, hole)))
    assert after[:, 96:159].mean() == pytest.approx(before.mean(), rel=0.25)
    assert after[:, [95, 159]].mean() < 1.25 * before.mean()


def test_each_variation_is_another_fill_with_the_same_grain():
    clean, hole = photo("grass.png")[:128, :128], disc((128, 128), (64, 64), 14)
    hole[20:24, 10:118] = True
    fills = [exemplar.repair(clean, hole, seed=seed) * 1.0 for seed in range(3)]
    for fill, other in zip(fills, fills[1:] + fills[:1], strict=True):
        assert (fill != other)[hole].mean() > 0.2
        before, after = (abs(np.diff(each))[hole[:, 1:]].mean() for each in (fills[0], fill))
        assert after == pytest.approx(before, rel=0.15)


def test_specks_follow_a_gradient():
    clean = as_type(np.linspace(0.1, 0.8, 300)[:, None] + grain((300, 200), 1)[..., 0] / 50, np.uint8)
    specks = np.any([disc(clean.shape, (y, y * 7 % 200), 5) for y in range(20, 300, 25)], axis=0)
    assert abs(exemplar.repair(clean * ~specks, specks) - clean * 1.0)[specks].mean() < 2


def test_a_far_source_mask_is_obeyed():
    image, hole, far = grain((60, 400)) / 2, disc((60, 400), (30, 30), 8), np.zeros((60, 400), bool)
    far[20:32, 380:] = True
    image[far] += 0.5
    assert exemplar.repair(image, hole, source_mask=far)[hole].min() > 0.5
    with pytest.raises(exemplar.InputError, match="only defects"):
        exemplar.repair(image, hole, source_mask=hole)


def test_one_sound_pixel_is_enough_and_none_is_refused():
    image, hole = grain((30, 30)), np.ones((30, 30), bool)
    with pytest.raises(exemplar.InputError, match="everything"):
        exemplar.repair(image, hole)
    hole[4, 4] = False
    assert (exemplar.repair(image, hole) == image[4, 4]).all()
