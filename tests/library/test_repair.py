import numpy as np
import pytest

import exemplar
from exemplar.filters import repair as repair_filter
from exemplar.methods.cooccurrence import matrices
from pictures import as_type, disc, grain, photo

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


def test_each_pixel_is_decided_once_and_after_its_corners():
    decided = np.zeros((16, 16), int)
    for number, (step, figure, points) in enumerate(matrices.phases(decided == 0, (3, 5), 8)):
        corners = (points[:, None] + figure * step) % 16
        assert number == 0 or decided[corners[..., 0], corners[..., 1]].all()
        decided[tuple(points.T)] += 1
    assert (decided == 1).all()


def test_j3_overrules_a_guide_that_the_statistics_rule_out(monkeypatch):
    tile = 20 * np.random.default_rng(0).permutation(6).reshape(2, 3).astype(np.uint8)
    clean, hole = np.tile(tile, (30, 20)), np.zeros((60, 60), bool)
    hole[31, 10:50] = True
    monkeypatch.setattr(repair_filter, "heal", lambda image, mask, **_: np.where(mask, 100, image))
    assert np.mean((exemplar.repair(clean * ~hole, hole, grey_levels=12) == clean)[hole]) > 0.7


def test_the_guide_breaks_the_ties():
    clean, hole = photo("gravel.png")[:128, :128], disc((128, 128), (64, 64), 14)
    guide = exemplar.heal(clean, hole, fringe=False, structure=False)
    assert np.corrcoef(exemplar.repair(clean, hole)[hole], guide[hole])[0, 1] > 0.9


PATTERN = np.tile(as_type(grain((9, 11)), np.uint8), (10, 10, 1))


@pytest.mark.parametrize("radius", [5, 14])
def test_a_regular_pattern_is_restored(radius):
    hole = disc((90, 110), (45, 50), radius)
    assert np.array_equal(exemplar.repair(PATTERN * ~hole[..., None], hole), PATTERN)


@pytest.mark.parametrize(
    ("centre", "radius"),
    [
        ((89, 50), 5),
        ((89, 50), 14),
        ((0, 0), 14),
        ((0, 0), 5),
    ],
)
def test_a_regular_pattern_goes_on_to_the_picture_s_edge(centre, radius):
    hole = disc((90, 110), centre, radius)
    assert abs(exemplar.repair(PATTERN * ~hole[..., None], hole) - PATTERN * 1.0)[hole].mean() < 5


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
        before, after = (abs(np.diff(each))[hole[:, 1:]].mean() for each in (clean * 1.0, fill))
        assert after == pytest.approx(before, rel=0.25)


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
