"""Selections that follow an object's edge."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import exemplar
from exemplar.filters.outpainting import extend_canvas, heal_transparency
from pictures import disc, photo

SKY = np.linspace(150, 210, 160)[:, None] + np.random.default_rng(0).normal(0, 1.5, (160, 240))


def with_object(ground, colour, blur):
    """The picture, and how much of each pixel the object covers."""
    cover = cv2.GaussianBlur(disc(ground.shape, (80, 120), 25).astype(np.float32), (0, 0), blur)
    return (ground * (1 - cover) + colour * cover).round().astype(np.uint8), cover


@pytest.mark.parametrize(("threshold", "blur"), [(0.5, 0.7), (0.5, 1.5), (0.9, 1)])
def test_the_last_of_an_object_does_not_tint_the_fill(threshold, blur):
    image, cover = with_object(SKY, 20, blur)
    mask = cover > threshold
    healed = exemplar.heal(image, mask)
    assert np.abs(healed - SKY)[mask].mean() < 4
    assert np.array_equal(healed[~mask], image[~mask])


def test_nor_does_it_in_texture():
    grass = photo("grass.png")[:160, :240]
    image, cover = with_object(grass, 255, 1.2)
    fills = [exemplar.heal(image, cover > 0.5, seed=seed)[cover > 0.9] for seed in range(4)]
    # A white fringe would add 17. Fills of this spot in clean grass come out as much as 15 darker.
    assert -20 < np.mean(fills) - grass[cover > 0.9].mean() < 10


@pytest.mark.parametrize("blur", [0.7, 1.5])
def test_taking_the_fringe_leaves_no_outline(blur):
    image, cover = with_object(SKY, 20, blur)
    healed = exemplar.heal(image, cover > 0.5, fringe=True)
    assert np.abs(healed - SKY).max() < 12
    assert np.array_equal(healed[~disc(SKY.shape, (80, 120), 33)], image[~disc(SKY.shape, (80, 120), 33)])


def test_a_loose_selection_has_no_fringe_to_take():
    image, mask = with_object(SKY, 20, 1)[0], disc(SKY.shape, (80, 120), 33)
    assert np.array_equal(exemplar.heal(image, mask, fringe=True)[~mask], image[~mask])


def test_a_thin_odd_edge_tints_no_new_border():
    image = np.pad(SKY[:100, :100], 1).astype(np.uint8)
    wider = extend_canvas(image, left=20, right=20)
    assert np.abs(wider[5:-5, :18] - SKY[4:96, :18]).mean() < 5
    assert np.array_equal(wider[:, 20:-20], image)
    assert extend_canvas(image, left=20, right=20, fringe=True)[5:-5].min() > 130


def test_a_dark_edge_around_transparency_tints_nothing():
    image, cover = with_object(SKY, 0, 1.5)
    image = np.dstack([image, (cover < 0.5) * np.uint8(255)])
    assert np.abs(heal_transparency(image, grow=0)[..., 0] - SKY)[cover > 0.5].mean() < 4
    assert np.abs(heal_transparency(image, fringe=True)[..., 0] - SKY).max() < 12


def test_a_pinhole_in_the_selection_is_not_trusted():
    image, mask = SKY.astype(np.uint8), disc(SKY.shape, (80, 120), 45)
    image[79:82, 119:122], mask[79:82, 119:122] = 0, False
    assert np.abs(exemplar.heal(image, mask) - SKY)[mask].max() < 12
    assert np.abs(exemplar.heal(image, mask, fringe=True) - SKY).max() < 12


def test_a_strip_left_at_the_pictures_edge_is_not_trusted():
    image, mask = SKY.astype(np.uint8), np.zeros(SKY.shape, bool)
    image[50:110, -1], mask[50:110, 180:-1] = 0, True
    assert np.abs(exemplar.heal(image, mask) - SKY)[mask].max() < 12


@pytest.mark.parametrize("fill", [exemplar.heal, exemplar.repair])
@pytest.mark.parametrize("size", [14, 44])
def test_anti_aliased_lettering_leaves_nothing_to_read(fill, size):
    sheet = Image.new("L", (300, 120))
    ImageDraw.Draw(sheet).text((12, 40), "SAMPLE 2024", 255, ImageFont.load_default(size))
    mask = np.asarray(sheet)
    assert fill((60 + 195 * (mask / 255)).round().astype(np.uint8), mask).max() < 66


def test_a_wide_feather_still_blends():
    mask = cv2.GaussianBlur(disc((90, 90), (45, 45), 20).astype(np.float32), (13, 13), 2)
    healed = exemplar.heal(np.where(mask > 0, 0, 200).astype(np.uint8), mask)
    assert np.abs(healed - 200 * mask)[mask > 0].max() <= 1


def with_tip(colour):
    """A loose selection, and a picture in which a tip of that colour sticks out of it."""
    mask, tip = disc(SKY.shape, (80, 120), 40), disc(SKY.shape, (80, 159), 4)
    return np.where(tip[..., None], colour, SKY[..., None].round()).astype(np.uint8), mask, tip & ~mask


@pytest.mark.parametrize("colour", [(240, 220, 40), (110, 110, 110)])
def test_a_tip_that_the_selection_missed_goes_with_the_fringe(colour):
    image, mask, tip = with_tip(colour)
    assert np.abs(exemplar.heal(image, mask, fringe=True) - SKY[..., None])[tip].max() < 10
    assert np.array_equal(exemplar.heal(image, mask)[tip], image[tip])


def test_scenery_that_touches_the_selection_is_no_scrap():
    image, mask, _ = with_tip((240, 220, 40))
    image[77:84, 160:185] = 240, 220, 40
    assert np.array_equal(exemplar.heal(image, mask, fringe=True)[~mask], image[~mask])


def test_at_camera_size_a_hem_goes_and_a_neighbour_stays():
    sky = cv2.resize(SKY, (1500, 1000)).round().astype(np.uint8)
    mask, hem, neighbour = (
        disc(sky.shape, at, size) for at, size in (((500, 750), 300), ((500, 1040), 28), ((500, 300), 160))
    )
    image = np.where(hem | mask, 20, np.where(neighbour, 90, sky)).astype(np.uint8)
    healed = exemplar.heal(image, mask, fringe=True)
    assert np.abs(healed - sky * 1.0)[hem].max() < 15
    assert np.array_equal(healed[neighbour & ~mask], image[neighbour & ~mask])
