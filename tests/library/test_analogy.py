"""Image Analogy, on changes whose right answer is known."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.cloning import tiles
from exemplar.cloning.matching import Pair, Search
from exemplar.core.colour import decode_gamma, encode_gamma
from pictures import as_type, grain, photo, stripes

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


def convolved(image, kernel, offset=0.0):
    """As Pillow does it: the outermost pixels are left as they were."""
    result = image.copy()
    result[1:-1, 1:-1] = (cv2.filter2D(image, -1, np.float32(kernel)) + offset)[1:-1, 1:-1].clip(0, 1)
    return result


def s_curve(image):
    return 1 / (1 + np.exp((0.5 - image) * 8.5))


def turned_hue(image):
    hsv = cv2.cvtColor(image, cv2.COLOR_RGB2HSV)
    hsv[..., 0] = (hsv[..., 0] + 80) % 360
    return cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB)


def grey(image):
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)[..., None].repeat(3, axis=2)


EFFECTS = {
    "curves": s_curve,
    "posterize": lambda x: np.floor(x * 255 / 64) * 64 / 255,
    "solarize": lambda x: np.where(x > 0.5, 1 - x, x),
    "gradient map": lambda x: 0.5 + 0.5 * np.sin(grey(x) * np.float32([3, 5, 8])),
    "hue": turned_hue,
    "curves, then less colour": lambda x: (s_curve(x) + grey(s_curve(x))) / 2,
    "warm shadows": lambda x: (
        x + np.float32([0.2, 0, -0.1]) * (1 - grey(x)) ** 2 * (1 - np.ptp(x, axis=2, keepdims=True))
    ),
    "emboss": lambda x: convolved(x, [[-1, 0, 0], [0, 1, 0], [0, 0, 0]], 0.5),
    "outlines": lambda x: 1 - convolved(x, [[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]]),
    "motion blur": lambda x: cv2.filter2D(x, -1, np.eye(11) / 11),
    "high pass": lambda x: 0.5 + x - cv2.GaussianBlur(x, (0, 0), 5),
    "blur in linear light": lambda x: encode_gamma(cv2.GaussianBlur(decode_gamma(x), (0, 0), 2)),
    "blur, then curves": lambda x: s_curve(cv2.GaussianBlur(x, (0, 0), 2)),
    "median": lambda x: cv2.medianBlur(x, 5),
    "dilate": lambda x: cv2.dilate(x, np.ones((5, 5))),
    "sobel": lambda x: np.hypot(cv2.Sobel(x, -1, 1, 0), cv2.Sobel(x, -1, 0, 1)) / 2,
}


@pytest.mark.parametrize("name", EFFECTS)
def test_everyday_effects_carry_over_to_a_photo_of_other_colours(name):
    before, image = photo("coffee.png")[::2, ::2], photo("astronaut.png")[::3, ::3]
    after, wanted = (
        as_type(EFFECTS[name](each / np.float32(255)).clip(0, 1), np.uint8) for each in (before, image)
    )
    assert gap(exemplar.analogy(before, after, image), wanted * 1.0) < 8


def test_what_no_filter_explains_is_copied_from_like_places():
    """Shadows are hatched one way, and lights the other."""
    rows, columns = np.indices((96, 96))
    before = np.where(columns < 48, 0.3, 0.7)
    after = before + 0.1 * np.sin(np.where(columns < 48, rows, columns))
    result = exemplar.analogy(before, after, before.T)
    for part, along in (result[4:40], 1), (result[56:-4], 0):
        assert np.diff(part, axis=1 - along).std() > max(3 * np.diff(part, axis=along).std(), 0.04)


def test_tiles_leave_no_trace_in_a_filter_and_no_gap_in_a_texture(monkeypatch):
    blurred, grainy = cv2.GaussianBlur(BEFORE, (0, 0), 4), BEFORE + (grain(BEFORE.shape[:2]) - 0.5) / 4
    whole = exemplar.analogy(BEFORE, blurred, IMAGE)
    monkeypatch.setattr(tiles, "_TILE", 40)
    assert np.allclose(exemplar.analogy(BEFORE, blurred, IMAGE), whole, atol=1e-3)
    assert (exemplar.analogy(BEFORE, grainy, IMAGE) != IMAGE).any(axis=2).all()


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
        rng, everywhere = np.random.default_rng(0), np.ones((48, 48), bool)
        example, image = (
            Pair(grain((48, 48), 1, seed), grain((48, 48), 1, 2), everywhere) for seed in (0, 1)
        )
        copies = Search(example, (48, 48), rng, radius=2, stride=2, coherence=coherence).copies(image, rng)
        shifts = copies.origins - copies.places
        return np.mean(shifts[copies.grid.neighbours()] == shifts)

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
