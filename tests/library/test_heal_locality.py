"""Patches stay on the lines that meet the hole."""

import numpy as np
import pytest

import exemplar
from exemplar.methods.inpainting.features import Level
from exemplar.methods.inpainting.locality import Locality, metrics_at
from pictures import grain

ROWS, COLUMNS = np.indices((40, 40))


def stretch(lightness, down, across):
    """How many times a step that way counts, in the middle of the picture."""
    known = np.ones(lightness.shape, bool)
    level = Level(lightness.astype(np.uint8)[..., None], known, known, ~known, 1)
    metric = metrics_at(level, np.array([[20], [20]]))[:, 0]
    return np.sqrt(metric @ (down**2, down * across, across**2) / (down**2 + across**2))


def test_a_step_across_an_edge_counts_for_more_than_one_along_it():
    slanted = np.where(ROWS > COLUMNS, 60, 200)
    assert stretch(slanted, 1, 1) == pytest.approx(1, abs=0.1)
    assert stretch(slanted, 1, -1) > 20


def test_shading_has_no_direction():
    assert stretch(5 * ROWS, 1, 0) == pytest.approx(1, abs=0.1)


def test_the_matrix_product_gives_each_pairs_own_factor():
    rng = np.random.default_rng(0)
    homes, corners = rng.integers(3000, 3200, (2, 2, 9))
    locality = Locality(homes, np.array([[900], [-120], [5]]).repeat(9, 1), np.full(9, 100), local=True)
    expected = [locality.factors(np.full(9, each), *corners) for each in range(9)]
    assert np.allclose(locality.all_factors(np.arange(9), corners), expected, atol=0.01)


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
