"""Image Analogy, on changes whose right answer is known."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.imaging.colour import decode_gamma, encode_gamma
from exemplar.matching.guided import GuidedSearch, Pair
from exemplar.methods.analogy import tiles
from exemplar.methods.analogy.colour_maps import learn_colours
from exemplar.methods.analogy.effect import Effect, Example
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
    assert np.abs(result[64:] - 90.0).max() <= 5


def test_coherence_makes_larger_copies():
    def continued(coherence):
        rng, everywhere = np.random.default_rng(0), np.ones((48, 48), bool)
        example, image = (
            Pair(grain((48, 48), 1, seed), grain((48, 48), 1, 2), everywhere) for seed in (0, 1)
        )
        labels = GuidedSearch(example, (48, 48), 2, coherence, 0).match(image, rng).labels
        return np.mean(labels[1:] == labels[:-1])

    assert continued(10) > continued(0) + 0.2


def hatched(before):
    """Shadows one way, and lights the other."""
    rows, columns = np.indices(before.shape)
    return before + 0.05 * np.sin(np.where(before < before.mean(), rows, columns))


def test_a_brighter_picture_s_shadows_are_matched_with_the_example_s():
    before = np.where(np.indices((96, 96))[1] < 48, 0.15, 0.4)
    matched, unmatched = (
        exemplar.analogy(before, hatched(before), before.T + 0.4, match_tones=each)[4:36]
        for each in (True, False)
    )
    assert np.diff(matched, axis=0).std() > 2 * np.diff(matched, axis=1).std()
    assert np.diff(unmatched, axis=1).std() > 2 * np.diff(unmatched, axis=0).std()


def test_a_change_of_tone_alone_is_not_rescaled_for_a_dark_picture():
    before = BEFORE[..., 0]
    after = (before + (grain(before.shape, 1)[..., 0] - 0.5) / 8 > 0.55) * 1.0
    assert exemplar.analogy(before, after, IMAGE[..., 0] / 3).max() < 0.1


def test_a_colour_that_alone_is_changed_needs_the_table():
    def change(colour):
        return colour + 0.2 * np.exp(-np.square(colour - (0.6, 0.3, 0.5)).sum(axis=2, keepdims=True) / 0.06)

    before = np.random.default_rng(0).random((20_000, 1, 3), np.float32) * 0.8
    after = change(before).astype(np.float32)
    assert learn_colours(before, after).error < 0.3 * learn_colours(before, after, quickly=True).error


def test_a_frame_that_the_filter_skipped_is_skipped():
    result = exemplar.analogy(BEFORE, EFFECTS["emboss"](BEFORE), IMAGE)
    assert gap(result[0], IMAGE[0]) < 0.01 and gap(result[:, -1], IMAGE[:, -1]) < 0.01


def test_a_picture_s_grain_passes_only_as_far_as_the_example_s_survives():
    shapes = cv2.GaussianBlur(BEFORE, (0, 0), 3)
    own, other = (np.random.default_rng(0).normal(0, 0.03, (2, *BEFORE.shape[:2], 1))).astype(np.float32)
    example = Example(shapes + own, shapes + own / 2 + other, np.ones(BEFORE.shape[:2], bool))
    made = Effect(example, np.random.default_rng(0)).applied(shapes + own, Box.of(own.shape), own.shape)
    assert (made - shapes).std() < 0.42 * own.std()


def searched(example, image, variety=0):
    """(2, rows, columns): the place in the example of each cell of the image."""
    example, image = (Pair(each, 0 * each, np.ones(each.shape[:2], bool)) for each in (example, image))
    field = GuidedSearch(example, image.area.shape, 2, 1, variety).match(image, np.random.default_rng(0))
    return field.offsets[field.labels].transpose(2, 0, 1) + 2 * np.indices(field.labels.shape) - 4


@pytest.mark.parametrize(("top", "left", "least"), [(32, 48, 0.8), (31, 47, 0.3)], ids=["even", "odd"])
def test_the_search_finds_the_very_place_that_a_picture_was_cut_from(top, left, least):
    """At an odd offset, no coarser level shows the same pixels."""
    example = BEFORE[..., 1:2]
    places = searched(example, example[top : top + 70, left : left + 80])
    assert np.mean(((top, left) == places.T - 2 * np.indices(places.shape[1:]).T).all(axis=2)) > least


def test_what_only_the_finest_level_shows_is_looked_for_all_over_the_example():
    rows, columns = np.indices((96, 96, 1))[:2]
    example, image = (0.3 + 0.4 * (np.where(lines < 48, rows, columns) % 2) for lines in (columns, rows))
    assert np.mean((searched(example, image)[1] < 48) == (np.arange(48)[:, None] < 24)) > 0.9


def test_a_map_s_textures_join_up_because_the_result_is_compared_too():
    after = np.tile(0.5 + 0.3 * np.sin(np.arange(96) / 3), (96, 1))
    result = exemplar.analogy(np.full((96, 96), 0.5), after, np.full((80, 80), 0.5), match_tones=False)
    assert result.std() > 0.15 and abs(np.diff(result, axis=0)).mean() < 0.01


def test_a_plain_area_does_not_copy_one_place_over_and_over():
    example, plain = grain((64, 64), 1), np.full((64, 64, 1), 0.5, np.float32)
    same, varied = (len(np.unique(searched(example, plain, each).T @ (64, 1))) for each in (0, 0.7))
    assert varied > 2 * same


def test_tiles_meet_along_a_wave(monkeypatch):
    monkeypatch.setattr(tiles, "_TILE", 50)
    made = tiles.changed_in_tiles(
        np.zeros((45, 100)), None, lambda colour, _, needed: colour + (needed.x > 0), 0, lambda _: None
    )
    widths = (made < 0.5).sum(axis=1)
    assert np.ptp(widths) >= 10 and abs(np.diff(widths)).max() == 1


def test_hidden_parts_of_the_example_are_never_copied():
    after = np.dstack([np.full((40, 40), 0.25), np.ones((40, 40))])
    after[:, 20:] = 1, 0
    assert np.allclose(exemplar.analogy(grain((40, 40), 1), after, grain((30, 30), 1, 1)), 0.25, atol=0.01)


def test_examples_that_do_not_pair_are_refused():
    with pytest.raises(exemplar.InputError, match="same size"):
        exemplar.analogy(BEFORE, IMAGE, IMAGE)
    with pytest.raises(exemplar.InputError, match="visible in both"):
        exemplar.analogy(IMAGE, np.zeros((*IMAGE.shape[:2], 4)), IMAGE)


@pytest.mark.parametrize("peak", [100, 60000])
@pytest.mark.parametrize("seed", range(2))
def test_a_grey_example_of_high_range_is_learnt(peak, seed):
    before = grain((64, 64), 1, seed)[..., 0] ** 6 * np.float32(peak)
    after = cv2.GaussianBlur(before / (1 + before), (0, 0), 1)
    assert abs(exemplar.analogy(before, after, before) - after).mean() < 0.1
