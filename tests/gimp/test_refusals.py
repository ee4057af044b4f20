"""What cannot be done gets one sentence, and leaves the image as it was."""

import json
import sys

import numpy as np
import pytest
from gi.repository import Gimp
from PIL import Image

import scene
from pictures import as_type, disc, grain

PIXELS = as_type(grain((60, 60)), np.uint8)


@pytest.fixture
def image():
    image, _ = scene.open_image(PIXELS)
    scene.select(image, disc((60, 60), (30, 30), 8))
    return image


@pytest.fixture
def layer(image):
    return image.get_layers()[0]


def refuses(words, image, *drawables):
    before = scene.visible(image)
    with pytest.raises(scene.Refused, match=words):
        scene.run("heal", image, *drawables)
    assert np.array_equal(scene.visible(image), before)


def test_no_selection(image, layer):
    Gimp.Selection.none(image)
    refuses("Nothing is selected", image, layer)


def test_everything_selected(image, layer):
    image.select_rectangle(Gimp.ChannelOps.REPLACE, 0, 0, 60, 60)
    refuses("selects everything", image, layer)


def test_selection_beside_the_layer(image):
    refuses("outside '<b>&amp;", image, scene.add_layer(image, PIXELS[:9, :9], name="<b>&amp; $(x)"))


def test_pixels_locked_by_their_group(image):
    group = scene.add_group(image)
    inner = scene.add_layer(image, PIXELS, parent=group)
    group.set_lock_content(True)
    refuses("'group' are locked", image, inner)


@pytest.fixture
def pointer(plugin_folder):
    path = plugin_folder / "pythons.json"
    kept = path.read_bytes()
    yield path
    path.write_bytes(kept)


def test_missing_pointer(image, layer, pointer):
    pointer.unlink()
    refuses("install is incomplete.*install.py", image, layer)


def test_missing_python(image, layer, pointer, tmp_path):
    pointer.write_text(json.dumps({"native": str(tmp_path / "gone")}))
    refuses("cannot start.*gone.*install.py", image, layer)


HEADER = {"id": 1, "results": [[{"picture": [60, 60, 3], "dtype": "uint8", "linear": False}]]}
CUT_SHORT = f"print({json.dumps(HEADER)!r}); print('too few pixels')"


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in worker is a script")
@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ("import os; input(); os.kill(os.getpid(), 9)", "stopped before it finished.*nothing was changed"),
        (CUT_SHORT, "stopped before it finished"),
        ("print('Segmentation fault')", "stopped before it finished"),
        ("import numpy_is_gone", "install is incomplete.*numpy_is_gone.*install.py"),
        ("raise MemoryError", "not enough memory"),
    ],
    ids=["killed", "reply cut short", "reply garbled", "library missing", "out of memory"],
)
def test_failing_worker(image, layer, pointer, tmp_path, behaviour, words):
    worker = tmp_path / "python"
    worker.write_text(f"#!/usr/bin/env python3\nimport sys; input = sys.stdin.buffer.readline\n{behaviour}\n")
    worker.chmod(0o755)
    pointer.write_text(json.dumps({"native": str(worker)}))
    refuses(words, image, layer)


@pytest.mark.beyond_stubs
def test_vector_and_link_layers(image, tmp_path):
    if not hasattr(Gimp, "VectorLayer"):
        assert Gimp.MINOR_VERSION == 0
        return
    Image.fromarray(PIXELS).save(tmp_path / "linked.png")
    vector = Gimp.VectorLayer.new(image, scene.add_path(image, [(2, 2), (58, 9), (30, 58)], closed=True))
    for kind, layer in (
        ("vector", vector),
        ("link", Gimp.LinkLayer.new(image, scene.file(tmp_path / "linked.png"))),
    ):
        image.insert_layer(layer, None, 0)
        refuses(f"is a {kind} layer", image, layer)
        layer.rasterize()
        scene.run("heal", image, layer)
