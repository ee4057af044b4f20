from dataclasses import replace

import cv2
import numpy as np
import pytest

from exemplar import InputError, find_dust
from exemplar.box import Box
from exemplar.methods.dust import weights
from exemplar.methods.dust.candidates import MarkCandidates, Outliers
from exemplar.methods.dust.detection import Mark, _hysteresis, detect_marks, examine
from exemplar.methods.dust.octaves import Octave
from exemplar.methods.dust.ridge_tracing import trace
from exemplar.methods.dust.scan import Scan
from pictures import as_type, disc, photo

SHAPE = (480, 640)
LIGHT, DARK = disc(SHAPE, (100, 150), 3), disc(SHAPE, (300, 400), 2)


def candidates(octave, sign):
    return MarkCandidates.of(Outliers.of(octave, sign))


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


BADGE = pytest.param("astronaut.png", marks=pytest.mark.xfail(reason="A badge's white rim passes for a hair"))


@pytest.mark.parametrize("name", ["chelsea.png", BADGE, "gravel.png", "grass.png", "brick.png"])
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


def test_infrared_is_used_with_the_film_holder_in_view_and_from_a_pass_that_is_some_pixels_off():
    specks = np.any([disc(SHAPE, (60 + 37 * n, 50 + 53 * n), 2) for n in range(10)], axis=0)
    holder = np.pad(np.ones(np.subtract(SHAPE, 20), np.float32), 10, constant_values=0.01)
    scan = marked(GRAVEL / 2 + 0.3, (specks, 0, 0.7)) * holder
    infrared = np.roll(marked(film(0.8, 1) / 4 + 0.6, (specks, 0, 0.7)), (5, -3), (0, 1)) * holder
    found = find_dust(scan, infrared=infrared)
    assert found[specks].all() and not found[~near(specks, 4)].any()


def test_a_linear_scan_does_as_well_as_an_encoded_one():
    found = find_dust(as_type(0.25 * SPECKLED.clip(0) ** 2.2, np.uint16))
    assert found[LIGHT | DARK].all() and not found[~near(LIGHT | DARK)].any()


def test_the_lines_of_a_court_are_left_but_two_scratches_that_cross_are_not():
    court = line([(150, 80), (480, 110), (560, 400), (70, 350), (150, 80)]) | line([(315, 95), (315, 375)])
    cross = line([(100, 80), (520, 380)]) | line([(120, 390), (500, 100)])
    assert not find_dust(marked(scene(film()), (court, 1, 0.7)))[court].any()
    assert find_dust(marked(scene(film()), (cross, 1, 0.7)))[cross].mean() > 0.9


@pytest.mark.parametrize("table", ["SPECK", "STREAK", "LINE"])
def test_the_fitted_evidence_decides(table, monkeypatch):
    scan = marked(SPECKLED, LINES["hair"], *(speck(at, 1.5, 0, 1) for at in SPREAD))
    wanted = LIGHT | DARK if table == "SPECK" else LINES["hair"][0]
    assert find_dust(scan)[wanted].mean() > 0.95
    monkeypatch.setattr(weights, table, {"bias": -20})
    assert find_dust(scan)[wanted].mean() < 0.6


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_transport_scratch_is_found_through_texture(turn):
    scratch = line([(0, 200), (639, 204)])
    found = turn(find_dust(turn(marked(GRAVEL * 0.8, (scratch, 1, 0.5)))))
    assert found[scratch].mean() > 0.95


def test_clicks_report_progress():
    fractions = []
    find_dust(SPECKLED, clicks=[(20 * n, 240) for n in range(1, 9)], progress=fractions.append)
    assert np.diff([0, *fractions]).max() < 0.2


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


def evidence(picture, at, largest=14):
    """The most that any mark at this row and column has."""
    marks = detect_marks(
        examine(scan := Scan.of(np.float32(picture)), (1, -1), largest, None),
        scan,
        largest,
        -20,
        near=Box(*at[::-1], 1, 1),
    )
    over = [each for each in marks if (each.box & Box(*at[::-1], 1, 1)).area]
    return max(each.evidence for each in over)


def speck(at, radius=2, tone=1, opacity=0.6):
    return disc(SHAPE, at, radius), tone, opacity


def scratch(points, tone=1, width=2):
    return line(points, width), tone, 0.8


def block(rows, columns, tone):
    pixels = np.zeros(SHAPE, bool)
    pixels[slice(*rows), slice(*columns)] = True
    return pixels, tone, 1


MIDDLE, SLANT, LEVEL = (200, 300), [(200, 150), (400, 250)], [(240, 200), (360, 200)]
ROWS, COLUMNS = np.indices(SHAPE)
POLES = [block((100, 400), (left, left + 20), 0) for left in (180, 400)]
LIT_EDGE = line(np.add(SLANT, (0, 2))), 1, 0.5
SPREAD = [(row, column) for row in (30, 100, 300, 370) for column in range(30, 640, 70)]
CROWD = [
    (200 + y, 300 + x) for y in range(-36, 37, 12) for x in range(-36, 37, 12) if max(y * y, x * x) > 144
]
LINE, DARK_LINE, DOT, BLOT = scratch(SLANT), scratch(SLANT, 0), speck(MIDDLE, 1), speck(MIDDLE, 3)
# The marks on two pictures, and how much more evidence the first has at least.
LIKELIER = {
    "a line alone than in a row": ([LINE], [LINE, scratch(np.add(SLANT, (0, 12)))], 2),
    "a line alone than along an edge": ([LINE], [(2 * ROWS > COLUMNS + 104, 0.25, 1), LINE], 0.5),
    "a slanted line than a level one": ([scratch([(250, 175), (350, 225)])], [scratch(LEVEL)], 0.5),
    "a light line than a dark one": ([LINE], [DARK_LINE], 0.5),
    "a crack with a lit edge than a wire": ([LIT_EDGE, DARK_LINE, *POLES], [DARK_LINE, *POLES], 1),
    "a speck than a dash": ([speck(MIDDLE, 1.5)], [(line([(298, 200), (302, 200)]), 1, 0.9)], 0.5),
    "a speck on a dusty scan than a clean one": ([DOT, *(speck(at, 1.5, 1, 1) for at in SPREAD)], [DOT], 0.5),
    "a speck alone than in a crowd": ([DOT], [DOT, *(speck(at, 1) for at in CROWD)], 2),
    "a speck alone than beside a bright thing": ([DOT], [DOT, block((150, 250), (305, 400), 0.85)], 0.3),
    "a blot alone than at the tip of a thing": ([BLOT], [BLOT, block((150, 250), (309, 400), 0.8)], 2),
}


@pytest.mark.parametrize("what", LIKELIER)
def test_what_is_likelier_to_be_damage(what):
    first, second = (evidence(marked(scene(film()), *marks), MIDDLE) for marks in LIKELIER[what][:2])
    assert first > second + LIKELIER[what][2]


def test_only_on_a_faded_print_is_what_outshines_the_highlights_bare_paper():
    faded = marked(
        film(), block((0, 60), (0, 300), 0.12), block((0, 60), (300, 640), 0.75), speck(MIDDLE, 2, 1, 1)
    )
    assert evidence(faded, MIDDLE) > evidence(scene(faded), MIDDLE) + 2


def test_a_grey_speck_is_likelier_than_a_coloured_one_as_light():
    sky = scene(np.dstack([film()] * 3))
    sky[:60], sky[60:90] = (0.2, 0.3, 0.8), (0.8, 0.3, 0.2)
    grey, coloured = (marked(sky, speck(MIDDLE, tone=np.float32(tone))) for tone in (0.85, (1, 0.95, 0.6)))
    assert evidence(grey, MIDDLE) > evidence(coloured, MIDDLE) + 1


def test_a_trace_does_not_turn_for_a_slight_gain():
    octave = Octave.of(film(), 1)
    broad = replace(octave, residual=np.float32(0.1 + 2e-5 * ROWS), noise_cells=0 * octave.noise_cells)
    [points] = trace(broad, 1, np.array([300 + 200j]), np.array([1 + 0j]), np.array([0.2]))
    assert np.ptp(points.imag) == 0 and np.ptp(points.real) > 500


def test_a_doubtful_line_is_taken_only_if_it_continues_a_sure_one():
    def piece(left, top, evidence):
        return Mark(Box(left, top, 40, 2), np.ones((2, 40), bool), evidence)

    pieces = [piece(0, 10, 1), piece(42, 10, -1), piece(42, 60, -1)]
    assert [each.box for each in _hysteresis(pieces, 0)] == [each.box for each in pieces[:2]]


def test_a_trace_crosses_a_gap_and_runs_straight():
    broken = line(SLANT) & (abs(COLUMNS - 300) > 7)
    octave = Octave.of(marked(film(), (broken, 1, 0.8)), 1)
    [points] = trace(octave, 1, np.array([220 + 160j]), np.array([(2 + 1j) / 5**0.5]), np.array([0.2]))
    assert points.real.max() > 385 and abs(points.imag - 50 - points.real / 2).max() < 1.5


def test_a_mark_does_not_count_as_the_grain_or_the_activity_around_it():
    clean, dusty = (
        Octave.of(np.float32(each), 1) for each in (film(), marked(film(), speck(MIDDLE, 1.5, 1, 1)))
    )
    at, own = np.array([300 + 200j]), np.square(dusty.residual[197:204, 297:304]).sum()
    assert dusty.noise_at(at) < 1.15 * clean.noise_at(at)
    assert dusty.activity_at(at, own) == pytest.approx(clean.activity_at(at, 0), rel=0.02)


def test_the_tip_of_a_corner_is_no_candidate():
    corner = marked(np.full(SHAPE, 0.3, np.float32), block((200, 300), (300, 400), 0.8))
    assert not len(candidates(Octave.of(np.float32(corner), 1), 1).marks)


def test_a_speck_is_parted_from_a_faint_line_that_it_lies_on():
    picture = marked(np.full(SHAPE, 0.3, np.float32), (line(SLANT), 1, 0.1), speck(MIDDLE, 1, 1, 1))
    found = candidates(Octave.of(np.float32(picture), 1), 1)
    assert found.lengths[found.mark_of[found.labels[MIDDLE]]] < 6
