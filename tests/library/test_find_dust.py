import cv2
import numpy as np
import pytest

from exemplar import InputError, find_dust
from pictures import as_type, disc, photo

SHAPE = (480, 640)
LIGHT, DARK = disc(SHAPE, (100, 150), 3), disc(SHAPE, (300, 400), 2)


def film(tone=0.5, seed=0):
    """A graded sky with grain."""
    grain = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 0.035, SHAPE), (0, 0), 0.6)
    return (tone + np.linspace(-0.1, 0.1, SHAPE[1]) + grain).astype(np.float32)


def line(points, width=2):
    return cv2.polylines(np.zeros(SHAPE, np.uint8), [np.int32(points)], False, 1, width - 1) > 0


def marked(picture, *marks):
    """Each mark is its pixels, its tone and its opacity. The scanner blurs it."""
    for pixels, tone, opacity in marks:
        cover = opacity * cv2.GaussianBlur(pixels.astype(np.float32), (0, 0), 0.7)
        cover = cover[..., None] if picture.ndim == 3 else cover
        picture = picture * (1 - cover) + tone * cover
    return picture


def scene(picture):
    """With something black and something white in it, as most pictures have."""
    picture[-30:, :60], picture[-30:, -60:] = 0, 1
    return picture


def near(pixels, distance=5):
    return cv2.dilate(pixels.astype(np.uint8), np.ones((2 * distance + 1,) * 2)) > 0


SPECKLED = marked(scene(film()), (LIGHT, 1, 0.9), (DARK, 0, 0.9))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_specks_are_found_with_their_fringe_and_grain_is_left(dtype):
    found = find_dust(as_type(SPECKLED, dtype))
    assert found.dtype == bool and found.shape == SHAPE
    assert found[np.abs(SPECKLED - scene(film())) > 0.02].all()
    assert not found[~near(LIGHT | DARK)].any()


def test_light_and_dark_can_be_asked_for_alone():
    light, dark = (find_dust(SPECKLED, marks=word) for word in ("light", "dark"))
    assert light[LIGHT].all() and not light[DARK].any()
    assert dark[DARK].all() and not dark[LIGHT].any()


STEPS = np.arange(160)
JAGGED = np.cumsum(np.exp(1j * (0.7 + np.random.default_rng(1).normal(0, 0.4, 32).repeat(5))))
LINES = {
    "hair": (line(np.c_[300 + 35 * np.cos(STEPS / 40), 200 + 50 * np.sin(STEPS / 40)]), 0, 0.7),
    "scratch": (line([(80, 60), (400, 250)]), 1, 0.5),
    "tramline": (line([(0, 200), (639, 200)]), 1, 0.35),
    "crack": (line(np.c_[200 + JAGGED.real, 100 + JAGGED.imag], 3), 1, 0.9),
}


@pytest.mark.parametrize("kind", LINES)
def test_lines_of_damage_are_found_whole(kind):
    found, pixels = find_dust(marked(scene(film()), LINES[kind])), LINES[kind][0]
    assert found[pixels].mean() > 0.95
    assert not found[~near(pixels, 8)].any()


def test_a_wire_between_two_poles_is_left_but_the_same_line_alone_is_not():
    wire, poles = line([(150, 150), (450, 230)]), np.zeros(SHAPE, bool)
    poles[100:, 130:150] = poles[100:, 450:470] = True
    assert find_dust(marked(scene(film()), (wire, 0, 0.5)))[wire].mean() > 0.9
    assert not find_dust(marked(scene(film()), (wire, 0, 0.5), (poles, 0, 1)))[wire].any()


def test_a_catch_light_is_left_but_the_same_speck_on_a_coat_is_not():
    eye, coat = disc(SHAPE, (102, 152), 9), disc(SHAPE, (100, 150), 90)
    glint = disc(SHAPE, (100, 150), 1), 1, 1
    assert find_dust(marked(scene(film(0.7)), (coat, 0.15, 1), glint))[100, 150]
    assert not find_dust(marked(scene(film(0.7)), (eye, 0.15, 1), glint))[100, 150]


def test_a_pattern_of_dots_is_no_dust():
    rows, columns = np.indices(SHAPE)
    dots = (rows % 14 < 3) & (columns % 14 < 3)
    assert find_dust(marked(film(), (dots, 1, 0.9))).mean() < 0.001


def test_a_coloured_spot_is_the_scene_s_own():
    meadow = scene(np.dstack([film(0.25), film(0.5), film(0.25)]))
    meadow[:60], meadow[60:90] = (0.2, 0.3, 0.8), (0.8, 0.3, 0.2)
    spot = disc(SHAPE, (300, 400), 2)
    assert find_dust(marked(meadow, (spot, 1, 0.4)))[spot].all()
    assert not find_dust(marked(meadow, (spot, np.float32([1, 0.85, 0]), 0.6)))[spot].any()


@pytest.mark.parametrize("name", ["chelsea.png", "astronaut.png", "gravel.png", "grass.png", "brick.png"])
def test_clean_photos_keep_their_detail(name):
    assert find_dust(photo(name)).mean() < 0.001


def test_sensitivity_reaches_fainter_marks():
    specks = [(disc(SHAPE, (240, 80 * step), 2), 1, 0.06 * 1.5**step) for step in range(1, 8)]
    scan = marked(scene(film()), *specks)
    counts = [find_dust(scan, sensitivity=each)[240, 80::80].sum() for each in (0, 0.5, 1)]
    assert 0 < counts[0] < counts[1] < counts[2]


def test_what_is_wider_than_the_largest_size_is_left():
    blot = disc(SHAPE, (240, 320), 9)
    scan = marked(SPECKLED, (blot, 1, 1))
    assert find_dust(scan, largest=30)[blot].all()
    small = find_dust(scan, largest=8)
    assert small[LIGHT].all() and not small[blot].any()


def test_it_stays_within_a_selection():
    selection = np.indices(SHAPE)[1] <= 150
    assert np.array_equal(find_dust(SPECKLED, selection), find_dust(SPECKLED) & selection)


def test_a_click_takes_a_mark_away_and_a_second_brings_it_back():
    once, twice = (find_dust(SPECKLED, clicks=[(151, 101)] * count) for count in (1, 2))
    assert not once[near(LIGHT)].any() and once[DARK].all()
    assert twice[LIGHT].all() and not twice[~near(LIGHT | DARK)].any()


def test_a_click_that_only_adds_or_only_takes_away_never_does_the_other():
    assert find_dust(SPECKLED, clicks=[(151, 101, 1)])[LIGHT].all()
    assert not find_dust(SPECKLED, clicks=[(151, 101, 0)] * 2)[near(LIGHT)].any()


def test_a_click_adds_the_whole_of_a_mark_that_was_passed_over():
    hair = LINES["hair"][0]
    scan, (rows, columns) = marked(scene(film()), LINES["hair"]), np.nonzero(hair)
    assert not find_dust(scan, marks="light").any()
    assert find_dust(scan, marks="light", clicks=[(columns[50], rows[50]), (-9, 5000)])[hair].mean() > 0.95


def test_mending_restores_the_marks_and_nothing_else():
    mended, found = find_dust(SPECKLED, mend=True), find_dust(SPECKLED)
    assert np.array_equal(mended[~found], SPECKLED[~found])
    assert np.abs(mended - scene(film())).max() < 0.1
    assert np.array_equal(find_dust(scene(film()), mend=True), scene(film()))


GRAVEL = cv2.resize(photo("gravel.png"), SHAPE[::-1]).astype(np.float32) / 255


def test_infrared_finds_what_texture_hides_and_leaves_what_only_looks_like_dust():
    scan = marked(GRAVEL, (DARK, 0, 0.3), (LIGHT, 1, 1))
    infrared = marked(film(0.8, 1) / 4 + 0.6, (DARK, 0, 0.4)) * (scan + 0.02) ** 0.1
    found = find_dust(scan, infrared=infrared)
    assert found[DARK].all() and not found[~near(DARK)].any()
    assert not find_dust(scan)[DARK].any()


@pytest.mark.parametrize(
    "channel",
    [SPECKLED, np.ones(SHAPE), disc(SHAPE, (200, 200), 50) * 1.0],
    ids=["silver", "blank", "selection"],
)
def test_a_channel_that_shows_no_dust_is_passed_over(channel):
    assert np.array_equal(find_dust(SPECKLED, infrared=channel), find_dust(SPECKLED))


@pytest.mark.parametrize(
    ("given", "words"), [({"infrared": np.ones((9, 9))}, "one size"), ({"clicks": [(1, 2, 3, 4)]}, "x, y")]
)
def test_bad_input_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        find_dust(SPECKLED, **given)
