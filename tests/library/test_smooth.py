"""Smooth, Keep Edges, against the paper's sums written out in full."""

import numpy as np
import pytest

import exemplar
from exemplar.imaging import domain_transform as domain
from exemplar.imaging.gauss_transform import Gaussian, gap_codes
from pictures import disc, grain, photo


def direct(image, sigma, strength):
    """Equations 3 and 4, in three passes."""
    stretch = sigma / (strength * image.std(axis=(0, 1)).mean())
    places = []
    for lines in image, image.swapaxes(0, 1):
        steps = np.sqrt(1 + stretch**2 * np.sum(np.diff(lines, axis=1) ** 2, axis=2))
        places.append(np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]))
    for number in 1, 2, 3:
        width = sigma * 3**0.5 * 2 ** (3 - number) / (4**3 - 1) ** 0.5
        for along in places:
            weights = np.exp(-0.5 * ((along[:, :, None] - along[:, None]) / width) ** 2)
            image = (weights @ image / weights.sum(axis=2, keepdims=True)).swapaxes(0, 1)
    return image


def specks():
    """Lone pixels beside long flat runs, where errors in the Gaussian's tail add up."""
    image = np.zeros((6, 500, 3))
    image[:, 250], image[2, 40], image[4, 400:] = 1, 0.5, 0.8
    return image


@pytest.mark.parametrize(
    ("radius", "strength"),
    [(0.5, 1), (4, 0.1), (13, 10), (13, 2), (27, 5), (30, 1), (100, 4), (1000, 3), (1000, 10)],
)
@pytest.mark.parametrize(
    "image", [photo("chelsea.png")[90:150, 130:220] / 255, specks()], ids=["photo", "specks"]
)
def test_it_stays_within_half_a_level_of_the_direct_sum(image, radius, strength):
    fast = exemplar.smooth(image, radius=radius, strength=strength)
    assert np.abs(fast - direct(image, radius, strength)).max() < 0.5 / 255


def test_the_gauss_transform_matches_the_direct_sum():
    rng = np.random.default_rng(0)
    values, gaps = rng.random((2, 70, 3), np.float32), 1 + rng.random((71, 3), np.float32) ** 4 * 150
    places = gaps[:-1].astype(float).cumsum(axis=0)
    weights = np.exp(-0.5 * ((places[:, None] - places) / 10) ** 2)
    expected = np.einsum("ijm,cjm->cim", weights, values) / weights.sum(axis=1)
    codes = gap_codes(gaps)
    for rows in slice(0, 70), slice(20, 45):
        means = Gaussian(10, int(codes.max())).average(values, codes, None, rows)
        assert np.abs(means - expected[:, rows]).max() < 2e-4


@pytest.mark.parametrize("channels", [1, 4])
def test_lines_cut_into_stretches_give_what_whole_ones_do(channels, monkeypatch):
    image = grain((150, 170), channels) * np.linspace(0, 1, 170)[:, None] ** 4
    whole = exemplar.smooth(image, radius=6, strength=10)
    monkeypatch.setattr(domain, "_STRETCH", 1)
    monkeypatch.setattr(domain, "_STRETCH_REACHES", 1)
    assert 0 < np.abs(exemplar.smooth(image, radius=6, strength=10) - whole).max() < 1e-4


def test_a_stretch_sees_as_far_as_its_flattest_line_needs():
    gaps = np.ones((200, 3))
    gaps[:, :2] = 20
    codes = gap_codes(gaps)
    gaussian = Gaussian(20, int(codes.max()))
    assert gaussian.rows_in_reach(codes) == gaussian.reach == 91
    assert 5 <= gaussian.rows_in_reach(codes[:, :2]) <= 16


def test_a_wide_image_is_smoothed_alike_in_every_batch_of_lines():
    image = np.tile(grain((20, 1)), (1, domain._LINES_AT_ONCE + 50, 1))
    assert np.ptp(exemplar.smooth(image, radius=3), axis=1).max() < 1e-4


def test_strength_follows_the_contrast():
    image = grain((40, 50))
    assert np.allclose(exemplar.smooth(image / 10) * 10, exemplar.smooth(image), atol=1e-3)


def test_clear_pixels_weigh_nothing_and_alpha_is_kept():
    shown = disc((40, 40), (20, 20), 12)
    image = np.dstack([np.where(shown, 200, 0), shown * 255]).astype(np.uint8)
    assert np.array_equal(exemplar.smooth(image, radius=20, strength=10), image)


def test_a_grey_mask_blends_once():
    image = grain((30, 30))
    half = exemplar.smooth(image, mask=np.full((30, 30), 0.5))
    assert np.allclose(half, (image + exemplar.smooth(image)) / 2, atol=1e-6)
