"""Seamless Clone's analogy, subjects and cut-outs: each step leaves a trace that only it can leave."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.methods.cloning.cut_outs import relit
from exemplar.methods.cloning.detail_transfer import DetailTransfer
from exemplar.methods.cloning.grain import balanced
from exemplar.methods.cloning.matte import subject_matte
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


@pytest.mark.parametrize("mode", ["texture", "published"])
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


def test_a_subject_is_solid_at_the_defaults():
    tinted, solid = (
        abs(exemplar.clone(BALL_IN_SKY, GROUND, SPOT, mode=mode)[CORE].mean(axis=0) - RED).max()
        for mode in ("poisson", "texture")
    )
    assert solid < tinted / 2


def test_outlines_are_redrawn_in_a_painting_and_not_in_a_grainy_photo():
    box = (abs(ROWS - 75) < 22) & (abs(COLUMNS - 85) < 42)
    source = as_type(np.where(box[..., None], 0.1, 0.8) + FAINT, np.uint8)

    def raggedness(target, **options):
        result = exemplar.clone(source, target, disc(SHAPE, (75, 85), 62), **options).mean(axis=2)
        edge = result[45:61, 55:115]
        return (edge < (edge[:3].mean() + edge[-3:].mean()) / 2).sum(axis=0).std()

    painting = generated_painting()[160:460:2, 200:540:2]
    assert raggedness(painting) > 0.4 > 2 * max(raggedness(painting, redraw=0), raggedness(GROUND))


def test_the_matte_leaves_out_the_paper_in_a_letter_and_the_paper_s_share_of_its_edge():
    ink = cv2.GaussianBlur(np.float32(BALL & ~disc(SHAPE, (75, 85), 2)), (0, 0), 0.8)
    matte = subject_matte(SKY + (RED - SKY) * ink[..., None] + FAINT, SPOT)
    edge = (ink > 0.3) & (ink < 0.7)
    assert matte[75, 85] < 0.2 and abs(matte - ink)[edge].mean() < 0.15


def test_a_large_piece_s_matte_follows_the_subject_at_full_size():
    shape = (700, 700)
    ball, mottle = disc(shape, (350, 350), 200), cv2.resize(grain((70, 70)), shape) - 0.5
    matte = subject_matte(np.where(ball[..., None], RED, SKY + mottle / 8), disc(shape, (350, 350), 340))
    assert abs(matte - ball).sum() < 0.07 * 2 * np.pi * 200


def test_a_subject_that_meets_the_rim_fades_towards_it():
    ball, mottle = disc(SHAPE, (75, 104), 31), grain(SHAPE) / 5
    matte = subject_matte(np.where(ball[..., None], RED, SKY + mottle), SPOT)
    assert matte[75, 104] == 1 and 0.3 < matte[75, 134] < 0.85


def test_a_small_feature_takes_the_light_of_the_rest():
    eye = disc(SHAPE, (75, 85), 13)
    source = np.where(eye[..., None], SKY - 0.3, SKY) + FAINT
    assert abs(exemplar.clone(source, GROUND, SPOT)[eye].mean(axis=0) - (SAND - 0.3)).max() < 0.04


def test_what_lies_beyond_the_mask_leaves_no_halo():
    source = np.where(SPOT[..., None], SKY, SKY - 0.3) + FAINT
    assert abs(exemplar.clone(source, GROUND, SPOT, cut_out="no")[CORE].mean(axis=0) - SAND).max() < 0.03


def test_the_margin_carries_on_the_detail_beneath_and_the_subject_does_not():
    result, beneath = exemplar.clone(np.where(BALL[..., None], RED, SKY), GROUND, SPOT), GROUND[..., 0]
    rim = SPOT & ~disc(SHAPE, (75, 85), 51)
    assert abs(result - GROUND)[rim].mean() < 0.05 * FAINT.std()
    margin, subject = (np.corrcoef(result[each, 0], beneath[each])[0, 1] for each in (MARGIN, CORE))
    assert margin > 0.6 and abs(subject) < 0.3


def test_a_bold_mark_is_not_copied_and_beneath_the_piece_a_fainter_one_counts():
    detail, spots = FAINT.repeat(3, axis=2), [(75, 85), (15, 15), (15, 150)]
    for spot, strength in zip(spots, (2, 2, 5), strict=True):
        detail[disc(SHAPE, spot, 4)] = strength * FAINT.std()
    everywhere, rng = np.ones(SHAPE, bool), np.random.default_rng(0)
    transfer = DetailTransfer(SAND + detail, SAND + 0 * detail, everywhere, ~SPOT, SPOT, Box.of(SHAPE), rng)
    assert [transfer._plain_texture(detail, SPOT)[spot] for spot in spots] == [False, True, False]


def test_coarse_marks_lose_more_of_their_hue_than_fine_ones():
    def hue_kept(period):
        marks = hatching(2 * np.pi * ROWS / period) * np.float32([1, 0.2, 0.2])
        made = balanced(marks, 0 * marks, SAND + marks, marks, ~SPOT, evenly=False)
        return (
            np.ptp(made, axis=2).std()
            / made[..., 0].std()
            / (np.ptp(marks, axis=2).std() / marks[..., 0].std())
        )

    assert hue_kept(30) < hue_kept(3) - 0.1


def test_a_cut_out_loses_its_fringe_and_moves_to_the_target_s_white():
    source = np.where(BALL[..., None], np.float32(1), SKY)
    grown, warm = disc(SHAPE, (75, 85), 33), np.float32([1, 0.9, 0.75]) + 0 * FAINT
    assert relit(source, grown, warm, ~grown, 0)[grown].min() > 0.9
    assert 0.1 < np.ptp(relit(source, grown, warm, ~grown, 1)[75, 85]) < 0.25
