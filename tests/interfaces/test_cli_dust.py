import numpy as np
import pytest
import tifffile
from PIL import Image

from exemplar.cli import main
from pictures import as_type, disc, grain

SHAPE = (400, 420)
SPECK, HIDDEN = disc(SHAPE, (100, 150), 2), disc(SHAPE, (300, 300), 3)
SCAN = np.where(SPECK[..., None], np.float32(1), grain(SHAPE) / 20 + 0.3)


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scans").mkdir()
    Image.fromarray(as_type(SCAN, np.uint8)).save("scans/one.jpg", quality=95)
    tifffile.imwrite("scans/two.tif", as_type(SCAN, np.uint16))


def test_one_command_cleans_a_folder_and_keeps_each_file_s_depth():
    assert main(["find-dust", "scans", "--mend", "-o", "clean"]) == 0
    deep = tifffile.imread("clean/two.tif")
    assert deep.dtype == np.uint16 and deep.max() < 0.4 * 65535
    assert np.asarray(Image.open("clean/one.jpg")).max() < 0.45 * 255


def test_a_folder_s_masks_are_exact_and_heal_takes_them():
    assert main(["find-dust", "scans", "--clicks", "300,300", "-o", "masks"]) == 0
    mask = np.asarray(Image.open("masks/one.png"))
    assert set(np.unique(mask)) == {0, 255} and mask[SPECK].all() and mask[300, 300]
    assert main(["heal", "scans", "--mask", "masks", "-o", "clean"]) == 0
    assert tifffile.imread("clean/two.tif").max() < 0.4 * 65535


def test_a_scanner_s_infrared_channel_is_used_unasked():
    infrared = np.where(HIDDEN, 0.4, 0.9) + grain(SHAPE, 1, 5)[..., 0] / 100
    pixels = as_type(np.dstack([SCAN, infrared]), np.uint16)
    tifffile.imwrite("rgbi.tif", pixels, photometric="rgb", extrasamples=["unspecified"])
    assert main(["find-dust", "rgbi.tif", "-o", "mask.png"]) == 0
    mask = np.asarray(Image.open("mask.png"))
    assert mask[HIDDEN].all() and not mask[SPECK].any()
