"""Built scenes, calm places and flat art."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.compositing.field import Warp
from exemplar.compositing.sampling import Source
from exemplar.filters.outpainting import extend_canvas
from exemplar.matching.homography import project, register, translations, with_slopes
from exemplar.methods.inpainting.repeats.cells import CellGrid
from exemplar.methods.inpainting.repeats.optical_flow import align
from exemplar.methods.inpainting.repeats.surroundings import Surroundings
from pictures import disc, grain, photo

SHAPE = (260, 320)
HOLE = disc(SHAPE, (130, 160), 48)


def facade():
    """Windows in steep perspective, with grain."""
    rows, columns = np.indices((SHAPE[0] * 3, SHAPE[1] * 3)) / 3
    depth = 1 + columns / 330 + rows / 900
    u, v = (columns - 0.2 * rows) / depth, (rows - 60) / depth
    wall = np.where((u % 21 < 13) & (v % 27 < 17), 0.2, 0.75).astype(np.float32)
    return cv2.resize(wall, SHAPE[::-1], interpolation=cv2.INTER_AREA) + (grain(SHAPE, 1)[..., 0] - 0.5) / 20


def likeness(filled, truth, hole):
    return np.corrcoef(filled[hole], truth[hole])[0, 1]


@pytest.mark.parametrize("seed", range(3))
def test_a_facade_in_perspective_is_rebuilt(seed):
    truth = facade()
    assert likeness(exemplar.heal(truth * ~HOLE, HOLE, seed=seed), truth, HOLE) > 0.95


def test_patches_alone_cannot_do_that():
    truth = facade()
    assert likeness(exemplar.heal(truth * ~HOLE, HOLE, structure=False), truth, HOLE) < 0.9


def test_a_new_border_continues_the_perspective():
    truth = facade()
    border = np.indices(SHAPE)[1] < 40
    assert likeness(extend_canvas(truth[:, 40:], left=40), truth, border) > 0.85


def test_the_other_half_of_a_symmetric_thing_is_mirrored():
    half = np.full((200, 130), 0.3, np.float32)
    for number, radius in enumerate((38, 55, 64, 85, 96)):
        cv2.ellipse(half, (130, 100), (radius, radius - 6 * number), 0, 0, 360, 0.5 + number / 10, 2 + number)
    half = cv2.GaussianBlur(half, (0, 0), 0.8)
    truth, hole = np.hstack([half, half[:, ::-1]]), disc((200, 260), (100, 65), 42)
    assert likeness(exemplar.heal(truth * ~hole, hole), truth, hole) > 0.95


def test_what_was_in_the_hole_does_not_steer_the_search():
    truth = facade()
    assert np.array_equal(exemplar.heal(np.where(HOLE, np.nan, truth), HOLE), exemplar.heal(truth, HOLE))


def test_registration_finds_a_known_homography():
    plane = cv2.GaussianBlur(grain((100, 200), 1)[..., 0], (0, 0), 1.5) * 255 - 128
    warp = np.array([[1.03, 0.02, 98], [-0.02, 1.02, 1], [2e-4, 0, 1]])
    plane[:, :100] = cv2.warpPerspective(
        plane, warp, (100, 100), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    )
    points = np.random.default_rng(0).integers(20, 80, (1, 2, 400)).astype(np.float32)
    picture = with_slopes(plane, np.ones(plane.shape, np.uint8))
    found, mismatch = register(picture, translations(np.array([[99, 0]])), points, 12, "perspective")
    assert np.abs(np.subtract(project(found, points), project(warp[None], points))).max() < 0.2
    assert mismatch[0] < 0.02


def test_a_copy_from_between_pixels_keeps_its_grain():
    values, box = grain((60, 120), 1), Box(10, 10, 40, 40)
    ys, xs = np.mgrid[box.slices].astype(np.float32) + 0.5
    result = Source(values).resample(Warp(box, xs + 60, ys), np.ones((40, 40), bool))
    ours, theirs = (np.diff(each, axis=1).std() for each in (result[3:-3, 3:-3], values[12:48, 72:108]))
    assert ours > 0.96 * theirs


@pytest.mark.parametrize("fill", [exemplar.heal, exemplar.repair])
@pytest.mark.parametrize("seed", range(2))
def test_a_plain_sign_in_busy_surroundings_stays_plain(fill, seed):
    page = cv2.ellipse(photo("gravel.png")[:200, :260].copy(), (130, 100), (105, 70), 0, 0, 360, 255, -1)
    mask = cv2.ellipse(np.zeros_like(page), (130, 100), (85, 50), 0, 0, 360, 1, -1) > 0
    assert fill(page * ~mask, mask, seed=seed)[mask].min() > 215


def test_an_edge_that_ends_at_the_rim_leaves_no_smudge():
    image, hole = np.full((120, 160), 200, np.uint8), np.zeros((120, 160), bool)
    image += np.random.default_rng(0).integers(5, size=image.shape, dtype=np.uint8)
    image[54:66, :60], hole[25:95, 60:130] = 20, True
    healed = exemplar.heal(image, hole, source_mask=image > 100)
    assert healed[hole].mean() > 195 and healed[25:95, 65:130].min() > 180


def test_line_art_keeps_its_two_tones():
    y, x = np.mgrid[:200, :260]
    page = ((np.cos((x + y) * 0.63) + np.cos((x - y) * 0.63) < 0.6) | (x + y / 2 > 170)) * np.uint8(255)
    cv2.line(page, (170, 0), (70, 200), 0, 3)
    cv2.circle(page, (190, 100), 50, 0, 2)
    assert set(np.unique(exemplar.heal(page, (abs(y - 100) < 28) & (abs(x - 125) < 100)))) == {0, 255}


def test_pixel_art_keeps_its_palette():
    palette = np.uint8([(30, 40, 90), (70, 160, 60), (110, 20, 20), (220, 210, 120)])
    art = palette[np.digitize(photo("gravel.png")[:384:3, :384:3], [90, 120, 150])]
    healed = exemplar.heal(art, disc(art.shape, (60, 60), 25))
    assert (healed[:, :, None] == palette).all(axis=3).any(axis=2).all()


@pytest.mark.parametrize("structure", [True, False])
def test_a_halftone_keeps_its_gradation(structure):
    y, x = np.mgrid[:200, :260]
    page = (np.cos((x + y) * 0.63) + np.cos((x - y) * 0.63) < (x - 130) / 85) * np.uint8(255)
    hole = (abs(y - 100) < 40) & (abs(x - 130) < 70)
    tones = [
        cv2.blur(each, (20, 20)) * 1.0
        for each in (exemplar.heal(page * ~hole, hole, structure=structure), page)
    ]
    assert np.abs(tones[0] - tones[1])[hole].mean() < 8


def test_a_copy_that_is_a_little_off_is_drawn_into_line():
    values = np.tile(cv2.GaussianBlur(grain((SHAPE[0], 110), 1), (0, 0), 1.5), (1, 3))[:, : SHAPE[1], None]
    around = Surroundings.of(values * ~HOLE[..., None], ~HOLE, ~HOLE, HOLE, 1)
    cells = CellGrid(around, 48)
    labels = np.zeros(np.count_nonzero(cells.hole), int)
    [flow] = align(translations(np.array([[111.5, -1]])), labels, cells, around, around)
    assert np.abs(flow[:, cells.inside].mean(axis=1) - (-1.5, 1)).max() < 0.3
