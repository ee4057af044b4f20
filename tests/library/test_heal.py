from dataclasses import replace

import cv2
import numpy as np
import pytest

import exemplar
from exemplar.box import Box
from exemplar.filters.outpainting import extend_canvas, heal_transparency
from exemplar.methods.inpainting.search_area import Sampler
from exemplar.methods.inpainting.tuning import EFFORTS
from pictures import as_type, disc, grain, photo, stripes


def test_stripes_continue_through_the_hole():
    image = stripes((120, 130), period=10)
    healed = exemplar.heal(image, disc(image.shape, (60, 60), 22))
    assert np.abs(healed.astype(int) - image).max() <= 3


def test_a_fine_weave_stays_in_step_across_a_deep_hole():
    rows, columns = np.indices((300, 300))
    weave = (0.5 + 0.2 * np.sin(columns / 1.16) + 0.2 * np.sin((rows + 0.2 * columns) / 1.16)).astype(
        np.float32
    )
    hole = disc(weave.shape, (150, 150), 70)
    assert np.corrcoef(exemplar.heal(weave, hole)[hole], weave[hole])[0, 1] > 0.9


def test_a_horizon_stays_straight():
    image = grain((160, 200)) * 0.2
    image[80:] += 0.6
    healed = exemplar.heal(image, disc(image.shape, (85, 100), 30))
    assert (healed[:78] < 0.4).all() and (healed[82:] > 0.4).all()


@pytest.mark.parametrize("name", ["gravel.png", "grass.png"])
@pytest.mark.parametrize("centre", [(128, 128), (0, 100), (255, 255)], ids=["inside", "edge", "corner"])
def test_texture_has_the_contrast_of_the_rim(name, centre):
    image = photo(name)[:256, :256]
    hole = disc(image.shape, centre, 45)
    real = np.abs(np.gradient(image * 1.0))[:, disc(image.shape, centre, 60) & ~hole].mean()
    healed = [
        np.abs(np.gradient(exemplar.heal(image, hole, seed=seed) * 1.0))[:, hole].mean() for seed in range(3)
    ]
    assert 0.8 < np.median(healed) / real < 1.25


def test_shading_is_followed_though_no_source_has_it():
    ramp = np.linspace(0.2, 0.8, 150, dtype=np.float32)[None, :, None]
    image, band = ramp + (grain((100, 150)) - 0.5) / 20, np.zeros((100, 150), bool)
    band[:, 60:90] = True
    assert np.abs((exemplar.heal(image, band) - ramp).mean(axis=(0, 2))).max() < 0.025


@pytest.mark.parametrize("stain", [0.0, 1.0, np.nan])
def test_what_was_in_the_hole_does_not_matter(stain):
    image, hole = grain((90, 90)), disc((90, 90), (40, 50), 20)
    stained = np.where(hole[..., None], np.float32(stain), image)
    assert np.array_equal(exemplar.heal(stained, hole), exemplar.heal(image, hole))


def test_seeds_give_variations():
    image, hole = photo("gravel.png")[:200, :200], disc((200, 200), (100, 100), 35)
    assert np.mean(exemplar.heal(image, hole, seed=1)[hole] != exemplar.heal(image, hole)[hole]) > 0.5


def test_a_feathered_mask_blends_once():
    image = np.full((60, 60), 200, np.uint8)
    image[20:40, 20:40] = 0
    assert (exemplar.heal(image, (image == 0) * 0.25)[20:40, 20:40] == 50).all()


def test_alpha_is_filled_too():
    image = np.dstack([as_type(grain((100, 100)), np.uint8), np.full((100, 100), 255, np.uint8)])
    image[50:] = (255, 0, 255, 0)
    healed = exemplar.heal(image, disc(image.shape, (50, 50), 16))
    assert (healed[:48, :, 3] == 255).all() and (healed[52:, :, 3] == 0).all()
    assert healed[healed[..., 3] > 0, 1].min() > 0


def test_only_the_source_mask_is_copied():
    image = np.full((100, 400), 128, np.uint8)
    image[:, 330:] = stripes((100, 70))[..., 0]
    source, hole = np.zeros(image.shape, bool), disc(image.shape, (50, 50), 20)
    source[:, 330:] = True
    assert exemplar.heal(image, hole)[hole].std() < 1
    assert exemplar.heal(image, hole, source_mask=source)[hole].std() > 40


def test_specks_and_a_long_scratch_heal_in_one_run():
    image = stripes((300, 1100))
    hole = np.random.default_rng(0).random(image.shape[:2]) < 0.0003
    hole[np.arange(1100) // 8 + 50 + np.arange(3)[:, None], np.arange(1100)] = True
    assert np.abs(exemplar.heal(image * ~hole[..., None], hole).astype(int) - image).max() <= 3


def test_dust_too_dense_for_any_whole_patch_still_heals():
    image, hole = np.full((40, 40), 90, np.uint8), np.indices((40, 40)).sum(axis=0) % 2 == 0
    assert (exemplar.heal(image * ~hole, hole) == 90).all()


def test_a_source_inside_the_hole_is_refused():
    hole = disc((50, 50), (25, 25), 10)
    with pytest.raises(exemplar.InputError, match="nothing to copy from"):
        exemplar.heal(stripes((50, 50)), hole, source_mask=hole)


def test_another_picture_can_be_the_source_whatever_its_kind():
    image, hole = np.full((80, 80, 3), 30000, np.uint16), disc((80, 80), (40, 40), 20)
    source = np.dstack([stripes((60, 120))[..., 0], np.full((60, 120), 255, np.uint8)])
    source[:, 60:] = (128, 0)
    healed = exemplar.heal(image, hole, source=source)
    assert healed[hole].std() > 10000 and healed.dtype == np.uint16


@pytest.mark.parametrize(
    ("wish", "unread"),
    [
        ({"distance": 15}, np.s_[:65]),
        ({"direction": "sides"}, np.s_[:70]),
        ({"direction": "above-below"}, np.s_[:, 130:]),
    ],
)
def test_nothing_is_copied_from_beyond_the_limits(wish, unread):
    image, hole = stripes((200, 200)), np.zeros((200, 200), bool)
    hole[80:120, 80:120] = True
    source = Sampler(image, hole, **wish).search_area(
        Box(80, 80, 40, 40), hole[80:120, 80:120], 20, EFFORTS["fast"]
    )
    copied = np.zeros(hole.shape, bool)
    copied[source.box.slices] = source.usable
    assert copied.any() and not copied[unread].any() and not copied[hole].any()


def test_growing_swallows_a_halo():
    image, hole = np.full((80, 80), 50, np.uint8), disc((80, 80), (40, 40), 10)
    image[disc((80, 80), (40, 40), 13)] = 255
    assert exemplar.heal(image, hole).max() == 255
    assert (exemplar.heal(image, hole, grow=4) == 50).all()


@pytest.mark.parametrize("quality", ["fast", "best"])
def test_every_quality_continues_stripes(quality):
    image = stripes((120, 130))
    assert (
        np.abs(
            exemplar.heal(image, disc(image.shape, (60, 60), 22), quality=quality).astype(int) - image
        ).max()
        <= 3
    )


def test_many_batches_give_the_same_pixels_each_time():
    image, hole = as_type(grain((900, 1200)), np.uint8), np.zeros((900, 1200), bool)
    hole[20::40, 20::40] = True
    assert np.array_equal(exemplar.heal(image, hole), exemplar.heal(image, hole))


def rotated_stripes():
    clean = np.dstack([stripes((120, 160)), np.full((120, 160), 255, np.uint8)])
    rows, columns = np.indices((120, 160))
    image = clean.copy()
    image[..., 3] = ((np.minimum(rows + columns, 278 - rows - columns) - 40) * 100).clip(0, 255)
    image[image[..., 3] == 0, :3] = (255, 0, 255)
    return clean, image


def test_transparent_corners_are_filled_and_the_rest_is_kept():
    clean, image = rotated_stripes()
    filled = heal_transparency(image)
    assert np.abs(filled.astype(int) - clean).max() <= 3 and (filled[..., 3] == 255).all()
    assert np.array_equal(filled[50:70], image[50:70])


def test_a_mask_limits_which_transparency_is_filled():
    clean, image = rotated_stripes()
    filled = heal_transparency(image, np.indices((120, 160))[1] < 80)
    assert np.abs(filled.astype(int) - clean)[:, :80].max() <= 3
    assert np.array_equal(filled[:, 80:], image[:, 80:])


def test_the_canvas_extends_on_the_sides_asked_for():
    image = stripes((120, 160))
    wider = extend_canvas(image, left=16, bottom=25)
    assert np.array_equal(wider[:120, 16:], image)
    assert np.abs(wider.astype(int) - stripes((145, 176))).max() <= 3
    assert extend_canvas(image).shape == (144, 184, 3)


def test_an_extension_over_the_limit_is_refused():
    with pytest.raises(exemplar.InputError, match="250 megapixels"):
        extend_canvas(stripes((9, 9)), left=20000, top=20000)


def test_a_small_sloping_source_does_not_add_up_to_black_or_white():
    image = np.tile(np.linspace(0.1, 0.9, 120, dtype=np.float32), (60, 1))
    mask = np.ones(image.shape, bool)
    mask[20:40, 50:66] = False
    healed = exemplar.heal(np.pad(image, ((0, 0), (0, 150))), np.pad(mask, ((0, 0), (0, 150)), "edge"))
    assert 0.3 < healed.min() <= healed.max() < 0.7


@pytest.mark.parametrize("alpha", [0, 0.01, 0.5])
def test_a_solid_source_keeps_its_colour_in_clear_surroundings(alpha):
    image, mask = np.full((60, 60, 4), (0.5, 0.5, 0.5, alpha), np.float32), disc((60, 60), (30, 30), 12)
    healed = exemplar.heal(image, mask, source=0.45 + grain((50, 50)) / 10)
    assert np.abs(healed[mask] - (0.5, 0.5, 0.5, 1)).max() < 0.1


def test_a_large_hole_is_matched_at_a_reduced_scale_and_copied_at_full_size(monkeypatch):
    monkeypatch.setitem(EFFORTS, "fast", replace(EFFORTS["fast"], largest_hole=2000))
    image = photo("grass.png")[:403, :397]
    hole = disc(image.shape, (390, 380), 130)
    healed = exemplar.heal(np.where(hole, 255, image), hole, quality="fast")
    assert np.array_equal(healed, exemplar.heal(image * ~hole, hole, quality="fast"))
    fine = np.abs(np.diff(healed * 1.0, axis=1, prepend=0))
    assert 0.8 < fine[hole].mean() / fine[disc(image.shape, (390, 380), 170) & ~hole].mean() < 1.3


def test_a_mesh_whose_wires_vanish_at_a_coarse_level_heals():
    rows, columns = np.indices((500, 900))
    image, mesh = stripes((500, 900)), (rows % 120 == 7) | (columns % 120 == 7)
    mesh[240:254, 480:494] = True
    assert np.abs(exemplar.heal(image * ~mesh[..., None], mesh) - image * 1.0).mean() < 0.1


@pytest.mark.parametrize("hidden", [np.nan, np.inf])
def test_colour_under_zero_alpha_does_not_steer_the_fill(hidden):
    image, clear = np.dstack([grain((96, 96)), np.ones((96, 96), "f")]), disc((96, 96), (48, 90), 30)
    image[clear] = 0
    other, hole = image.copy(), disc((96, 96), (48, 55), 14)
    other[clear, :3] = hidden
    assert np.array_equal(exemplar.heal(image, hole)[hole], exemplar.heal(other, hole)[hole])


@pytest.mark.parametrize(("scale", "level"), [(80, 1200), (0.08, 1.2), (80, 300), (0.15, 0.5)])
def test_a_height_map_of_any_scale_gets_no_cliffs(scale, level):
    noise = np.random.default_rng(0).normal(size=(3, 300, 360))
    hills = [cv2.GaussianBlur(each, (0, 0), size) for each, size in zip(noise, (50, 10, 2), strict=True)]
    ground = sum(each / each.std() * weight for each, weight in zip(hills, (1, 0.1, 0.006), strict=True))
    heights, void = np.float32(level + scale * ground), disc((300, 360), (150, 180), 45)
    healed = exemplar.heal(heights * ~void, void)
    assert np.hypot(*np.gradient(healed))[void].max() < 1.5 * np.hypot(*np.gradient(heights)).max()


def test_a_graded_screentone_keeps_its_white_paper():
    y, x = np.mgrid[:800, :1040] / 4
    dots = np.cos((x + y) * 0.705) + np.cos((x - y) * 0.705) < y / 200 * 2.8 - 1.2
    page, hole = (
        as_type(cv2.resize(dots.astype("f"), (260, 200), interpolation=cv2.INTER_AREA), np.uint8),
        np.zeros((200, 260), bool),
    )
    hole[75:130, 30:230] = True
    assert (exemplar.heal(page, hole)[hole & (page == 255)] < 235).mean() < 0.1
