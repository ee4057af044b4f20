"""Folders, wildcards, paired masks, and runs that stop and go on."""

import functools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar.cli import main
from pictures import as_type, disc, grain

SHAPE = (40, 60)
PHOTO = as_type(grain(SHAPE), np.uint8)
HOLES = {"a": disc(SHAPE, (20, 15), 6), "b": disc(SHAPE, (20, 45), 6)}


def save(pixels, name):
    Path(name).parent.mkdir(exist_ok=True)
    Image.fromarray(pixels).save(name)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(PHOTO, "photos [1]/a.png")
    save(PHOTO, "photos [1]/b.TIF")
    for name in ("Thumbs.db", "._a.png", "notes.txt"):
        Path("photos [1]", name).write_text("no picture")
    Path("photos [1]/old.png").mkdir()
    save(HOLES["a"], "mask.png")


def heal(*arguments, pictures="photos [1]"):
    return main(["heal", pictures, *arguments, "-o", "out"])


def assert_healed(**holes):
    assert sorted(file.stem for file in Path("out").iterdir()) == sorted(holes)
    for file in Path("out").iterdir():
        assert np.array_equal(Image.open(file), exemplar.heal(PHOTO, HOLES[holes[file.stem]]))


@pytest.mark.parametrize("pictures", ["photos [1]", "photos [1]/?.???", "ph*"])
def test_folders_and_wildcards(pictures):
    assert heal("--mask", "mask.png", pictures=pictures) == 0
    assert_healed(a="a", b="a")


@pytest.mark.parametrize("pictures", ["photos [1]", "photos [1]/a*"])
def test_one_picture_in_a_folder_is_still_a_batch(pictures):
    os.remove("photos [1]/b.TIF")
    assert heal("--mask", "mask.png", pictures=pictures) == 0
    assert_healed(a="a")


@pytest.mark.parametrize(
    "names",
    [
        ("masks/a.png", "masks/B.png"),
        ("masks/a_mask.png", "masks/b.TIF.png"),
        ("photos [1]/a-mask.png", "photos [1]/b_Mask.bmp"),
    ],
)
def test_masks_are_paired_by_name(names):
    for name, hole in zip(names, HOLES.values(), strict=True):
        save(hole, name)
    assert heal("--mask", str(Path(names[0]).parent)) == 0
    assert_healed(a="a", b="b")


def test_a_shared_mask_among_the_pictures_is_not_healed():
    os.rename("mask.png", "photos [1]/dust.png")
    assert heal("--mask", "photos [1]/dust.png") == 0
    assert_healed(a="a", b="a")


@pytest.mark.parametrize(("names", "words"), [([], "holds no mask for"), (["a.bmp", "a.gif"], "Both")])
def test_a_missing_or_doubtful_mask_stops_only_its_picture(names, words, capsys):
    for name in [*names, "b.png"]:
        save(HOLES["b"], f"masks/{name}")
    assert heal("--mask", "masks") == 2
    assert_healed(b="b")
    assert words in capsys.readouterr().err


def test_no_mask_of_a_folder_is_overwritten(capsys):
    save(HOLES["a"], "out/a.png")
    assert heal("--mask", "out") == 2
    assert "overwrite the input" in capsys.readouterr().err and os.listdir("out") == ["a.png"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["heal", "*.jpg", "--mask", "mask.png"], "No file matches"),
        (["heal", "photos [1]/old.png", "--mask", "mask.png"], "holds no images"),
        (["heal", "photos [1]", "--mask", "gone.png"], "Cannot read"),
        (["smooth", "photos [1]", "--invert-mask"], "nothing to invert"),
        (["smooth", "photos [1]", "--jpeg-quality", "0"], "from 1 to 100"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(arguments, words, capsys):
    assert main([*arguments, "-o", "out"]) == 2
    assert words in capsys.readouterr().err and not os.path.exists("out")


def test_what_is_written_is_skipped_only_on_request(capsys):
    save(PHOTO[:5], "out/a.png")
    assert heal("--mask", "mask.png", "--skip-existing") == 0
    assert Image.open("out/a.png").height == 5 and os.path.exists("out/b.TIF")
    assert "1 of 2 files written to out; 1 skipped" in capsys.readouterr().out
    assert heal("--mask", "mask.png", "--skip-existing", "--jobs", "2") == 0
    assert heal("--mask", "mask.png") == 0
    assert_healed(a="a", b="a")


def test_jobs_give_the_same_files_and_each_warning_once(capsys):
    save(HOLES["a"] * np.uint8(128), "grey.png")
    written = []
    for jobs in "1", "3":
        assert heal("--mask", "grey.png", "--jobs", jobs) == 0
        assert capsys.readouterr().err.count("warning") == 1
        written.append({file.name: file.read_bytes() for file in Path("out").iterdir()})
    assert written[0] == written[1] and len(written[0]) == 2


def test_fit_serves_each_picture_at_its_own_size():
    Path("line.svg").write_text('<svg viewBox="0 0 10 10"><path d="M 2,5 H 8"/></svg>')
    for side in 100, 200:
        save(np.full((side, side), 255, np.uint8), f"sheets/{side}.png")
    assert main(["stroke", "sheets", "--paths", "line.svg", "--fit", "--width", "6", "-o", "out"]) == 0
    for side in 100, 200:
        box = Image.open(f"out/{side}.png").point(lambda value: value < 240).getbbox()
        assert np.allclose(box, np.multiply((0.2, 0.5, 0.8, 0.5), side), atol=6)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_run_leaves_no_process_and_can_go_on(stop, code):
    for number in range(40):
        save(PHOTO, f"many/{number}.png")
    arguments = ["heal", "many", "--mask", "mask.png", "--skip-existing", "-o", "out"]
    command = [sys.executable, "-m", "exemplar", *arguments, "--jobs", "2"]
    # A shell that runs the tests in the background hands them this signal ignored.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed) as process:
        while not list(Path().glob("out/*.png")) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, stop))
        said = process.communicate(timeout=60)[1]  # It returns once every worker has let go of the pipe.
    assert process.returncode == code and b"Traceback" not in said
    assert main(arguments) == 0
    wanted = exemplar.heal(PHOTO, HOLES["a"])
    assert all(np.array_equal(Image.open(f"out/{number}.png"), wanted) for number in range(40))
