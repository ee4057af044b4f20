"""What a subject takes from a photo or a painting in Seamless Clone, and how its edge is finished."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.imaging.colour import to_lab
from pictures import disc, grain, photo

SCENE = np.float32(photo("astronaut.png")[::2, ::2] / 255)
CAT = np.float32(photo("chelsea.png")[20:276, 100:356] / 255)
SHAPE = SCENE.shape[:2]
THING, INNER = (disc(SHAPE, (128, 128), radius) for radius in (80, 72))
BROWN, GREEN, GREY = np.float32([(0.3, 0.15, 0.1), (0.2, 0.9, 0.3), (0.6, 0.6, 0.6)])
PLAIN = np.full((*SHAPE, 3), GREY)


def paste(source, target, **options):
    return exemplar.clone(source, target, THING, cut_out="yes", **options)


def distance(one, other):
    return np.linalg.norm(to_lab(one) - to_lab(other), axis=2)[INNER].mean()


def detail(image):
    return (image - cv2.GaussianBlur(image, (0, 0), 1.5))[INNER].std()


def test_a_thing_that_is_pasted_back_hardly_changes():
    result = paste(SCENE, SCENE)
    assert distance(result, SCENE) < 4 and detail(result - SCENE) < 0.1 * detail(SCENE)


@pytest.mark.parametrize(
    "light",
    [
        lambda image: image * np.float32([1, 0.8, 0.55]),
        lambda image: image * 0.5,
        lambda image: 0.25 + 0.75 * image,
        lambda image: 0.4 * image + 0.6 * image.mean(axis=2, keepdims=True),
    ],
    ids=["warm", "dim", "faded", "muted"],
)
def test_the_subject_moves_into_the_scene_s_light(light):
    assert distance(paste(SCENE, light(SCENE)), light(SCENE)) < 0.9 * distance(SCENE, light(SCENE))


@pytest.mark.parametrize("tone", [(1, 1, 1), (1, 0.87, 0.68)], ids=["grey", "sepia"])
def test_in_a_print_the_subject_loses_its_colour(tone):
    tone = np.float32(tone)
    result = paste(CAT, SCENE.mean(axis=2, keepdims=True) * tone)
    assert np.ptp(result / tone, axis=2)[INNER].max() < 0.02 and detail(result) > 0.6 * detail(CAT)


def test_a_bare_grey_wall_is_no_print():
    wall = PLAIN + (grain(SHAPE, 1) - 0.5) / 20
    assert np.ptp(paste(CAT, wall), axis=2)[INNER].mean() > 0.4 * np.ptp(CAT, axis=2)[INNER].mean()


def test_the_subject_gets_the_grain_that_it_lacks():
    noisy = PLAIN + np.float32(np.random.default_rng(1).normal(0, 0.015, (*SHAPE, 1)))
    assert 0.7 < detail(paste(PLAIN, noisy)) / detail(noisy) < 1.5
    assert detail(paste(noisy[::-1], noisy)) < 1.05 * detail(noisy)


def test_the_subject_is_softened_in_a_soft_photo():
    soft = cv2.GaussianBlur(SCENE, (0, 0), 2.5)
    assert detail(paste(SCENE, soft)) < 0.6 * detail(paste(SCENE, soft, texture_amount=0))


@pytest.mark.parametrize("mode", ["texture", "painted"])
def test_the_subject_adapts_by_degrees(mode):
    night = SCENE * np.float32([0.4, 0.5, 0.8])
    none, half, full = (distance(paste(CAT, night, mode=mode, adapt=each), CAT) for each in (0, 50, 100))
    assert none < 0.01 and 0.3 * full < half < 0.7 * full


def test_in_a_painting_the_subject_takes_paints_that_are_there_and_stays_recognisable():
    ink, paper = np.float32([(0.1, 0.15, 0.45), (0.85, 0.9, 0.95)])
    painting = ink + SCENE.mean(axis=2, keepdims=True) * (paper - ink)
    result = paste(CAT, painting, mode="painted")
    assert np.mean(result[INNER, 2] > result[INNER, 0]) > 0.95
    assert np.corrcoef(result[INNER].mean(axis=1), CAT[INNER].mean(axis=1))[0, 1] > 0.75


def test_in_a_painting_the_subject_takes_the_key_of_its_place():
    halves = np.hstack([0.4 * SCENE, 0.6 + 0.4 * SCENE])
    dark, light = (
        paste(CAT, halves, mode="painted", offset=(0, x))[:, x : x + 256][INNER].mean() for x in (0, 256)
    )
    assert light > dark + 0.15


def test_a_hard_mask_leaves_no_stair_steps():
    result = paste(PLAIN * 0, PLAIN, adapt=0)[..., 0] / GREY[0]
    # The outline's height in each column, to a fraction of a pixel, should bend as little as a circle does.
    ours, stairs = (np.diff(each[:128, 90:166].sum(axis=0), 2).std() for each in (result, np.float32(~THING)))
    assert ours < 0.5 * stairs


@pytest.mark.parametrize("as_layer", [False, True])
def test_a_cut_out_loses_the_fringe_of_its_old_background(as_layer):
    source = np.where(disc(SHAPE, (128, 128), 79)[..., None], BROWN, GREEN)
    result = paste(np.dstack([source, THING]) if as_layer else source, PLAIN, adapt=0)
    assert (result[..., 1] - result[..., 0]).max() < 0.08


@pytest.mark.parametrize("as_layer", [False, True])
def test_hair_keeps_its_strands_and_loses_its_old_background(as_layer):
    rows, columns = np.indices(SHAPE) - 128
    strands = (np.sin(60 * np.arctan2(rows, columns)) > 0) * disc(SHAPE, (128, 128), 95)
    alpha = np.float32(np.maximum(THING, 0.5 * strands))
    source, right = (each + alpha[..., None] * (BROWN - each) for each in (GREEN, GREY))
    given = (np.dstack([source, alpha]), PLAIN) if as_layer else (source, PLAIN, alpha)
    assert abs(exemplar.clone(*given, adapt=0) - right)[strands].mean() < 0.015


def test_a_noisy_subject_is_calmed_in_a_clean_photo():
    noisy = PLAIN + np.float32(np.random.default_rng(1).normal(0, 0.02, (*SHAPE, 1)))
    assert detail(paste(noisy, PLAIN)) < 0.6 * detail(paste(noisy, PLAIN, texture_amount=0))
