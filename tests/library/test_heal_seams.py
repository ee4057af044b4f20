"""Where Heal cuts between its copies, and how it joins them."""

import itertools

import cv2
import numpy as np

from exemplar.box import Box
from exemplar.compositing.poisson import gradients
from exemplar.methods.inpainting.copies import Copy, laid
from exemplar.methods.inpainting.repeats import cuts
from exemplar.methods.inpainting.repeats.cells import Cells
from exemplar.methods.inpainting.repeats.evidence import Candidates
from exemplar.methods.inpainting.repeats.labelling import Choice, choose, vouched_for
from exemplar.methods.inpainting.repeats.propagation import beliefs
from exemplar.methods.inpainting.repeats.registration import translations
from exemplar.methods.inpainting.repeats.surroundings import Surroundings

HOLE = np.zeros((160, 240), bool)
HOLE[50:110, 40:100] = True
ROWS, COLUMNS = np.indices(HOLE.shape, np.float32)
BARS = 0.5 + 0.3 * np.sin(COLUMNS * np.pi / 5)


def noise(seed):
    return np.random.default_rng(seed).random(HOLE.shape, np.float32)


def copied(picture, shift):
    """The picture, with the hole copied from `shift` pixels to the right."""
    box = Box(39, 49, 62, 62)
    copy = Copy(box, HOLE[box.slices], COLUMNS[box.slices] + shift, ROWS[box.slices])
    place, _, values = laid([copy], picture, ~HOLE, None, flat=False)
    result = picture.copy()
    result[place.slices] = values[..., 0]
    return result


def surroundings(picture):
    around = Surroundings.of(picture, ~HOLE, ~HOLE, HOLE, 1)
    return Cells(around, 30), around


def chosen(picture, shifts, mismatch):
    """The shifts that win, among warps that are alike in all but their `mismatch` (k, n) and their cuts."""
    cells, around = surroundings(picture)
    count = np.count_nonzero(cells.hole)
    warps, content = translations(np.array(shifts)), np.full((len(shifts), count, 8), 40, np.float32)
    candidates = Candidates(warps, mismatch + np.zeros(count, np.float32), content, np.ones(count))
    return choose(candidates, cells, around, None, enclosed=True, effort=1).warps[:, :2, 2].tolist()


def test_a_copy_from_a_brighter_place_keeps_its_blacks_and_its_contrast():
    truth = np.where(ROWS % 12 < 3, 0.03, 0.55).astype(np.float32) + noise(0) / 100
    lit = truth * np.where(COLUMNS > 125, np.float32(1.4), 1)
    assert np.abs(copied(lit, 120) - truth)[HOLE].max() < 0.08


def test_a_chance_step_among_coarse_grain_does_not_become_haze():
    picture = 0.1 + 0.5 * noise(1)
    picture[48:50, 40:100] += 0.12
    picture[110:112, 40:100] -= 0.12
    change = copied(picture, 120)[HOLE].reshape(60, 60) - picture[50:110, 160:220]
    assert abs(change[14:20, 15:45].mean() - change[40:46, 15:45].mean()) < 0.025


def test_the_rim_is_no_rougher_than_the_grain():
    picture = 0.3 + cv2.GaussianBlur(noise(2), (0, 0), 1) * 0.4
    across = np.abs(gradients(copied(picture, 120)[..., None])[0])
    assert across[50:110, [39, 99]].mean() < 1.08 * across[:, 110:].mean()


def test_a_warp_that_meets_the_rim_beats_one_that_is_out_of_step():
    assert chosen(BARS, [(105, 0), (100, 0)], np.float32([[0.3], [0.32]])) == [[100, 0]]


def test_twin_warps_become_one_copy():
    halves = np.arange(144) < 50
    assert chosen(BARS, [(100, 0), (100.2, 0)], np.float32([halves, ~halves]) * 0.3) == [[100, 0]]


def test_a_cut_costs_more_through_lines_than_through_grain():
    lines = [np.abs(surroundings(each)[1].lines[:, 120:]).mean() for each in (BARS, noise(3))]
    assert lines[0] > 20 * lines[1]
    content, scale = np.float32([[[1] * 8, [-1] * 8]]), np.float32([[16]])
    grain, line = (cuts.between_copies(content, share * content, scale)[0] for share in (0, 1))
    assert line[0, 1] > 2 * grain[0, 1] > 0
    assert line[0, 2] > 2 * grain[0, 2] > 0
    assert np.array_equal(line, line.T)
    assert not line.diagonal().any()


def test_a_copy_that_carries_on_a_certain_one_is_certain():
    cells, _ = surroundings(BARS)
    choice = Choice(translations(np.array([(100, 0), (110, 0)])), np.arange(144) // 72, [False, False])
    assert vouched_for(choice, translations(np.array([(110.3, 0)])), cells).certain == [False, True]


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
