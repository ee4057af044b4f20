"""Masks, as segmenters and painting programs save them."""

import cv2
import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar.cli import main
from exemplar.files.reading import read_mask
from pictures import as_type, disc, grain

SHAPE = (60, 70)
PHOTO, HOLE = as_type(grain(SHAPE), np.uint8), disc(SHAPE, (30, 30), 9)
LEFT = HOLE & (np.arange(SHAPE[1]) < 30)
NOISE = np.random.default_rng(0).integers(0, 6, SHAPE, np.uint8)


def painted(ground, mark, left_half=None, dtype=np.uint8):
    pixels = np.full((*SHAPE, *np.shape(ground)), ground, dtype)
    pixels[HOLE] = mark
    pixels[LEFT] = mark if left_half is None else left_half
    return pixels


def with_palette(colours):
    image = Image.fromarray(painted(0, 1, len(colours) - 1))
    image.putpalette(np.ravel(colours).tolist())
    return image


def save(mask, name="mask.png"):
    (mask if isinstance(mask, Image.Image) else Image.fromarray(mask)).save(name)
    return name


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(PHOTO, "photo.png")


@pytest.fixture
def heal(capsys):
    def run(mask, *flags, name="mask.png"):
        assert main(["heal", "photo.png", "--mask", save(mask, name), *flags, "-o", "out.png"]) == 0
        return np.asarray(Image.open("out.png")), capsys.readouterr().err

    return run


FULL = {
    "0 and 1": painted(0, 1),
    "0 and 1 in 16 bits": painted(0, 1, dtype=np.uint16),
    "0 and 255 in 16 bits": painted(0, 255, dtype=np.uint16),
    "0 and 1 in RGB": painted((0, 0, 0), (1, 1, 1)),
    "0 and 1 in alpha": painted((0, 0), (0, 1)),
    "class numbers": painted(0, 1, 15),
    "dark red": painted((0, 0, 0), (128, 0, 0)),
    "dark red in a palette": with_palette([(0, 0, 0), (128, 0, 0)]),
    "two reds in a palette": with_palette([(0, 0, 0), (192, 0, 0), (64, 0, 0)]),
    "white and dark green": painted((0, 0, 0), (255, 255, 255), (0, 100, 0)),
    "dark red on clear": painted((0, 0, 0, 0), (128, 0, 0, 255)),
    "floor of 1": painted(1, 255),
    "video levels": painted(16, 250) + NOISE,
    "noisy": np.where(HOLE, 255 - NOISE, NOISE),
    "nearly clear sheet": painted((0, 2), (0, 255)),
}


@pytest.mark.parametrize("case", FULL)
def test_masks_that_heal_fully_and_quietly(heal, case):
    healed, said = heal(FULL[case])
    assert np.array_equal(healed, exemplar.heal(PHOTO, HOLE)) and not said


@pytest.mark.parametrize("name", ["mask.jpg", "mask.webp"])
@pytest.mark.parametrize("colour", [(255, 255, 255), (128, 0, 0), (0, 0, 255)])
def test_lossy_masks_have_no_specks(tmp_path, name, colour):
    weights = read_mask(tmp_path / save(painted((0, 0, 0), colour), name))
    assert weights[disc(SHAPE, (30, 30), 7)].all() and not weights[~disc(SHAPE, (30, 30), 11)].any()


@pytest.mark.parametrize(
    "mask",
    [
        painted(0, 128),
        painted((128,) * 3, (128,) * 3) * HOLE[..., None],
        painted((255, 0, 0, 0), (255, 0, 0, 128)),
    ],
)
def test_grey_and_partial_opacity_blend_and_warn(heal, mask):
    healed, said = heal(mask)
    assert np.array_equal(healed, exemplar.heal(PHOTO, HOLE * np.uint8(128)))
    assert "warning" in said and "fully selected (50% at most)" in said


@pytest.mark.parametrize("colour", [(255, 255, 255), (140, 0, 0), (200, 150, 20)])
def test_a_soft_edge_stays_soft(tmp_path, colour):
    soft = cv2.GaussianBlur(disc(SHAPE, (30, 30), 16).astype(np.float32), (0, 0), 4)
    weights = read_mask(tmp_path / save(np.rint(soft[..., None] * colour).astype(np.uint8)))
    assert weights.max() == 1 and np.abs(weights - soft).max() < 0.08


def test_noise_on_black_selects_nothing(capsys):
    assert main(["heal", "photo.png", "--mask", save(NOISE), "-o", "out.png"]) == 2
    assert "selects nothing" in capsys.readouterr().err


INVERTED = {
    "black on white": painted(255, 0),
    "ink on scanned paper": painted(240, 8) + NOISE,
    "red on white": painted((255, 255, 255), (200, 0, 0)),
    "1 with a hole of 0": painted(1, 0),
    "the photo with the hole erased": np.dstack([PHOTO, painted(255, 0)]),
}


@pytest.mark.parametrize("case", INVERTED)
def test_an_inverted_mask_warns_and_the_flag_mends_it(heal, case):
    assert "add --invert-mask" in heal(INVERTED[case])[1]
    healed, said = heal(INVERTED[case], "--invert-mask")
    assert np.array_equal(healed, exemplar.heal(PHOTO, HOLE)) and not said


def test_inverting_by_mistake_warns(heal):
    assert "leave out --invert-mask" in heal(HOLE, "--invert-mask")[1]


def test_a_source_mask_may_be_all_but_an_island(heal):
    island = disc(SHAPE, (40, 50), 8)
    healed, said = heal(HOLE, "--source-mask", save(island, "island.png"), "--invert-source-mask")
    assert np.array_equal(healed, exemplar.heal(PHOTO, HOLE, source_mask=~island)) and not said
