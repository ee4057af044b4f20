"""Seamless Clone."""

import cv2
import numpy as np
import pytest

import exemplar
from pictures import disc, grain, photo

SHAPE = (120, 140)
SPOT = disc(SHAPE, (60, 70), 40)
CANVAS = 0.5 + (grain(SHAPE, 1).repeat(3, axis=2) - 0.5) / 5
every_mode = pytest.mark.parametrize("mode", ["texture", "poisson", "mixed"])


def flat(colour, shape=SHAPE):
    return np.full((*shape, 3), colour, np.float32)


def energy(image, where, sigma=2):
    return np.mean((image - cv2.GaussianBlur(image, (0, 0), sigma))[where] ** 2)


def direct(source, target, region, mixed):
    """One equation for each pixel, as Pérez et al. write them. Beyond the image there are no neighbours."""
    number = {pixel: index for index, pixel in enumerate(zip(*np.nonzero(region), strict=True))}
    matrix, load = np.zeros((len(number),) * 2), np.zeros((len(number), 3))
    for (y, x), row in number.items():
        for other in (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1):
            if 0 <= other[0] < region.shape[0] and 0 <= other[1] < region.shape[1]:
                steps = source[y, x] - source[other], target[y, x] - target[other]
                load[row] += max(steps, key=np.linalg.norm) if mixed else steps[0]
                matrix[row, row] += 1
                if other in number:
                    matrix[row, number[other]] = -1
                else:
                    load[row] += target[other]
    return np.linalg.solve(matrix, load)


@pytest.mark.parametrize("mode", ["poisson", "mixed"])
def test_it_agrees_with_a_direct_solve_on_an_awkward_mask(mode):
    source, target = grain((40, 200), seed=1), grain((40, 200), seed=2)
    region = disc((40, 200), (20, 20), 14) & ~disc((40, 200), (20, 22), 5)
    region[:8, 192:] = region[38, :50] = region[3:30, 45] = region[10, 55] = True
    result = exemplar.clone(source, target, region, mode=mode)
    assert np.abs(result[region] - direct(source, target, region, mode == "mixed")).max() < 0.5 / 255


def test_a_large_clone_of_a_relit_copy_gives_the_target_back():
    target = grain((400, 420))
    light = np.linspace(0, 0.5, 420, dtype=np.float32)[:, None] * np.float32([1, -1, 0.5])
    result = exemplar.clone(target + light, target, disc((400, 420), (200, 200), 190), mode="poisson")
    assert np.abs(result - target).max() < 0.5 / 255


@every_mode
@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("at_top", [True, False])
def test_a_thin_strip_on_the_border_leaves_no_ghost(mode, rows, at_top):
    target, offset = flat(0.3), (0 if at_top else SHAPE[0] - rows, 20)
    result = exemplar.clone(flat(0.9, (rows, 60)), target, np.ones((rows, 60)), offset=offset, mode=mode)
    assert np.abs(result - target).max() < 0.5 / 255


@every_mode
@pytest.mark.parametrize("offset", [(-20, -30), (90, 100)])
def test_an_overhanging_source_is_cut_to_the_overlap(mode, offset):
    source = grain((60, 70), seed=1)
    top, left = max(-offset[0], 0), max(-offset[1], 0)
    cut = source[top : SHAPE[0] - offset[0], left : SHAPE[1] - offset[1]]
    expected = exemplar.clone(cut, CANVAS, offset=(offset[0] + top, offset[1] + left), mode=mode)
    assert np.array_equal(exemplar.clone(source, CANVAS, offset=offset, mode=mode), expected)
    assert not np.array_equal(expected, CANVAS)


@every_mode
def test_own_colour_is_kept_by_degrees_and_no_rim_shows(mode):
    red, blue = flat((0.8, 0.2, 0.2)), flat((0.2, 0.3, 0.8))
    for share in 0, 0.5, 1:
        result = exemplar.clone(red, blue, SPOT, mode=mode, keep_colour=100 * share)
        assert np.abs(result[60, 70] - (blue + share * (red - blue))[60, 70]).max() < 0.02
        assert np.abs(np.diff(result, axis=1)).max() < 0.12


@pytest.mark.parametrize("mode", ["texture", "poisson"])
def test_bleeding_from_an_edge_across_the_rim_can_be_stopped(mode):
    target = flat(0.7)
    target[:, :32] = 0.05
    region = np.zeros(SHAPE, bool)
    region[20:100, 32:120] = True
    stain = [
        0.7 - exemplar.clone(flat(0.5), target, region, mode=mode, stop_bleeding=amount)[60, 55, 0]
        for amount in (0, 100)
    ]
    assert stain[0] > 0.25 and abs(stain[1]) < 0.04


def test_texture_has_the_detail_energy_of_the_target_up_to_the_rim():
    source = cv2.resize(photo("astronaut.png")[70:130, 190:260], SHAPE[::-1]) / np.float32(255)
    source = cv2.GaussianBlur(source, (0, 0), 3)
    result, plain = (exemplar.clone(source, CANVAS, SPOT, mode=mode) for mode in ("texture", "poisson"))
    for where in SPOT, SPOT & ~disc(SHAPE, (60, 70), 33):
        assert 0.7 < energy(result, where) / energy(CANVAS, ~SPOT) < 1.3
    assert energy(plain, SPOT) < 0.3 * energy(CANVAS, ~SPOT)
    assert np.corrcoef(result[SPOT].ravel(), plain[SPOT].ravel())[0, 1] > 0.85


def test_the_texture_amount_scales_the_detail():
    none, usual, double = (
        energy(exemplar.clone(flat(0.2), CANVAS, SPOT, texture_amount=amount), disc(SHAPE, (60, 70), 25))
        for amount in (0, 100, 200)
    )
    assert none < usual / 50 and 3.5 < double / usual < 4.5


def test_coarse_texture_is_restored_as_well_as_fine():
    target = (
        CANVAS
        + (cv2.resize(grain((40, 47), 1, 3), SHAPE[::-1], interpolation=cv2.INTER_CUBIC)[..., None] - 0.5) / 6
    )
    result = exemplar.clone(flat(0.2), target, SPOT)
    ours, theirs = (
        energy(cv2.GaussianBlur(each, (0, 0), 2), disc(SHAPE, (60, 70), 30), 5) for each in (result, target)
    )
    assert ours > 0.5 * theirs


def test_an_object_beneath_does_not_show_through_texture():
    target, blot = CANVAS.copy(), disc(SHAPE, (60, 70), 5)
    target[blot] -= 0.3
    assert abs(exemplar.clone(flat(0.2), target, SPOT)[blot].mean() - 0.5) < 0.04


def test_texture_does_not_burn_out_a_bright_piece():
    source = cv2.GaussianBlur(flat(0.2) + np.float32(0.4) * disc(SHAPE, (60, 70), 25)[..., None], (0, 0), 3)
    burnt = [
        np.mean(exemplar.clone(source, CANVAS + 0.3, SPOT, mode=mode)[SPOT] > 1)
        for mode in ("poisson", "texture")
    ]
    assert burnt[0] > 0.25 and burnt[1] < 0.05


@every_mode
def test_colour_hidden_in_the_source_never_shows(mode):
    source = np.dstack([grain(SHAPE, seed=1), SPOT])
    other = np.where(SPOT[..., None], source, np.float32([9, 0, 9, 0]))
    result = exemplar.clone(source, CANVAS, mode=mode)
    assert np.array_equal(result, exemplar.clone(other, CANVAS, mode=mode))
    assert np.array_equal(result[~SPOT], CANVAS[~SPOT])


@every_mode
def test_a_clear_target_does_not_darken_the_piece(mode):
    target = np.dstack([flat(0.6), np.ones(SHAPE, np.float32)])
    target[:, 70:] = 0
    assert np.allclose(
        exemplar.clone(flat(0.2), target, SPOT, mode=mode)[SPOT], (0.6, 0.6, 0.6, 1), atol=0.01
    )
    assert np.allclose(
        exemplar.clone(flat(0.2), target * 0, SPOT, mode=mode)[SPOT], (0.2, 0.2, 0.2, 1), atol=0.01
    )


def test_a_grey_mask_blends_once():
    source = grain(SHAPE, seed=1)
    whole, half = (exemplar.clone(source, CANVAS, SPOT * share, mode="poisson") for share in (1, 0.5))
    assert np.allclose(half, (whole + CANVAS) / 2, atol=1e-6)


def test_a_piece_with_no_place_or_no_rim_is_refused():
    with pytest.raises(exemplar.InputError, match="outside the target"):
        exemplar.clone(flat(0.2), CANVAS, SPOT, offset=(0, 500))
    with pytest.raises(exemplar.InputError, match="whole target"):
        exemplar.clone(flat(0.2), CANVAS, np.ones(SHAPE))
    with pytest.raises(exemplar.InputError, match="transparent"):
        exemplar.clone(np.zeros((9, 9, 4)), CANVAS)
