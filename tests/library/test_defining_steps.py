"""Each step that defines a method is knocked out, and the filter's own result must get worse.

If a filter stopped using a step, the two results would be alike, and its test here would fail.
"""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.methods.painterly import collage, quadtree, synthesis
from exemplar.methods.quilting import boundary_cut, patch_search, tile
from exemplar.methods.strokes import brush, fluid, stitching
from pictures import grain, photo

GRAVEL = photo("gravel.png")[:128, :128]


@pytest.fixture
def with_and_without(monkeypatch):
    """`measure()` as it is, and with `name` of `owner` replaced by a `stand_in`."""

    def both(measure, owner, name, stand_in):
        whole = measure()
        monkeypatch.setattr(owner, name, stand_in)
        return whole, measure()

    return both


def straight_seams(errors):
    return np.full(errors.shape[:-1], errors.shape[-1] // 2)


def false_edges(make):
    """Sharp steps between neighbours, in textures made from a sample that has none."""
    sample = cv2.GaussianBlur(GRAVEL, (0, 0), 2)
    made = np.array([make(sample, seed) for seed in range(3)], float)
    return sum(np.mean((abs(np.roll(made, 1, axis) - made)[:, 1:, 1:] - 12).clip(0) ** 2) for axis in (1, 2))


def plain_quilt(sample, seed):
    return exemplar.quilt(sample, (200, 200), refine=False, seed=seed)


def foreign_windows(make):
    """The share of a texture's 3 x 3 windows that its sample lacks. It is flat art, so nothing is blended."""

    def windows(image):
        return cv2.filter2D(np.float32(image // 80), -1, 4 ** np.float32(range(9)).reshape(3, 3)).round()

    tones = cv2.GaussianBlur(grain((128, 128), 1), (0, 0), 3)
    sample = np.uint8(80 * np.digitize(tones, np.quantile(tones, (0.25, 0.5, 0.75))))
    return np.mean([~np.isin(windows(make(sample, seed)), windows(sample)) for seed in range(1, 4)])


TEXTURES = {
    "quilt": lambda sample, seed: exemplar.quilt(sample, (128, 128), seed=seed),
    "tile": lambda sample, seed: exemplar.make_tile(sample, seed=seed),
}


@pytest.mark.parametrize("make", TEXTURES.values(), ids=list(TEXTURES))
def test_cuts_go_round_things(make, with_and_without):
    cut, straight = with_and_without(
        lambda: foreign_windows(make), boundary_cut, "cheapest_seams", straight_seams
    )
    assert cut < 0.85 * straight


def test_plain_quilting_cuts_where_patches_agree(with_and_without):
    cut, straight = with_and_without(
        lambda: false_edges(plain_quilt), boundary_cut, "cheapest_seams", straight_seams
    )
    assert cut < 0.6 * straight


@pytest.mark.parametrize("make", TEXTURES.values(), ids=list(TEXTURES))
def test_patches_are_chosen_by_their_overlap(make, with_and_without):
    errors, rng = patch_search.PatchSearch.errors, np.random.default_rng(0)

    def blind(search, old, laid):
        return errors(search, rng.permuted(old, axis=1), laid)

    chosen, random = with_and_without(
        lambda: foreign_windows(make), patch_search.PatchSearch, "errors", blind
    )
    assert chosen < 0.9 * random


def test_a_tile_is_the_best_of_several_attempts(with_and_without):
    best, worst = with_and_without(
        lambda: foreign_windows(TEXTURES["tile"]), tile, "_roughness", lambda work: -sum(work.cut_errors)
    )
    assert best < 0.7 * worst


CAT, COFFEE = photo("chelsea.png")[40:200, 100:300], photo("coffee.png")


def likeness(**options):
    ours, own = (each.mean(axis=2) for each in (exemplar.paint(CAT, COFFEE, **options), CAT))
    return np.corrcoef(*((each - cv2.GaussianBlur(each, (0, 0), 6)).ravel() for each in (ours, own)))[0, 1]


def test_paint_s_patches_are_joined_by_cuts(with_and_without):
    def steps():
        made = exemplar.paint(CAT, cv2.GaussianBlur(COFFEE, (0, 0), 2), likeness=0) * 1.0
        return np.mean(np.diff(made, axis=0) ** 2) + np.mean(np.diff(made, axis=1) ** 2)

    cut, square = with_and_without(
        steps, collage, "within_seams", lambda error, bare, overlap: np.ones_like(bare)
    )
    assert cut < 0.8 * square


def test_paint_s_squares_split_near_edges(with_and_without):
    split, whole = with_and_without(
        lambda: likeness(likeness=0),
        quadtree,
        "edge_distances",
        lambda lab: np.full(lab.shape[:2], 1e4, "f4"),
    )
    assert split > whole + 0.2


def test_paint_gets_the_photo_s_drawing_back(with_and_without):
    restored, bare = with_and_without(
        likeness, synthesis, "restore_detail", lambda lab, guide, importance: lab
    )
    assert restored > bare + 0.05


def long_stroke(**options):
    paper = np.full((70, 900, 3), 255, np.uint8)
    return exemplar.stroke(paper, [np.array([(20, 35), (880, 35)])], width=32, **options).mean(axis=2)


def abruptness():
    """The largest changes from one column to the next, away from the ends."""
    steps = [abs(np.diff(long_stroke(seed=seed)[:, 80:-120])).mean(axis=0) for seed in range(3)]
    return np.sort(steps, axis=1)[:, -8:].mean()


def test_a_stroke_s_segments_are_chosen_to_follow_each_other(with_and_without):
    viterbi = brush.viterbi
    chosen, loose = with_and_without(
        abruptness,
        brush,
        "viterbi",
        lambda unary, pairwise, repeat: viterbi(unary, pairwise * (pairwise > 99), repeat),
    )
    assert chosen < 0.8 * loose


def test_a_stroke_s_segments_are_stitched(with_and_without):
    def butted(segments, sequence):
        step = segments.step
        return np.hstack([segments.around(each[None])[:, step:-step] for each in sequence])

    stitched, cut = with_and_without(abruptness, brush, "stitch", butted)
    assert stitched < 0.6 * cut


def test_a_stroke_s_joins_are_cut_where_the_pieces_agree(with_and_without):
    cut, straight = with_and_without(long_stroke, stitching, "cheapest_seams", straight_seams)
    assert abs(cut - straight).max() > 10


def test_water_is_incompressible(with_and_without):
    projected, free = with_and_without(
        lambda: long_stroke(medium="watercolour", wetness=100), fluid, "project", lambda flow, wet: flow
    )
    assert abs(projected - free).max() > 10
