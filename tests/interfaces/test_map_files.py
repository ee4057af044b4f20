"""A material's maps on the command line."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar.cli import main
from exemplar.files.reading import read_image
from exemplar.imaging.pyramid import blur
from pictures import photo

COLOUR = photo("gravel.png")[:128, :128]


@pytest.fixture(autouse=True)
def material(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stone").mkdir()
    Image.fromarray(COLOUR).convert("RGB").save("stone/colour.png")
    Image.fromarray(blur(COLOUR * np.uint16(257), 1.5)).save("stone/height.tif")
    Image.fromarray(COLOUR[1:]).save("short.png")


@pytest.mark.parametrize(
    "line",
    [
        "make-tile stone/colour.png --maps stone/height.tif -o out/",
        "quilt --width 200 --height 160 stone/colour.png --maps stone -o out",
    ],
)
def test_maps_still_match_under_their_own_names(line):
    assert main(line.split()) == 0
    colour, height = (read_image(file).pixels for file in sorted(Path("out").iterdir()))
    assert (colour.dtype, colour.ndim, height.dtype, height.ndim) == (np.uint8, 3, np.uint16, 2)
    assert np.corrcoef(blur(colour[..., 0], 1.5).ravel(), height.ravel())[0, 1] > 0.95


def test_a_missing_map_is_not_skipped():
    line = ["make-tile", "stone/colour.png", "-o", "out/", "--skip-existing"]
    assert main(line) == 0 and main([*line, "--maps", "stone/height.tif"]) == 0
    assert Path("out/height.tif").exists()


def test_corners_and_size():
    line = "make-tile stone/colour.png --corners 9,0,120,8,127,110,0,120 --width 64 -o t.png"
    assert main(line.split()) == 0
    corners = [(9, 0), (120, 8), (127, 110), (0, 120)]
    expected = exemplar.make_tile(np.dstack([COLOUR] * 3), corners=corners, width=64)
    assert np.array_equal(read_image(Path("t.png")).pixels, expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("stone/colour.png --maps short.png -o out/", "short.png is 128 x 127"),
        ("stone/colour.png --maps absent.png -o out/", "absent.png"),
        ("stone/colour.png --maps stone/height.tif -o out.png", "need a folder"),
        ("stone/colour.png short.png --maps stone/height.tif -o out/", "one picture"),
        ("stone/colour.png --maps short.png -o .", "overwrite"),
    ],
)
def test_refusals_write_nothing(line, words, capsys):
    before = set(Path().rglob("*.*"))
    assert main(["make-tile", *line.split()]) == 2
    assert words in capsys.readouterr().err and set(Path().rglob("*.*")) == before
