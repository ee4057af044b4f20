"""Where Heal cuts between its copies, and how it joins them."""

import itertools

import cv2
import numpy as np

from exemplar.compositing.field import KEPT, CorrespondenceField
from exemplar.compositing.poisson import gradients
from exemplar.compositing.renderer import render
from exemplar.compositing.sampling import Source
from exemplar.matching.belief_propagation import beliefs
from exemplar.matching.homography import translations
from exemplar.methods.inpainting.repeats import pairwise_costs
from exemplar.methods.inpainting.repeats.cells import CellGrid
from exemplar.methods.inpainting.repeats.labelling import label_cells
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from exemplar.methods.inpainting.repeats.unary_costs import WarpCosts

HOLE = np.zeros((160, 240), bool)
HOLE[50:110, 40:100] = True
ROWS, COLUMNS = np.indices(HOLE.shape, np.float32)
BARS = 0.5 + 0.3 * np.sin(COLUMNS * np.pi / 5)


def noise(seed):
    return np.random.default_rng(seed).random(HOLE.shape, np.float32)


def copied(picture, shift):
    """The picture, with the hole copied from `shift` pixels to the right."""
    field = CorrespondenceField(np.where(HOLE, 0, KEPT).astype(np.int32), np.array([(0, shift)]))
    return render(field, Source(picture, ~HOLE), picture)[..., 0]


def surroundings(picture):
    around = Surroundings.of(picture, ~HOLE, ~HOLE, HOLE, 1)
    return CellGrid(around, 30), around


def chosen(picture, shifts, mismatch):
    """The shifts that win, among warps that are alike in all but their `mismatch` (k, n) and their cuts."""
    cells, around = surroundings(picture)
    count = np.count_nonzero(cells.hole)
    warps, content = translations(np.array(shifts)), np.full((len(shifts), count, 8), 40, np.float32)
    candidates = WarpCosts(warps, mismatch + np.zeros(count, np.float32), content, np.ones(count))
    return label_cells(candidates, cells, around, None, effort=1).warps[:, :2, 2].tolist()


def test_a_copy_from_a_brighter_place_keeps_its_blacks_and_its_contrast():
    truth = np.where((ROWS + 5) % 12 < 3, 0.03, 0.55).astype(np.float32) + noise(0) / 100
    lit = truth * np.where(COLUMNS > 125, np.float32(1.4), 1)
    assert np.abs(copied(lit, 120) - truth)[HOLE].max() < 0.08


def test_the_rim_is_no_rougher_than_the_grain():
    picture = 0.3 + cv2.GaussianBlur(noise(2), (0, 0), 1) * 0.4
    across = np.abs(gradients(copied(picture, 120)[..., None])[0])
    assert across[50:110, [39, 99]].mean() < 1.08 * across[:, 110:].mean()


def test_a_warp_that_meets_the_rim_beats_one_that_is_out_of_step():
    assert chosen(BARS, [(105, 0), (100, 0)], np.float32([[0.3], [0.32]])) == [[100, 0]]


def test_a_cut_costs_more_through_lines_than_through_grain():
    lines = [np.abs(surroundings(each)[1].lines[:, 120:]).mean() for each in (BARS, noise(3))]
    assert lines[0] > 20 * lines[1]
    content, scale = np.float32([[[1] * 8, [-1] * 8]]), np.float32([[16]])
    grain, line = (pairwise_costs.between_copies(content, share * content, scale)[0] for share in (0, 1))
    assert line[0, 1] > 2 * grain[0, 1] > 0
    assert line[0, 2] > 2 * grain[0, 2] > 0
    assert np.array_equal(line, line.T)
    assert not line.diagonal().any()


def test_beliefs_are_exact_along_a_chain():
    rng = np.random.default_rng(4)
    costs, seams = rng.random((5, 3), np.float32), rng.random((5, 3, 3), np.float32) / 2
    seams = (seams + seams.transpose(0, 2, 1)) * (1 - np.eye(3, dtype=np.float32))
    least = np.full((5, 3), np.inf)
    for labels in itertools.product(range(3), repeat=5):
        links = sum(seams[at : at + 2, labels[at], labels[at + 1]].sum() for at in range(4))
        own = np.arange(5), labels
        least[own] = np.minimum(least[own], costs[own].sum() + links)
    for shape in (5, 1), (1, 5):
        found = beliefs(costs, seams, np.ones(shape, bool))
        assert np.allclose(found - found.min(axis=1, keepdims=True), least - least.min(), atol=0.03)
