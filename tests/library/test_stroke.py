"""Stroke from Examples: each step against its equation, and the whole against known answers."""

import itertools
from dataclasses import replace

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.methods.strokes import centre_line, curves, kubelka_munk, segmentation
from exemplar.methods.strokes.brush import Brush
from exemplar.methods.strokes.live import LiveBrush
from exemplar.methods.strokes.paths import check_paths, lines_along
from exemplar.methods.strokes.pressure import apply_pressure
from exemplar.methods.strokes.ribbons import Ribbon, _own_stretch, _untangled, extract_ribbons
from exemplar.methods.strokes.segments import cut_into_segments, stretch_for, unary_costs
from exemplar.methods.strokes.stitching import _seams, stitch
from exemplar.methods.strokes.tuning import TUNING
from exemplar.methods.strokes.viterbi import viterbi
from exemplar.methods.strokes.warping import CrossSections, _locate, linear_planes, warp_and_composite

WHITE = np.full((120, 400, 3), 255, np.uint8)
LINE = np.array([(20.0, 60), (380, 60)])
TURN = np.linspace(0, 2 * np.pi, 200)
ARCH = np.column_stack([160 + 110 * np.cos(TURN[20:80]), 170 - 110 * np.sin(TURN[20:80])])


def drawn(line, colour=(200, 40, 30), paper=(255, 255, 255), width=30, shape=(160, 320)):
    sheet = np.full((*shape, len(paper)), paper, np.uint8)
    return cv2.polylines(sheet, [np.rint(line).astype(np.int32)], False, colour, width)


def painted(result):
    return result.min(axis=2) < 200


def test_the_threshold_is_the_largest_triangle_of_equation_1():
    levels = np.random.default_rng(0).normal([230] * 9 + [90], 6, (5000, 10)).clip(0, 255).round()
    p = np.bincount(levels.astype(int).ravel(), minlength=256) / levels.size
    peak = p.argmax()
    best = max(
        range(128, peak), key=lambda x: abs((x - 128) * (p[peak] - p[128]) - (p[x] - p[128]) * (peak - 128))
    )
    assert segmentation.foot_threshold(levels / 255) == best / 255


def test_the_triangles_tile_a_concave_outline_exactly():
    outline = np.array([(0, 0), (100, 0), (100, 9), (9, 10), (50, 13), (100, 12), (100, 30), (0, 30)], float)
    vertices, triangles = centre_line.triangulate(outline)
    area = sum(cv2.contourArea(vertices[each]) for each in triangles)
    assert area == pytest.approx(cv2.contourArea(outline.astype(np.float32)))


def test_the_centre_line_follows_an_arc():
    region = painted(drawn(ARCH))
    line, width = centre_line.centre_line(region)
    inside = line[(line[:, 0] > 80) & (line[:, 0] < 240)]
    assert np.abs(np.hypot(*(inside - (160, 170)).T) - 110).max() < 2.5 and width == pytest.approx(31, abs=2)


def test_a_ring_is_cut_open():
    ring = np.column_stack([160 + 60 * np.cos(TURN), 80 + 60 * np.sin(TURN)])
    [ribbon] = extract_ribbons(drawn(ring, width=16), 40)
    assert ribbon.length == pytest.approx(2 * np.pi * 60 / 17, rel=0.2)


def _unevenly_lit():
    return (drawn(ARCH) * np.linspace(0.65, 1, 320)[:, None] * (1, 0.96, 0.84)).astype(np.uint8)


@pytest.mark.parametrize(
    ("scan", "colour"),
    [
        (drawn(ARCH), (200, 40, 30)),
        (drawn(ARCH, (255, 235, 60)), (255, 235, 60)),
        (_unevenly_lit(), (200, 40, 30)),
        (drawn(ARCH)[44:120, 55:265], (200, 40, 30)),
        (drawn(ARCH, (200, 40, 30, 255), (0, 255, 0, 0)), (200, 40, 30)),
        (np.pad(drawn(ARCH, (200, 40, 30, 255), (255,) * 4), ((30, 30), (30, 30), (0, 0))), (200, 40, 30)),
        (drawn(ARCH)[..., 1].astype(np.uint16) * 257, (40, 40, 40)),
    ],
    ids=["plain", "yellow", "cream and shaded", "no margin", "cut-out", "sheet on a clear layer", "grey"],
)
def test_a_stroke_on_white_has_the_colour_of_its_example_and_the_width_asked_for(scan, colour):
    result = exemplar.stroke(WHITE, [LINE], [scan], width=24)
    assert np.abs(result[54:66, 60:340].astype(int) - colour).max() <= 8
    assert painted(result)[:, 60:340].sum(axis=0).mean() == pytest.approx(24, abs=2.5)
    assert (result[:38] == 255).all()


@pytest.mark.parametrize("scan", [drawn(ARCH, (255,) * 3, (20,) * 3), drawn(ARCH, (255,) * 4, (0,) * 4)])
def test_white_paint_from_dark_paper_or_a_cutout_covers_black(scan):
    assert exemplar.stroke(WHITE * 0, [LINE], [scan], width=24)[54:66, 60:340].min() > 200


def test_strokes_are_found_among_rules_numbers_and_specks():
    sheet = np.full((600, 640, 3), 245, np.uint8)
    sheet[::150], sheet[:, ::320] = 60, 60
    sheet[np.random.default_rng(0).random((600, 640)) < 3e-4] = 0
    for x, y in itertools.product((0, 320), (0, 150, 300)):
        cv2.line(sheet, (x + 50, y + 60), (x + 250, y + 90), (20, 20, 20), 40)
        cv2.putText(sheet, "12", (x + 285, y + 140), 0, 0.5, (0, 0, 0))
    assert [ribbon.length for ribbon in extract_ribbons(sheet, 40)] == pytest.approx([5.9] * 6, abs=0.4)


def test_the_dry_end_is_the_tail_unless_flipped():
    scan = drawn([(30, 80), (290, 80)], (0, 0, 0))
    scan[(np.arange(160) % 6 < 3), :110] = 255
    for example, flip in itertools.product((scan, scan[:, ::-1]), (False, True)):
        load = painted(exemplar.stroke(WHITE, [LINE], [example], width=30, flip=flip)).sum(axis=0)
        assert (load[40:80].sum() > 1.3 * load[320:360].sum()) != flip


def test_the_choice_is_the_exact_minimum():
    rng = np.random.default_rng(0)
    places, pairwise_costs = rng.random((6, 4), np.float32), rng.random((4, 4), np.float32)
    best = min(
        itertools.product(range(4), repeat=6),
        key=lambda x: places[range(6), x].sum() + pairwise_costs[x[1:], x[:-1]].sum(),
    )
    assert tuple(viterbi(places, pairwise_costs, 0)) == best


def test_repeats_are_avoided():
    places, pairwise_costs = (
        np.tile(np.linspace(0, 0.2, 30, dtype=np.float32), (15, 1)),
        np.zeros((30, 30), np.float32),
    )
    assert (
        len(set(viterbi(places, pairwise_costs, 0))) == 1
        and len(set(viterbi(places, pairwise_costs, 1))) == 15
    )


def test_a_join_leaves_no_step_in_tone_or_outline():
    def bar(tone, rows):
        paint = np.zeros((48, 300, 4), np.float32)
        paint[rows] = tone, tone, tone, 1
        return Ribbon(paint, np.zeros(300), 1)

    segments = cut_into_segments([bar(0.2, slice(9, 39)), bar(0.6, slice(13, 37))], 30)
    strip = stitch(segments, np.r_[0:10, 50:60])
    assert (strip[24, 0, 0], strip[24, -1, 0]) == pytest.approx((0.2, 0.6))
    assert np.abs(np.diff(strip[24, :, 0])).max() < 0.02
    assert np.abs(np.diff(strip[..., 3].sum(axis=0))).max() < 0.4


def test_k_and_s_are_those_of_equations_13_to_17():
    rng = np.random.default_rng(0)
    white = rng.uniform(0.05, 0.95, 200)
    black, x = white * rng.uniform(0.05, 0.95, 200), rng.uniform(0.1, 2, 200)
    a = (white + (black - white + 1) / black) / 2
    b = np.sqrt(a * a - 1)
    s = np.arctanh(b * (1 - white) / (b * b - (a - white) * (a - 1))) / b
    assert np.allclose(kubelka_munk.coefficients(white, black), (s * (a - 1), s))
    c = a * np.sinh(b * s * x) + b * np.cosh(b * s * x)
    assert np.allclose(kubelka_munk.layer(s * (a - 1) * x, s * x), (np.sinh(b * s * x) / c, b / c))


def test_the_two_colours_make_the_round_trip_even_at_black_and_white():
    white, share = np.meshgrid(*[np.linspace(0, 1, 21, dtype=np.float32)] * 2)
    black = white * share
    for layer in (
        kubelka_munk.layer(*kubelka_munk.coefficients(white, black)),
        kubelka_munk.layer_of_colours(white, black),
    ):
        assert np.allclose(kubelka_munk.over(*layer, np.ones(1)), white, atol=2e-3)
        assert np.allclose(kubelka_munk.over(*layer, np.zeros(1)), black, atol=2e-3)


def test_two_coats_are_one_of_twice_the_thickness():
    k, s, ground = np.random.default_rng(0).random((3, 50))
    once = kubelka_munk.layer(k, s)
    assert np.allclose(
        kubelka_munk.over(*once, kubelka_munk.over(*once, ground)),
        kubelka_munk.over(*kubelka_munk.layer(2 * k, 2 * s), ground),
    )


def test_yellow_over_blue_is_green_unless_it_covers():
    blue, scan = np.full_like(WHITE, (30, 100, 210)), drawn(ARCH, (255, 225, 20))
    red, green, rest = exemplar.stroke(blue, [LINE], [scan], width=24)[60, 200].astype(int)
    assert green > red + 25 and green > rest + 25
    assert (
        np.abs(exemplar.stroke(blue, [LINE], [scan], covering=100)[60, 200] - np.array([255, 225, 20])).max()
        < 4
    )


def test_paint_on_transparency_is_right_over_white():
    clear = exemplar.stroke(np.zeros((120, 400, 4), np.float32), [LINE], medium="watercolour")
    white = exemplar.stroke(np.ones((120, 400, 3), np.float32), [LINE], medium="watercolour")
    assert np.allclose(clear[..., :3] * clear[..., 3:] + 1 - clear[..., 3:], white, atol=1e-4)


def test_a_bend_is_painted_with_the_examples_that_bend_its_way():
    arc = np.column_stack([150 + 85 * np.cos(TURN[:150]), 150 + 85 * np.sin(TURN[:150])])
    # They differ in curvature, and by a tint too faint to count at a join.
    examples = [
        drawn(arc, (104, 100, 100), width=24, shape=(300, 300)),
        drawn([(30, 80), (450, 80)], (100, 100, 104), width=24, shape=(160, 480)),
    ]
    hook = np.vstack(
        [[(20, 65)], np.column_stack([420 + 85 * np.sin(TURN[:120]), 150 - 85 * np.cos(TURN[:120])])]
    )
    for seed in range(3):
        result = exemplar.stroke(np.ones((300, 560, 3), np.float32), [hook], examples, width=24, seed=seed)
        is_red, paint = result[..., 0] > result[..., 2], result[..., 1] < 0.5
        assert (
            is_red[:, 440:][paint[:, 440:]].mean()
            > 0.85
            > 0.15
            > is_red[:90, 60:360][paint[:90, 60:360]].mean()
        )


def test_pressure_sets_the_width_and_the_load():
    path = [(20, 60, 1), (150, 60, 1), (250, 60, 0.4), (380, 60, 0.4)]
    result = exemplar.stroke(WHITE, [path], [drawn(ARCH, (0, 0, 0))], width=40)
    widths = painted(result).sum(axis=0)
    assert (widths[100], widths[300]) == pytest.approx((40, 18), abs=3)
    assert result[58:62, 280:320].mean() > result[58:62, 80:120].mean() + 20


@pytest.mark.parametrize(
    ("word", "thin", "thick"), [("fading", 340, 60), ("growing", 60, 340), ("swelling", 50, 200)]
)
def test_a_path_without_pressure_can_be_given_one(word, thin, thick):
    widths = painted(exemplar.stroke(WHITE, [LINE], [drawn(ARCH)], width=40, pressure=word)).sum(axis=0)
    assert 0 < widths[thin] < 0.6 * widths[thick]


def test_a_nib_is_heavy_on_the_way_down():
    down, up = (
        painted(
            exemplar.stroke(WHITE.transpose(1, 0, 2), [line], medium="ink", width=30, pressure="nib")
        ).sum()
        for line in (LINE[:, ::-1], LINE[::-1, ::-1])
    )
    assert down > 3 * up > 0


def test_a_further_path_leaves_the_earlier_ones_as_they_were():
    first, both = (
        exemplar.stroke(WHITE, paths, [drawn(ARCH)], width=20)
        for paths in ([LINE - (0, 30)], [LINE - (0, 30), [(20, 90), (60, 90)]])
    )
    assert np.array_equal(first[:60], both[:60])


def test_live_paint_follows_the_hand_and_is_the_same_however_the_points_come():
    points = np.column_stack([ARCH, np.linspace(1, 0.5, len(ARCH))])
    brush, shown = LiveBrush([drawn(ARCH)], width=24), []
    for batches in np.split(points, len(points)), np.split(points, 4):
        screen = np.full((160, 320, 3), 255, np.uint8)
        brush.put_down(screen)
        for batch in batches:
            box, pixels = brush.move(batch)
            screen[box.slices] = pixels
            x, y = np.rint(batch[-1, :2]).astype(int)
            assert painted(screen)[y - 3 : y + 4, x - 3 : x + 4].any()
        shown.append(painted(screen))
    finished = painted(exemplar.stroke(np.full_like(screen, 255), [points], [drawn(ARCH)], width=24))
    for each in shown:
        assert (each != finished).sum() < 0.12 * finished.sum()


def test_a_bent_layer_covers_every_pixel_once_and_a_crossing_twice():
    glaze = np.zeros((20, 500, 3), np.float32), np.full((20, 500, 3), 0.5**0.5, np.float32)
    canvas = np.ones((160, 320, 3), np.float32)
    eight = np.column_stack([160 + 130 * np.cos(TURN[:190]), 80 + 60 * np.sin(2 * TURN[:190])])
    line = curves.evenly(eight, 2)
    warp_and_composite(
        canvas,
        CrossSections.of(line, np.linspace(0, 1, len(line)), np.full(len(line), 20)),
        linear_planes(*glaze),
    )
    x, y = line[5:-5].astype(int).T
    apart = np.hypot(x - 160, y - 80) > 25
    for dx, dy in (0, 0), (5, 0), (0, -5):
        assert np.allclose(canvas[y[apart] + dy, x[apart] + dx], 0.5, atol=1e-3)
    assert np.allclose(canvas[80, 160], 0.25, atol=1e-3)


@pytest.mark.parametrize(
    "path",
    [
        [(50, 20), (150, 20), (150, 100), (50, 100), (50, 20)],
        [(50, 100), (100, 15), (150, 100), (50, 100)],
        [(20, 60), (380, 62), (20, 64)],
        np.column_stack([100 + 7 * np.sin(3 * TURN) + 6 * TURN, 60 + 7 * np.cos(3 * TURN)]),
        [(200, 60)],
        [(200, 60), (200, 60), (201, 60)],
        [(-1e9, 60), (1e9, 60)],
    ],
    ids=["square", "triangle", "doubling back", "tight loops", "point", "tiny", "endless"],
)
def test_awkward_paths_are_painted_where_they_run(path):
    path = np.array(path, float)
    line = drawn(path.clip(-500, 900).repeat(2, axis=0), (0, 0, 0), width=1, shape=(120, 400))[..., 0]
    paint = painted(exemplar.stroke(WHITE, [path], [drawn(ARCH)], width=14))
    assert paint[line == 0].mean() > 0.97
    assert cv2.distanceTransform(line, cv2.DIST_L2, 5)[paint].max() < 15


def test_a_stroke_longer_than_opencv_can_warp_is_whole():
    result = exemplar.stroke(
        np.full((40, 34000), 255, np.uint8), [[(0, 20), (34000, 20)]], width=60, wetness=20
    )
    assert (result[:, 50:-100].min(axis=0) < 200).all()


@pytest.mark.parametrize("medium", ["oil", "watercolour", "ink", "charcoal", "pastel"])
def test_each_medium_takes_a_colour_a_taper_and_a_seed(medium):
    def paint(**options):
        return exemplar.stroke(WHITE, [LINE], medium=medium, width=30, colour=(0.1, 0.6, 0.2), **options)

    plain = paint()
    assert np.abs(np.quantile(plain[52:68, 50:250], 0.3, axis=(0, 1)) - (25, 153, 51)).max() < 35
    assert painted(paint(taper=100))[:, 20:45].sum() < 0.5 * painted(plain)[:, 20:45].sum()
    assert not np.array_equal(plain, paint(seed=1))


@pytest.mark.parametrize(
    ("paths", "examples", "words"),
    [
        ([], None, "no path"),
        (None, None, "no path"),
        (LINE, None, "list of"),
        ([[(0, 0), (np.nan, 3)]], None, "not a number"),
        ([[(0, 0, 1), (90, 3, 40)]], None, "pressure"),
        ([LINE + 5000], None, "outside the canvas"),
        ([LINE], WHITE, "list of images"),
        ([LINE], [WHITE], "No stroke"),
        ([LINE], [WHITE[:1, :1]], "No stroke"),
        ([LINE], [np.zeros((50, 50, 4))], "No stroke"),
        ([LINE], [np.random.default_rng(0).normal(0.9, 0.02, (200, 200))], "No stroke"),
        ([LINE], [drawn(ARCH), drawn(LINE, width=1)], "No stroke was found on the example number 2"),
    ],
)
def test_what_cannot_be_painted_is_explained(paths, examples, words):
    with pytest.raises(exemplar.InputError, match=words):
        exemplar.stroke(WHITE, paths, examples)


GLAZE = drawn(np.array([(40, 80), (280, 80)]), (170, 170, 170))


def test_the_inside_of_a_tight_bend_is_painted_once():
    corner = np.array([(40, 160), (40, 40), (200, 40)])
    result = exemplar.stroke(np.full((200, 240, 3), 255, np.uint8), [corner], [GLAZE], width=40)
    assert 150 < result[:100, :110].min() < 180


def test_a_sharp_corner_is_reached_by_two_strokes():
    legs = lines_along(check_paths([[(20, 200), (60, 20), (100, 200)]]), 20, Box(0, 0, 200, 220))
    assert len(legs) == 2 and legs[0][-1, 1] < 15 and legs[1][0, 1] < 16


def test_a_blunt_slanted_dab_is_straightened_along_its_length():
    sheet = np.full((160, 240, 3), 255, np.uint8)
    cv2.fillPoly(sheet, [np.array([(50, 55), (170, 55), (190, 105), (70, 105)])], (0, 0, 0))
    [ribbon] = extract_ribbons(sheet, 50)
    assert np.abs(ribbon.bend).max() < 0.1


def bar(length, rows=slice(9, 39)):
    paint = np.zeros((48, 30 * length, 4), np.float32)
    paint[rows] = 1
    return Ribbon(paint, np.zeros(30 * length), 1)


def test_a_small_stock_is_mirrored_run_backwards_and_drawn_out():
    assert [
        len(cut_into_segments([bar(length)], 30).pairwise_costs) / (3 * length) for length in (5, 20, 60)
    ] == [4, 2, 1]
    assert stretch_for([bar(3)], 30) > 2 > stretch_for([bar(3)], 5) == stretch_for([bar(9)], 30) == 1


def test_segments_of_the_wanted_width_are_preferred():
    segments = cut_into_segments([bar(30), bar(30, slice(16, 32))], 30)
    costs = unary_costs(segments, np.zeros(60), np.ones(60), slice(30, 31))[0]
    assert costs[45] + 0.5 < costs[90 + 45]


def test_a_brush_runs_dry_as_it_goes_and_under_a_light_touch():
    segments = cut_into_segments([bar(30)], 30)
    firm, light = (unary_costs(segments, np.zeros(60), np.full(60, each), slice(None)) for each in (1, 0.4))
    assert firm[15].argmin() + 30 < min(firm[45].argmin(), light[15].argmin())


def test_what_was_used_long_ago_or_in_the_last_stroke_is_spared_too(monkeypatch):
    places = np.tile(np.linspace(0, 0.1, 80, dtype=np.float32), (60, 1))
    assert len(set(viterbi(places, np.zeros((80, 80), np.float32), 1))) > 50
    monkeypatch.setattr("exemplar.methods.strokes.brush.TUNING", replace(TUNING, noise=0))
    brush, line = Brush(None, "ink", 24, None, None, False, float), curves.evenly(np.c_[LINE, (1, 1)], 2)
    assert not np.array_equal(*(brush.straight_stroke(line, np.random.default_rng(0)) for _ in range(2)))


def test_the_shades_of_a_light_colour_are_richer_and_not_grey():
    shade = kubelka_munk.recolour(np.float32([[[0.3, 0.3, 0.3, 1]]]), 0.5, np.float32([1, 0.5, 0]))[0, 0]
    assert shade[1] / shade[0] < 0.4


def test_a_light_touch_leaves_the_furrows_bare():
    paint = bar(4).paint * np.float32([0, 0, 0, 1])
    paint[24, :, 3] = 0.8
    light = apply_pressure(paint, np.array(0.3))[:, 60, 3]
    assert light[24] < 0.1 and light[18] > 0.7


def test_a_join_is_cut_where_the_two_pieces_agree():
    before, after = np.zeros((2, 8, 20, 4), np.float32)
    after[:, :15] = 1
    [share] = _seams([before, after], 10)
    assert share[:, 11].max() == 0 < share[:, 19].min()


def test_the_middle_of_a_bend_follows_the_arc_between_its_ribs():
    angles = np.array([-0.3, 0.3])
    centres = np.column_stack([50 + 40 * np.sin(angles), 50 - 40 * np.cos(angles)])
    y, x, _, offset = _locate(Box(0, 0, 100, 40), centres, angles, 8)
    assert offset == pytest.approx(40 - np.hypot(x - 50, y - 50), abs=0.4)


@pytest.mark.parametrize("turn", [1, -1])
def test_the_head_is_the_loaded_end_whichever_way_the_example_lies(turn):
    sheet = drawn(np.array([(40, 80), (280, 80)]), (0, 0, 0))
    sheet[66:95:4, 220:] = 255
    [ribbon] = extract_ribbons(sheet[:, ::turn], 30)
    assert ribbon.paint[:, 20:50, 3].sum() > 1.1 * ribbon.paint[:, -50:-20, 3].sum()


def test_a_ribbon_leaves_out_the_paper_s_grain_and_specks_beside_the_stroke():
    sheet = drawn(np.array([(40, 80), (280, 80)]), (0, 0, 0), (235,) * 3, 40).astype(float)
    sheet += np.random.default_rng(0).normal(0, 3, (*sheet.shape[:2], 1))
    sheet[51:53, 150:152] = 0
    filled = extract_ribbons(sheet.clip(0, 255) / 255, 40)[0].paint[:, 40:-40, 3]
    assert filled[:6].max() < 0.1 and filled[9].mean() < 0.001


def test_a_ruled_line_through_a_stroke_is_no_part_of_it():
    sheet = drawn(np.array([(100, 80), (220, 80)]), (0, 0, 0))
    sheet[72:74] = 60
    [ribbon] = extract_ribbons(sheet, 30)
    assert ribbon.length < 5.5


def test_the_other_loops_of_a_winding_example_are_left_out():
    region = np.zeros((20, 400), bool)
    region[6:14] = region[:2, 50:90] = True
    assert not _own_stretch(region)[:2].any()
    region[:6, 50:90] = True
    weights = _untangled(region, np.zeros(400))
    assert not weights[:, :95].any() and weights[:, 130:].all()
