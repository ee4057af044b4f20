"""Image Analogy, on changes whose right answer is known."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.cloning.matching import Side, find_copies
from pictures import grain, photo, stripes

BEFORE, IMAGE = (
    photo("coffee.png")[::3, ::3] / np.float32(255),
    photo("chelsea.png")[60:220:2, 120:340:2] / np.float32(255),
)


def gap(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: 1 - x, lambda x: x.mean(axis=2, keepdims=True) * np.float32([1, 0.8, 0.5])],
    ids=["none", "negative", "sepia"],
)
def test_linear_changes_of_colour_carry_over(change):
    assert gap(exemplar.analogy(BEFORE, change(BEFORE), IMAGE), change(IMAGE)) < 0.01


@pytest.mark.parametrize("radius", [1, 2, 4])
def test_a_blur_is_learnt_from_a_darker_and_flatter_example(radius):
    dim = BEFORE / 3
    result = exemplar.analogy(dim, cv2.GaussianBlur(dim, (0, 0), 2), IMAGE, neighbourhood=radius)
    wanted = cv2.GaussianBlur(IMAGE, (0, 0), 2)
    assert gap(result, wanted) < gap(IMAGE, wanted) / 2


def test_a_threshold_is_learnt():
    before, image = BEFORE[..., 0], IMAGE[..., 0]
    result = exemplar.analogy(before, (before > 0.55) * 1.0, image, match_tones=False)
    assert np.mean((result > 0.5) == (image > 0.55)) > 0.9
    assert np.mean(np.abs(result - 0.5) > 0.4) > 0.75


def test_labels_call_up_their_textures():
    labels, after = np.zeros((64, 96, 3), np.uint8), stripes((64, 96))
    labels[:, :48, 0], labels[:, 48:, 2], after[:, 48:] = 255, 255, 90
    result = exemplar.analogy(labels, after, labels.swapaxes(0, 1), match_tones=False)
    assert result[:40, :, 0].std() > 70
    assert np.abs(result[64:] - 90.0).max() <= 2


def test_coherence_makes_larger_copies():
    def continued(coherence):
        sides = (
            Side(grain((48, 48), 1, seed), grain((48, 48), 1, 2), np.ones((48, 48), bool)) for seed in (0, 1)
        )
        field = find_copies(*sides, radius=2, coherence=coherence, levels=2).field
        return np.mean((field.continuing(field.neighbours()) == field.matches[:, None]).all(axis=0))

    assert continued(10) > continued(0) + 0.2


def test_hidden_parts_of_the_example_are_never_copied():
    after = np.dstack([np.full((40, 40), 0.25), np.ones((40, 40))])
    after[:, 20:] = 1, 0
    assert np.allclose(exemplar.analogy(grain((40, 40), 1), after, grain((30, 30), 1, 1)), 0.25, atol=0.01)


def test_examples_that_do_not_pair_are_refused():
    with pytest.raises(exemplar.InputError, match="same size"):
        exemplar.analogy(BEFORE, IMAGE, IMAGE)
    with pytest.raises(exemplar.InputError, match="visible in both"):
        exemplar.analogy(IMAGE, np.zeros((*IMAGE.shape[:2], 4)), IMAGE)
