"""The built-in media: each shows the marks by which a painter would know it."""

import cv2
import numpy as np
import pytest

from exemplar.methods.strokes.media import generated
from exemplar.methods.strokes.media.ink import ink
from exemplar.methods.strokes.media.oil import oil
from exemplar.methods.strokes.media.sticks import charcoal, pastel
from exemplar.methods.strokes.media.strip import Clouds, Fading, Outline, Streaks, Strip, Tooth, Wander
from exemplar.methods.strokes.media.watercolour import _backruns, watercolour

WIDTH, LENGTH, MIDDLE = 60, 12, 48
CORE = np.s_[MIDDLE - 15 : MIDDLE + 15]
HEAD, BODY, TAIL = (
    np.s_[round(start * WIDTH) : round(stop * WIDTH)] for start, stop in ((0.6, 1.4), (3, 6), (10.6, 11.4))
)
MEDIA = {"oil": oil, "watercolour": watercolour, "ink": ink, "charcoal": charcoal, "pastel": pastel}


def strip(seed=0):
    return Strip(WIDTH, LENGTH, np.random.default_rng(seed))


def drawn(medium):
    """Eight strokes, (8, rows, columns, 4)."""
    return np.array([MEDIA[medium](strip(seed)) for seed in range(8)])


def darkness(paints):
    """Over white."""
    return paints[..., 3] - paints[..., :3].mean(axis=-1)


def streakiness(values):
    """How many times more they change across the stroke than along it."""
    return np.diff(values, axis=-2).std() / np.diff(values, axis=-1).std()


def half_widths(paints):
    """(8, 2, columns): how far the paint reaches above the centre line, and below it."""
    marked = paints[..., 3] > 0.1
    return MIDDLE - np.stack([marked.argmax(axis=1), marked[:, ::-1].argmax(axis=1)], axis=1)


@pytest.mark.parametrize(
    ("kind", "least", "most"),
    [(Streaks(2, 0.05, 1), 10, 30), (Clouds(2, 0.2), 0.9, 1.1), (Tooth(2, 3), 0.9, 1.1)],
)
def test_noise_has_its_strength_and_its_direction(kind, least, most):
    field = strip().noise(kind)
    assert 1.5 < field.std() < 2.5 and least < streakiness(field) < most


def test_a_wander_is_the_same_all_across_and_kinds_add_up():
    assert strip().noise(Wander(1, 1)).shape == (1, WIDTH * LENGTH)
    assert 4 < strip().noise(Tooth(3, 3), Tooth(4, 3)).std() < 6


def test_a_fading_falls_from_its_strength_over_its_length():
    on = strip()
    assert np.allclose(on.at_head(Fading(3, 2))[0, [0, 2 * WIDTH]], (3, 3 / np.e), atol=0.02)
    assert np.allclose(on.at_tail(Fading(3, 2), 2)[0, [-1, -WIDTH, -3 * WIDTH]], (3, 0.75, 0), atol=0.03)


def test_a_steady_outline_is_a_band_with_round_ends():
    on = strip()
    heights = on.edge(on.inside(np.float32(0.5), Outline(0.5, 1, 0))).sum(axis=0) / WIDTH
    ends = 0.08 * WIDTH + np.array([0.25, 0.5]) * WIDTH  # Half way round each.
    assert np.allclose(heights[BODY], 1, atol=0.01) and not heights[[0, -1]].any()
    assert np.allclose(heights[[round(ends[0]), -round(ends[1])]], 0.75**0.5, atol=0.02)


@pytest.mark.parametrize("medium", MEDIA)
def test_a_stroke_is_about_a_width_wide_with_an_uneven_edge_and_runs_dry(medium):
    paints = drawn(medium)
    reaches = half_widths(paints)[..., BODY]
    assert 0.9 < reaches.sum(axis=1).mean() / WIDTH < 1.2 and reaches.sum(axis=1).std() > 1.5
    head, body, tail = (paints[:, MIDDLE - 8 : MIDDLE + 8, part, 3].mean() for part in (HEAD, BODY, TAIL))
    assert head >= body - 0.01 and tail < (0.96 if medium == "watercolour" else 0.8) * body


def test_paint_lies_thinner_on_the_outside_of_a_bend():
    ribbon = generated("ink", WIDTH)[-1]
    tilt = (
        ribbon.paint[MIDDLE + 10 : MIDDLE + 22, :, 3] - ribbon.paint[MIDDLE - 22 : MIDDLE - 10, :, 3]
    ).mean(axis=0)
    assert np.corrcoef(tilt[: 10 * WIDTH], ribbon.bend[: 10 * WIDTH])[0, 1] > 0.35


def test_oil_is_solid_furrowed_and_lit_from_above():
    paints = drawn("oil")[:, :, BODY]
    assert paints[:, CORE, :, 3].min() > 0.99
    assert streakiness(paints[:, CORE, :, 0]) > 4 and np.diff(paints[:, CORE, :, 0], axis=1).std() > 0.06
    top, bottom = (
        paints[:, rows].sum(axis=(0, 1, 2)) for rows in (np.s_[: MIDDLE - 27], np.s_[MIDDLE + 27 :])
    )
    assert top[0] / top[3] > bottom[0] / bottom[3] + 0.15


def test_oil_glints_and_its_two_reds_are_not_quite_mixed():
    red, green, blue, _ = np.moveaxis(drawn("oil")[:, CORE, BODY], -1, 0)
    glints = blue > 0.3
    assert 0.005 < glints.mean() < 0.1
    assert np.ptp(np.quantile((green / red)[blue < 0.12], (0.1, 0.9))) > 0.1


def test_ink_is_pressed_down_black_and_lifts_off_in_flying_white():
    paints = drawn("ink")
    head, body, tail = (paints[:, :, part, 3].sum(axis=1).mean() for part in (HEAD, BODY, TAIL))
    assert head > body + 1 and tail < 0.4 * body
    assert darkness(paints)[:, CORE, HEAD].mean() > 0.9
    drying = paints[:, CORE, 8 * WIDTH : 10 * WIDTH, 3]
    assert np.mean(drying < 0.1) > 0.1 and np.mean(drying > 0.9) > 0.3 and streakiness(drying) > 1.5


def test_watercolour_is_transparent_and_dries_to_a_dark_rim():
    paints = drawn("watercolour")
    dark = darkness(paints)[:, :, BODY]
    rims = (dark[:, : MIDDLE - 22].max(axis=1) + dark[:, MIDDLE + 22 :].max(axis=1)) / 2
    assert 0.25 < dark[:, CORE].mean() < 0.5 and rims.mean() > 1.35 * dark[:, CORE].mean()
    assert darkness(paints)[:, CORE, HEAD].mean() > 1.18 * dark[:, CORE].mean()


def test_watercolour_pools_and_its_pigments_part():
    paints = drawn("watercolour")[:, CORE, BODY]
    red, green = (1e-3 - np.log(paints[..., each] + 1 - paints[..., 3]) for each in (0, 1))
    assert np.log(red + green).std() > 0.2
    assert np.ptp(np.quantile(green / red, (0.1, 0.9))) > 0.1


def test_a_backrun_is_pale_within_a_dark_frill():
    change = np.concatenate([_backruns(strip(seed)) for seed in range(4)])
    pale, frill = change < -0.1, change > 0.15
    assert 0.03 < pale.mean() < 0.25 and 0.01 < frill.mean() < 0.1
    assert cv2.dilate(pale.view(np.uint8), np.ones((21, 21), np.uint8))[frill].mean() > 0.7


@pytest.mark.parametrize("medium", ["charcoal", "pastel"])
def test_a_stick_catches_on_the_paper_s_tooth_over_a_smudge(medium):
    filled = drawn(medium)[:, CORE, BODY, 3]
    assert filled.std() > 0.1 and streakiness(filled) < 1.3
    assert 0.05 < np.quantile(filled, 0.002) < 0.3


def test_charcoal_is_held_at_a_tilt():
    filled = drawn("charcoal")[:, :, BODY, 3]
    assert filled[:, MIDDLE - 18 : MIDDLE - 8].mean() > filled[:, MIDDLE + 8 : MIDDLE + 18].mean() + 0.06


def test_a_stick_s_worn_face_leaves_lines_and_one_edge_is_softer():
    assert np.diff(drawn("charcoal")[:, CORE, BODY, 3].mean(axis=2), axis=1).std() > 0.03
    filled = drawn("pastel")[:, :, BODY, 3]
    assert filled[:, MIDDLE + 24 :].sum() < 0.8 * filled[:, : MIDDLE - 24].sum()


@pytest.mark.parametrize(("medium", "least"), [("oil", 0.05), ("ink", 0.1), ("watercolour", 0.1)])
def test_a_brush_s_edge_is_ragged_from_pixel_to_pixel(medium, least):
    assert abs(np.diff(half_widths(drawn(medium))[..., WIDTH : 3 * WIDTH])).mean() > least


def test_oil_is_heaped_at_the_sides_and_shows_the_weave_as_it_dries():
    paints = drawn("oil")
    shaded, lit = (paints[:, top : top + 6, BODY, 0].mean() for top in (MIDDLE - 25, MIDDLE + 19))
    assert lit > shaded + 0.05
    assert abs(np.diff(paints[:, CORE, TAIL, 3], axis=2)).mean() > 0.05


def test_an_ink_brush_narrows_as_it_lifts():
    assert not (drawn("ink")[:, np.r_[: MIDDLE - 28, MIDDLE + 28 : 2 * MIDDLE], 11 * WIDTH :, 3] > 0.1).any()
