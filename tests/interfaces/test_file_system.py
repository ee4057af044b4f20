"""Places that cannot be read or written, permissions, and signals during a write."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from exemplar.cli import main, runner
from pictures import as_type, grain

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's permissions, links and signals")
PICTURE = Image.fromarray(as_type(grain((24, 24)), np.uint8))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.chmod(".", 0o755)
    os.mkdir("batch")
    PICTURE.save("a.png")
    PICTURE.save("batch/z.png")


def smooth_after(preparation, *arguments):
    """Run the command in a process of its own, after it has loaded its modules and run `preparation`."""
    script = (
        "import os, signal, sys; from exemplar.cli import main; main('smooth a.png -o first.png'.split())\n"
        f"{preparation}\nsys.exit(main(['smooth', *sys.argv[1:]]))"
    )
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)


def test_a_read_only_disk(monkeypatch, capsys):
    def refuse_part_files(function):
        def refusing(path, *arguments, **keywords):
            if path.suffix == ".part":
                raise OSError(errno.EROFS, "Read-only file system")
            return function(path, *arguments, **keywords)

        return refusing

    for name in "open", "unlink":
        monkeypatch.setattr(Path, name, refuse_part_files(getattr(Path, name)))
    assert main(["smooth", "a.png", "-o", "b.png"]) == 2
    assert "Cannot write b.png: Read-only file system" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("mode", "line"),
    [
        (0, "a.png -o closed/a.png"),
        (0, "batch -o closed/out"),
        (0, "closed -o b.png"),
        (0o555, "a.png -o closed"),
    ],
)
def test_a_folder_that_cannot_be_entered_or_written(mode, line):
    os.mkdir("closed", mode)
    done = smooth_after("os.getuid() or os.setuid(65534)", *line.split())
    [sentence] = done.stderr.splitlines()
    assert done.returncode == 2 and "closed" in sentence


@pytest.mark.parametrize("line", ["a.png -o {}.png", "{}.png -o b.png", "a.png -o {}/b.png", "batch -o {}/"])
def test_a_name_that_is_too_long(line, capsys):
    assert main(["smooth", *line.format("n" * 300).split()]) == 2
    [sentence] = capsys.readouterr().err.splitlines()
    assert "too long" in sentence or "does not exist" in sentence


@pytest.mark.parametrize(
    "make_odd_file",
    [lambda: os.symlink("a.png", "batch/a.png"), lambda: PICTURE.save(f"batch/{'n' * 251}.bmp")],
    ids=["a link to itself", "an output name that is too long"],
)
def test_a_batch_goes_on_after_an_odd_file(make_odd_file, capsys):
    make_odd_file()
    assert main(["smooth", "batch", "--skip-existing", "-o", "out"]) == 2
    assert os.listdir("out") == ["z.png"] and "Cannot " in capsys.readouterr().err


def test_a_batch_goes_on_after_a_bug(monkeypatch, capsys):
    PICTURE.save("batch/a.png")
    write = runner.write_image
    monkeypatch.setattr(
        runner, "write_image", lambda path, new: write(path, new) if path.stem == "z" else 1 / 0
    )
    assert main(["smooth", "batch", "-o", "out"]) == 1
    [sentence] = capsys.readouterr().err.splitlines()
    assert os.listdir("out") == ["z.png"]
    assert all(word in sentence for word in ("a.png", "ZeroDivisionError", "test_file_system.py:"))


def test_png_text_without_a_keyword_is_left_out(capsys):
    texts = PngImagePlugin.PngInfo()
    texts.add(b"tEXt", b"\0no keyword")
    PICTURE.save("nameless.png", pnginfo=texts)
    assert main(["smooth", "nameless.png", "-o", "a.exr"]) == 0
    assert "damaged tEXt" in capsys.readouterr().err


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_an_overwritten_output_keeps_its_permissions(mode):
    Path("b.png").touch()
    os.chmod("b.png", mode)
    assert main(["smooth", "a.png", "-o", "b.png"]) == 0
    assert os.stat("b.png").st_mode & 0o777 == mode and Image.open("b.png").size == PICTURE.size


@pytest.mark.parametrize(
    ("name", "handler", "code"),
    [("SIGHUP", "SIG_DFL", -1), ("SIGTERM", "SIG_DFL", 130), ("SIGHUP", "SIG_IGN", 0)],
    ids=["hang-up", "kill", "hang-up under nohup"],
)
def test_a_signal_during_the_write_leaves_no_part_file(name, handler, code):
    preparation = (
        f"signal.signal(signal.{name}, signal.{handler}); "
        f"os.fsync = lambda _: signal.raise_signal(signal.{name})"
    )
    assert smooth_after(preparation, "a.png", "-o", "batch/b.png").returncode == code
    assert sorted(os.listdir("batch")) == ["b.png"] * (code == 0) + ["z.png"]
