"""Paint Like: the tiling, each term of the energy, and the pictures."""

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.imaging.brushwork import directions
from exemplar.imaging.colour import to_lab
from exemplar.imaging.pixels import to_float
from exemplar.imaging.structure_tensor import structure_tensor
from exemplar.methods.painterly import quadtree
from exemplar.methods.painterly.assignment import assign_patches
from exemplar.methods.painterly.built_in import generated_painting
from exemplar.methods.painterly.collage import within_seams
from exemplar.methods.painterly.energy import Target, TermWeights, locality_errors, overlap_errors
from exemplar.methods.painterly.painting import Painting
from pictures import as_type, disc, grain, photo

PAINTING = generated_painting()[::2, ::2]
CAT = photo("chelsea.png")[::2, ::2]
GREY = np.full((100, 132, 3), 128, np.uint8)
NO_SEEDS = np.zeros(0, complex)


def lab(image):
    return to_lab(to_float(image))


def blurred(values, sigma):
    return cv2.GaussianBlur(values, (0, 0), sigma)


def fine(image, sigma=2):
    lightness = lab(image)[..., 0]
    return lightness - blurred(lightness, sigma)


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def collage(image, *, passes=0, pins=(), painting=PAINTING, **weights):
    """The bare assignment, in tiles of one size, with nothing moved towards the photo."""
    rng, guide = np.random.default_rng(0), lab(image)
    target = Target(guide, directions.flow(guide, rng), pull=0)
    tiles = quadtree.split(np.full(guide.shape[:2], 99, np.float32), 2, 0, NO_SEEDS)
    source = Painting(painting, 1, grey=False)
    return assign_patches(
        source, target, tiles, np.array(pins), TermWeights(**weights), passes, rng, lambda _: None
    )


def steps_in_painting(canvas):
    origins = canvas.poses[:, 0].reshape(12, 16)
    return np.median(abs(np.diff(origins, axis=1)))


def seam_contrast(canvas):
    across = np.diff(canvas.owner, axis=1) != 0
    return np.square(np.diff(canvas.lab, axis=1)).sum(axis=2)[across].mean()


def test_squares_split_as_a_plain_recursion_splits_them():
    image = np.zeros((132, 164, 3), np.float32)
    image[disc(image.shape, (50, 60), 25)] = (80, 0, 0)
    distances, expected = quadtree.edge_distances(image), set()

    def visit(top, left, side, level):
        if level < 3 and distances[top : top + side, left : left + side].mean() < 0.3 * side:
            half = (side + quadtree.OVERLAP) // 2
            for down, right in np.ndindex(2, 2):
                visit(top + down * (side - half), left + right * (side - half), half, level + 1)
        else:
            expected.add((top, left, side))

    for row, column in np.ndindex(4, 5):
        visit(32 * row, 32 * column, 36, 0)
    found = {
        (*corner, tiles.side)
        for tiles in quadtree.split(distances, 4, 0.3, NO_SEEDS)
        for corner in tiles.corners
    }
    assert found == expected and {side for *_, side in found} == {36, 20, 12, 8}


@pytest.mark.parametrize("levels", range(1, 6))
@pytest.mark.parametrize("shape", [(1, 1), (37, 68), (101, 59)])
def test_squares_cover_every_pixel(shape, levels):
    covered = quadtree.overhanging(np.zeros(shape, bool), levels)
    distances = np.random.default_rng(0).uniform(0, 9, covered.shape).astype(np.float32)
    for tiles in quadtree.split(distances, levels, 0.22, NO_SEEDS):
        for top, left in tiles.corners:
            covered[top : top + tiles.side, left : left + tiles.side] = True
    assert covered.all() and np.greater_equal(covered.shape, shape).all()


def test_the_terms_are_the_paper_s_equations():
    rng = np.random.default_rng(0)
    patches, under, shared = rng.random((3, 2, 9, 3)), rng.random((3, 9, 3)), rng.random((3, 9)) < 0.6
    centres, neighbours = rng.random((3, 2, 2)) @ (1, 1j), rng.random((3, 9, 2)) @ (1, 1j)
    for tile, choice in np.ndindex(3, 2):
        squares = (patches[tile, choice] - under[tile])[shared[tile]] ** 2
        assert overlap_errors(patches, under, shared)[tile, choice] == pytest.approx(
            squares.sum() / len(squares)
        )
        nearest = min(abs(centres[tile, choice] - each) ** 2 for each in neighbours[tile, shared[tile]])
        assert locality_errors(centres, neighbours, shared)[tile, choice] == pytest.approx(nearest)


def test_seams_follow_the_ring_where_patches_agree():
    error = np.ones((1, 12, 12), np.float32)
    error[0, [2, 9]] = error[0, :, [2, 9]] = 0
    expected = np.zeros((12, 12), bool)
    expected[2:10, 2:10] = True
    assert np.array_equal(within_seams(error, np.zeros(error.shape, bool), 4)[0], expected)
    assert within_seams(error, np.ones(error.shape, bool), 4).all()


def test_the_colour_term_finds_the_photo_s_colours():
    image = GREY.copy()
    image[:, :66], image[:, 66:] = (60, 100, 170), (235, 140, 60)
    without, with_it = (abs(collage(image, colour=w).lab - lab(image)).mean() for w in (0, 1))
    assert with_it < without / 2


def test_the_overlap_term_hides_seams():
    without, with_it = (
        seam_contrast(collage(CAT[20:120, 50:182], overlap=w, colour=0, locality=0)) for w in (0, 1)
    )
    assert with_it < without / 2


def test_the_locality_term_keeps_neighbours_together():
    without, with_it = (
        steps_in_painting(collage(GREY, locality=w, overlap=0, colour=0, pattern=0, direction=0))
        for w in (0, 1)
    )
    assert with_it < without / 3


def test_the_pattern_term_draws_what_is_smaller_than_a_tile():
    image = CAT[20:120, 50:182]
    without, with_it = (collage(image, pattern=w).lab[..., 0] for w in (0, 1))
    without, with_it = (correlation(each - blurred(each, 3), fine(image, 3)) for each in (without, with_it))
    assert with_it > without + 0.1


def test_the_direction_term_turns_strokes_along_the_forms():
    level_strokes = as_type(cv2.resize(grain((200, 20)), (200, 200)), np.uint8)
    upright = as_type(np.broadcast_to(0.5 + 0.05 * np.sin(np.arange(132) / 5)[:, None], GREY.shape), np.uint8)
    unturned, turned = (collage(upright, painting=level_strokes, direction=w) for w in (0, 1))
    assert (unturned.poses[:, 1] == 1).all()
    assert structure_tensor(unturned.lab)[..., 0].mean() < 0 < structure_tensor(turned.lab)[..., 0].mean()


def test_the_variety_term_spreads_the_copying():
    without, with_it = (len(set(np.round(collage(GREY, variety=w).poses[:, 0] / 12))) for w in (0, 1))
    assert with_it > 1.3 * without


def test_refinement_mends_seams_and_draws_closer_to_the_photo():
    image = CAT[20:120, 50:182]
    greedy, refined = collage(image), collage(image, passes=2)
    assert seam_contrast(refined) < 0.97 * seam_contrast(greedy)
    greedy, refined = (each.lab[..., 0] - blurred(each.lab[..., 0], 3) for each in (greedy, refined))
    assert correlation(refined, fine(image, 3)) > correlation(greedy, fine(image, 3)) + 0.01


def test_a_pin_copies_its_place_and_keeps_it():
    canvas = collage(GREY, pins=[(62 + 46j, 300 + 200j)], passes=1)
    assert np.allclose(canvas.lab[45:47, 61:63], lab(PAINTING)[199:201, 299:301], atol=0.01)
    assert (canvas.owner >= 0).all()


def test_pins_choose_the_colours_of_their_regions():
    image = GREY.copy()
    image[:50] = 190
    for top, bottom in [(60, 20), (200, 180)], [(200, 180), (60, 20)]:
        result = lab(exemplar.paint(image, PAINTING, pins=[(60, 20, *top), (60, 80, *bottom)], palette=100))
        for region, (x, y) in (result[:40], top), (result[60:], bottom):
            assert abs(region.mean(axis=(0, 1)) - blurred(lab(PAINTING), 4)[y, x])[1:].max() < 12


def test_the_palette_runs_from_the_photo_s_colours_to_the_painting_s():
    blue = PAINTING[:60]
    own, half, full = (lab(exemplar.paint(CAT, blue, palette=p))[..., 2].mean() for p in (0, 50, 100))
    assert abs(own - lab(CAT)[..., 2].mean()) < 3
    assert own - 5 > half > full + 5 and full < -25


def test_brightness_mode_keeps_the_photo_s_colours():
    result = exemplar.paint(CAT, PAINTING[:60], mode="brightness")
    assert abs(blurred(lab(result) - lab(CAT), 2))[..., 1:].mean() < 1
    assert fine(exemplar.paint(GREY, PAINTING, mode="brightness")).std() > 1


def test_a_night_scene_keeps_its_subject_and_its_sky_gets_brushwork():
    rocket = photo("rocket.jpg")[:, 160:480]
    result = exemplar.paint(rocket)
    assert correlation(blurred(lab(result)[..., 0], 4), blurred(lab(rocket)[..., 0], 4)) > 0.9
    mast = np.s_[130:330, 30:55]
    assert correlation(*(blurred(fine(each, 6), 1.5)[mast] for each in (result, rocket))) > 0.5
    assert fine(result)[:100].std() > 0.3 * fine(generated_painting()).std() > 3 * fine(rocket)[:100].std()


def test_likeness_brings_back_the_drawing():
    loose, usual, close = (
        correlation(fine(exemplar.paint(CAT, PAINTING, likeness=n)), fine(CAT)) for n in (0, 50, 100)
    )
    assert loose + 0.2 < usual < close - 0.05


def test_a_larger_brush_makes_larger_marks():
    flat = np.full((200, 200, 3), 128, np.uint8)
    small, usual, large = (
        blurred(fine(result, 2), 1).std() / blurred(fine(result, 12), 3).std()
        for result in (exemplar.paint(flat, PAINTING, brush_scale=scale) for scale in (50, 100, 300))
    )
    assert small > 1.1 * usual > 1.21 * large


def test_clear_parts_of_the_painting_are_not_copied_and_alpha_stays():
    shows = disc(PAINTING.shape, (150, 200), 120)
    first, second = (
        np.dstack([np.where(shows[..., None], PAINTING, np.uint8(hidden)), shows * np.uint8(255)])
        for hidden in (0, 255)
    )
    image = np.dstack([GREY, as_type(grain(GREY.shape[:2], 1), np.uint8)])
    result = exemplar.paint(image, first)
    assert np.array_equal(result, exemplar.paint(image, second))
    assert np.array_equal(result[..., 3], image[..., 3])


@pytest.mark.parametrize("shape", [(16, 16), (16, 900), (70, 17)])
@pytest.mark.parametrize("channels", [1, 4])
def test_small_paintings_serve(shape, channels):
    assert fine(exemplar.paint(GREY, grain(shape, channels), brush_scale=150)).std() > 0.5


def test_numpy_scalars_serve_as_options():
    options = {"palette": 60, "brush_scale": 150, "likeness": 30, "colour_weight": 2, "overlap_weight": 2}
    as_numpy = {name: np.float64(value) for name, value in options.items()}
    plain, other = (exemplar.paint(GREY, PAINTING, **each) for each in (options, as_numpy))
    assert abs(plain.astype(int) - other).mean() < 1


def test_a_flat_painting_leaves_a_clean_picture():
    assert fine(exemplar.paint(GREY, GREY)).std() < 0.3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"painting": GREY[:9]}, "only 132 x 9"),
        ({"painting": np.zeros((40, 40, 4), np.uint8)}, "transparent"),
        ({"painting": "monet.jpg"}, "painting must be an array"),
        ({"pins": [(1, 2, 3)]}, "four numbers"),
        ({"pins": "here"}, "four numbers"),
        ({"pins": [(500, 2, 3, 4)]}, "Pin 1, at 500, 2, lies outside the photo"),
        ({"pins": [(1, 2, 3, 4), (1, 2, np.nan, 4)]}, "Pin 2.*outside the painting"),
    ],
)
def test_bad_input_is_named(given, words):
    with pytest.raises(exemplar.InputError, match=words):
        exemplar.paint(GREY, **given)
