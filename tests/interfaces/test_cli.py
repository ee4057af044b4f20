import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar.catalogue import FILTERS
from exemplar.cli import main
from pictures import as_type, disc, grain

PHOTO, MASK = as_type(grain((60, 70)), np.uint8), disc((60, 70), (30, 30), 9)
HEAL = ["heal", "photo.png", "--mask", "mask.png"]
posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and terminals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(PHOTO).save("photo.png")
    Image.fromarray(MASK).save("mask.png")


def command(*arguments, **settings):
    settings.setdefault("stderr", subprocess.PIPE)
    return subprocess.run([sys.executable, "-m", "exemplar", *arguments], text=True, timeout=120, **settings)


def test_the_command_gives_the_library_s_pixels_and_says_nothing():
    done = command(*HEAL, "--seed", "3", "-o", "out.png")
    assert (done.returncode, done.stderr) == (0, "")
    assert np.array_equal(Image.open("out.png"), exemplar.heal(PHOTO, MASK, seed=3))


@pytest.mark.parametrize("name", [*FILTERS, "demo", "install", "doctor"])
def test_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"exemplar {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["-o", "photo.png"], "overwrite the input"),
        (["-o", "./mask.png"], "overwrite the input"),
        (["-o", "."], "overwrite the input"),
        (["-o", "out.xyz"], "which format"),
        (["-o", "nowhere/out.png"], "does not exist"),
        (["-o", "out.png", "--grow", "-1"], "from 0 to 100"),
        (["-o", "out.png", "--jobs", "0"], "1 or more"),
        (["-o", "out.png", "--source", "gone.png"], "Cannot read gone.png"),
    ],
)
def test_bad_input_is_one_line_and_code_2(more, words, capsys):
    assert main([*HEAL, *more]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line and sorted(os.listdir()) == ["mask.png", "photo.png"]
    assert np.array_equal(Image.open("photo.png"), PHOTO)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_one_bad_file_does_not_stop_a_batch(jobs, capsys, tmp_path):
    (tmp_path / "broken.png").write_text("no picture")
    Image.fromarray(PHOTO[:9]).save("small.png")
    Image.fromarray(PHOTO).save("é $(x).bmp")
    files = ["broken.png", "photo.png", "small.png", "é $(x).bmp"]
    assert main(["heal", *files, "--mask", "mask.png", "-o", "done", "--jobs", jobs]) == 2
    assert sorted(os.listdir("done")) == ["photo.png", "é $(x).bmp.png"]
    said = capsys.readouterr()
    assert "2 of 4" in said.out and "broken.png" in said.err and "small.png: The mask is 70 x 60" in said.err


def test_a_batch_refuses_two_files_of_one_name(capsys):
    os.mkdir("other")
    Image.fromarray(PHOTO).save("other/photo.png")
    assert main(["heal", "other/photo.png", *HEAL[1:], "-o", "done"]) == 2
    assert "both be written" in capsys.readouterr().err


@posix_only
def test_a_terminal_gets_a_progress_bar():
    import pty
    import termios

    screen, terminal = pty.openpty()
    pytest.importorskip("fcntl").ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    assert command(*HEAL, "-o", "out.png", stderr=terminal).returncode == 0
    assert b"Heal Selection:" in os.read(screen, 4096)


def limited(kind, amount):
    import resource

    return lambda: resource.setrlimit(getattr(resource, kind), (amount, amount))


@posix_only
def test_running_out_of_memory_is_one_line():
    arguments = ["extend-canvas", "photo.png", "--left", "15000", "--top", "15000", "-o", "out.png"]
    done = command(*arguments, preexec_fn=limited("RLIMIT_AS", 1200 << 20))
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "not enough memory" in done.stderr
    assert sorted(os.listdir()) == ["mask.png", "photo.png"]


@posix_only
@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.jpg"])
def test_a_write_that_fails_midway_leaves_no_file(name):
    done = command(*HEAL, "-o", name, preexec_fn=limited("RLIMIT_FSIZE", 2000))
    assert done.returncode == 2 and f"Cannot write {name}" in done.stderr
    assert sorted(os.listdir()) == ["mask.png", "photo.png"]


def test_a_missing_library_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "exemplar.demo.sheet", None)
    assert main(["demo"]) == 1 and "is not installed" in capsys.readouterr().err


def test_an_ignored_flag_earns_one_warning_and_its_help_says_so(tmp_path, capsys, recwarn):
    Image.fromarray(PHOTO).save(sample := tmp_path / "sample.png")
    flags = ["--method", "cooccurrence", "--patch-size", "9"]
    assert main(["make-tile", str(sample), *flags, "-o", str(tmp_path / "tile.png")]) == 0
    reason = "Ignored unless --method is quilting."
    assert capsys.readouterr().err.count(f"warning: --patch-size has no effect here. {reason}") == 1
    assert not [each for each in recwarn if each.category is UserWarning]
    with pytest.raises(SystemExit):
        main(["make-tile", "--help"])
    assert reason in " ".join(capsys.readouterr().out.split())
