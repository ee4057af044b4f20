"""Seamless Clone's analogy, subjects and cut-outs: each step leaves a trace that only it can leave."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.methods.cloning import detail_transfer, harmonisation
from exemplar.methods.painterly.built_in import generated_painting
from pictures import as_type, disc, grain, photo

SHAPE = (150, 170)
ROWS, COLUMNS = np.indices(SHAPE)
SPOT, BALL, CORE = (disc(SHAPE, (75, 85), radius) for radius in (52, 32, 26))
MARGIN = disc(SHAPE, (75, 85), 48) & ~disc(SHAPE, (75, 85), 35)
RED, SKY, SAND = np.float32([(0.8, 0.2, 0.15), (0.4, 0.6, 0.9), (0.6, 0.55, 0.35)])
FAINT = (grain(SHAPE, 1) - 0.5) / 20
GROUND = SAND + FAINT[::-1]
BALL_IN_SKY = np.where(BALL[..., None], RED, SKY) + FAINT


def hatching(places):
    return (0.06 * np.sin(places))[..., None].astype(np.float32)


def slopes(image, where):
    """Across and down."""
    return [np.gradient(image[..., 0], axis=axis)[where].std() for axis in (1, 0)]


@pytest.mark.parametrize("mode", ["texture", "painted", "published"])
def test_the_piece_gets_the_target_s_very_pattern(mode):
    """Noise of the same strength would have no direction and no period."""
    options = {"strength": 4} if mode == "published" else {}
    result = exemplar.clone(BALL_IN_SKY * 0.1, SAND + hatching(ROWS), SPOT, mode=mode, **options)
    across, down = slopes(result, CORE)
    assert down > max(3 * across, 0.02)


def test_as_published_each_tone_gets_the_texture_that_it_has_in_the_target():
    target = np.where(COLUMNS[..., None] < 30, 0.2 + hatching(ROWS), 0.7 + hatching(COLUMNS))
    result = exemplar.clone(0.9 - 0.5 * BALL, target, SPOT, mode="published")
    assert abs(result[CORE].mean() - 0.2) < 0.03 and abs(result[MARGIN].mean() - 0.7) < 0.03
    across, down = slopes(result, CORE)
    assert down > 2 * across
    across, down = slopes(result, MARGIN)
    assert across > 2 * down


def test_as_published_every_pixel_is_one_of_the_target_s():
    target = photo("coffee.png")[100:250, 200:370]
    result = exemplar.clone(photo("chelsea.png")[60:210, 120:290], target, SPOT, mode="published")
    assert np.isin(result[SPOT] @ (1 << 16, 256, 1), target @ (1 << 16, 256, 1)).all()
    assert np.mean((result != target).any(axis=2)[SPOT]) > 0.8


@pytest.mark.parametrize("colour", [(20, 60, 220), (255, 255, 255)])
def test_a_flat_logo_is_kept(colour):
    logo = np.zeros((80, 160, 4), np.uint8)
    logo[..., :3], logo[..., 3] = colour, cv2.circle(np.zeros((80, 160), np.uint8), (80, 40), 30, 255, 12)
    target, ink = photo("coffee.png")[300:380, :160], logo[..., 3] > 0
    usual, kept, blended = (
        abs(exemplar.clone(logo, target, **options)[ink].mean(axis=0) - colour).max()
        for options in ({}, {"keep_colour": 100}, {"cut_out": "no"})
    )
    assert usual < 60 and kept < 20 and blended > 120


def test_a_cut_out_is_known_by_the_edge_along_its_rim_or_by_its_outline():
    assert abs(exemplar.clone(BALL_IN_SKY, GROUND, BALL)[BALL].mean(axis=0) - RED).max() < 0.2
    turn = np.arctan2(ROWS - 75, COLUMNS - 85)
    burr = np.hypot(ROWS - 75, COLUMNS - 85) < 45 + 8 * np.sin(24 * turn)
    assert abs(exemplar.clone(np.dstack([RED + FAINT, burr]), GROUND)[burr].mean(axis=0) - RED).max() < 0.2


@pytest.mark.parametrize("margin", [SKY + FAINT, np.ones(3)], ids=["sky", "white paper"])
def test_a_pasted_lasso_is_no_cut_out(margin):
    pasted = np.dstack([np.where(BALL[..., None], RED, margin), SPOT])
    assert abs(exemplar.clone(pasted, GROUND)[MARGIN].mean(axis=0) - SAND).max() < 0.03


@pytest.mark.parametrize("mode", ["texture", "poisson", "mixed"])
def test_the_subject_keeps_its_colour_and_the_margin_leaves_no_halo(mode):
    result = exemplar.clone(BALL_IN_SKY, GROUND, SPOT, mode=mode, keep_colour=100)
    assert abs(result[CORE].mean(axis=0) - RED).max() < 0.03
    assert abs(cv2.blur(result, (3, 3))[MARGIN] - SAND).max() < 0.06


def test_paper_within_a_letter_is_not_kept():
    letter = disc(SHAPE, (75, 85), 16) & ~disc(SHAPE, (75, 85), 5)
    result = exemplar.clone(np.where(letter[..., None], RED, SKY) + FAINT, GROUND, SPOT, keep_colour=100)
    assert abs(result[74:77, 84:87].mean(axis=(0, 1)) - SAND).max() < 0.05


def test_outlines_are_redrawn_in_a_painting_and_not_in_a_grainy_photo():
    box = (abs(ROWS - 75) < 22) & (abs(COLUMNS - 85) < 42)
    source = as_type(np.where(box[..., None], 0.1, 0.8) + FAINT, np.uint8)

    def raggedness(target, **options):
        options |= {"keep_colour": 100, "texture_amount": 0}
        result = exemplar.clone(source, target, disc(SHAPE, (75, 85), 62), mode="painted", **options).mean(
            axis=2
        )
        edge = result[45:61, 55:115]
        return (edge < (edge[:3].mean() + edge[-3:].mean()) / 2).sum(axis=0).std()

    painting = generated_painting()[160:460:2, 200:540:2]
    assert raggedness(painting) > 0.4 > 2 * max(raggedness(painting, redraw=0), raggedness(GROUND))


def test_a_small_feature_takes_the_light_of_the_rest():
    eye = disc(SHAPE, (75, 85), 13)
    source = np.where(eye[..., None], SKY - 0.3, SKY) + FAINT
    assert abs(exemplar.clone(source, GROUND, SPOT)[eye].mean(axis=0) - (SAND - 0.3)).max() < 0.04


def test_what_lies_beyond_the_mask_leaves_no_halo():
    source = np.where(SPOT[..., None], SKY, SKY - 0.3) + FAINT
    assert abs(exemplar.clone(source, GROUND, SPOT, cut_out="no")[CORE].mean(axis=0) - SAND).max() < 0.03


def test_the_margin_gives_way_to_the_target_and_no_scenery_lands_on_the_subject():
    fence = GROUND + 3 * hatching(COLUMNS / 2)
    result = exemplar.clone(BALL_IN_SKY, fence, SPOT, texture_amount=0)
    assert abs(result - fence)[MARGIN].max() < 0.02
    result = exemplar.clone(BALL_IN_SKY, fence, SPOT)
    assert abs(np.corrcoef(result[CORE, 0], fence[CORE, 0])[0, 1]) < 0.1
    assert abs(result[CORE].mean(axis=0) - RED).max() < 0.2


def test_a_piece_with_no_subject_carries_on_the_detail_beneath():
    result = exemplar.clone(SKY + 0 * FAINT, GROUND, SPOT)
    assert abs(result - GROUND)[SPOT & ~disc(SHAPE, (75, 85), 51)].mean() < 0.05 * FAINT.std()
    assert np.corrcoef(result[MARGIN, 0], GROUND[MARGIN, 0])[0, 1] > 0.6


def test_a_patch_of_mottled_texture_has_no_subject():
    gravel = photo("gravel.png")[:150, :170, None] / np.float32(255) * SKY
    assert abs(exemplar.clone(gravel, GROUND, SPOT)[CORE].mean(axis=0) - SAND).max() < 0.1


def test_a_large_piece_s_matte_follows_the_subject_at_full_size():
    shape = (700, 700)
    ink = cv2.GaussianBlur(np.float32(disc(shape, (350, 350), 200)), (0, 0), 1)[..., None]
    sky, sand = SKY + (cv2.resize(grain((70, 70)), shape) - 0.5) / 8, SAND + 0 * ink
    result = exemplar.clone(sky + ink * (RED - sky), sand, disc(shape, (350, 350), 340), adapt=0)
    assert abs(result - (sand + ink * (RED - sand))).max() < 0.1


def test_a_subject_that_crosses_the_rim_is_not_cut_short():
    bust = BALL | ((abs(COLUMNS - 85) < 14) & (ROWS > 75))
    result = exemplar.clone(np.where(bust[..., None], RED, SKY) + FAINT, GROUND, SPOT, adapt=0)
    assert abs(result[75:124, 80:90] - RED).max() < 0.05
    assert abs(result - GROUND)[MARGIN & (ROWS < 90)].max() < 0.02


def test_each_tone_of_a_piece_gets_the_texture_that_it_has_in_the_target(monkeypatch):
    tones = np.where(ROWS[..., None] < 75, np.float32(0.2), np.float32(0.8))
    target = tones + np.where(tones < 0.5, hatching(ROWS), hatching(COLUMNS)) / 2

    def agreement():
        result = exemplar.clone(tones, target, SPOT, mode="painted", cut_out="yes", keep_colour=100)
        dark, light = (slopes(result, SPOT & half) for half in (ROWS < 62, ROWS > 88))
        return min(dark[1] / dark[0], light[0] / light[1])

    guided = agreement()
    monkeypatch.setattr(detail_transfer, "_features", lambda base, strength: 0 * strength.repeat(3, axis=2))
    assert guided > 1.5 * agreement()


def test_lettering_in_a_painting_is_not_copied_onto_the_subject(monkeypatch):
    target = as_type(GROUND, np.uint8)
    for row in range(12, 150, 14):
        cv2.putText(target, "EXEMPLAR EXEMPLAR"[: 17 if row < 75 else 4], (0, row), 0, 0.5, (100, 90, 40))

    def boldest():
        result = exemplar.clone(RED + 0 * FAINT, target, BALL, mode="painted", cut_out="yes", redraw=0)
        return np.ptp(result[CORE, 1])

    plain = boldest()
    monkeypatch.setattr(harmonisation, "borrow_detail", lambda piece, region, base, detail, *_, **__: detail)
    assert plain < 0.6 * boldest()


def test_borrowed_detail_spares_the_piece_s_own_features():
    target, source = SAND + 3 * FAINT, SKY + 3 * hatching(COLUMNS / 2) * (ROWS < 75)[..., None]
    bare, full = (
        exemplar.clone(source, target, SPOT, mode="painted", cut_out="yes", texture_amount=each)
        for each in (0, 100)
    )
    assert (full - bare)[CORE & (ROWS < 68)].std() < 0.7 * (full - bare)[CORE & (ROWS > 85)].std()


@pytest.mark.parametrize("mode", ["texture", "painted"])
def test_a_field_found_at_a_reduced_scale_copies_the_detail_at_full_size(mode, monkeypatch):
    monkeypatch.setattr(detail_transfer, "working_factor", lambda shape: 2)
    monkeypatch.setattr(harmonisation, "working_factor", lambda shape: 2)
    result = exemplar.clone(SKY + 0 * FAINT[:-1, :-1], GROUND[:-1, :-1], SPOT[:-1, :-1], mode=mode)
    assert np.corrcoef(result[MARGIN[:-1, :-1], 0], GROUND[MARGIN, 0])[0, 1] > 0.6


def test_specks_of_paper_within_writing_are_not_kept():
    ink = np.zeros(SHAPE, np.uint8)
    for column in range(50, 125, 10):
        cv2.circle(ink, (column, 75), 6, 1, -1)
    ink[74:77, 78:81] = 0
    result = exemplar.clone(np.where(ink[..., None], RED, SKY) + FAINT, GROUND, SPOT)
    assert abs(result[75, 79] - SAND).max() < 0.1 and result[75, 91, 1] < 0.3
