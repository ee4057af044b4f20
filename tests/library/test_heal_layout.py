"""What belongs where is decided first, and steers the patches and the repeats."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.methods.inpainting.features import feature_pyramid, tone_planes
from exemplar.methods.inpainting.layout import estimate_layout
from pictures import disc, grain


def layout_of(picture, hole, rng=None):
    tones = tone_planes((picture * ~hole)[..., None].astype(np.float32), ~hole)
    return estimate_layout(feature_pyramid(tones, ~hole, ~hole, hole, 0)[0], rng)


@pytest.mark.parametrize("slope", [0, 0.4, -1.5])
def test_a_boundary_is_carried_across_the_hole(slope):
    rows, columns = np.indices((70, 70))
    below, hole = (rows - 30 - slope * (columns - 35)) / np.hypot(1, slope), disc((70, 70), (35, 35), 16)
    lightness = layout_of((below + 0.5).clip(0, 1), hole).values[..., 0]
    assert lightness[hole & (below < -3)].max() < 50 and lightness[hole & (below > 3)].min() > 205


def test_a_thing_that_only_touches_the_hole_does_not_grow_into_it():
    picture, hole = 0.6 + grain((160, 200), 1)[..., 0] / 10, disc((160, 200), (80, 110), 45)
    picture[disc(picture.shape, (80, 47), 20)] = 0.05
    assert exemplar.heal(picture, hole)[hole][np.nonzero(hole)[1] > 78].min() > 0.45


def test_regions_of_one_tone_keep_their_own_grain():
    shore, hole = np.indices((240, 300))[0] > 120, disc((240, 300), (125, 150), 65)
    picture = 0.5 + (grain(hole.shape, 1)[..., 0] - 0.5) * np.where(shore, 0.03, 0.6)
    roughness = cv2.blur(np.abs(cv2.Laplacian(exemplar.heal(picture, hole), -1)), (15, 15))
    usual = roughness[:50].mean()
    assert roughness[140:][hole[140:]].max() < usual / 3 and roughness[:100][hole[:100]].min() > usual / 2


def test_variations_differ_in_layout_where_it_is_in_doubt():
    rows, columns = np.indices((70, 70))
    corner, hole = ((rows < 35) & (columns > 35)) * 1.0, disc((70, 70), (35, 35), 16)
    layouts = [layout_of(corner, hole, np.random.default_rng(seed)).values[hole, 0] for seed in range(4)]
    assert np.ptp(layouts, axis=0).max() > 100


def test_uneven_boards_run_straight_through_a_wide_hole():
    misplaced = []
    for seed in range(6):
        boards = np.repeat(np.resize([0.3, 0.7], 90), np.random.default_rng(seed).integers(5, 14, 90))[:240]
        truth = (boards[:, None] + (grain((240, 340), 1, seed)[..., 0] - 0.5) / 5).astype(np.float32)
        hole = np.zeros(truth.shape, bool)
        hole[40:200, 110:230] = True
        misplaced.append(np.abs(exemplar.heal(truth, hole, structure=False) - truth)[hole] > 0.2)
    assert np.mean(misplaced) < 0.009


@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_far_shore_runs_through_a_long_flat_hole(slope):
    rows, columns = np.indices((200, 400))
    below = rows - 100 - slope * (columns - 200)
    truth = np.select([below < -3, below < 3], [0.7, 0.25], 0.55) + (grain(rows.shape, 1)[..., 0] - 0.5) / 8
    hole = (abs(below) < 16) & (abs(columns - 200) < 50)
    healed = exemplar.heal(truth, hole, structure=False)
    assert np.abs(healed - truth)[hole & (abs(below) < 2)].mean() < 0.08
