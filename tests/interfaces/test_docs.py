"""The manual agrees with the catalogue, and its examples run."""

import doctest
import re
import shlex
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import exemplar
from exemplar.catalogue import FILTERS
from exemplar.cli import main
from pictures import disc, photo
from tools.build_docs import DOCS, page_with_table

PAGES = sorted(DOCS.glob("*.md"))
every_filter = pytest.mark.parametrize("entry", FILTERS.values(), ids=list(FILTERS))
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """The pictures that the examples speak of, as files and as arrays."""
    cat, cup = photo("chelsea.png")[60:220, 100:300], photo("coffee.png")[::2, ::2][:160, :200]
    mask, scan = disc(cat.shape, (80, 100), 25), np.full((90, 400, 3), 250, np.uint8)
    cv2.line(scan, (40, 50), (360, 40), (60, 40, 120), 30)
    pictures = {
        "photo": cat,
        "mask": mask,
        "source": cup,
        "texture": photo("brick.png")[:128, :128],
        "painting": cup,
        "before": cv2.GaussianBlur(cup, (0, 0), 2),
        "after": cup,
        "strokes/one": scan,
        "rotated": np.dstack([cat, disc(cat.shape, (80, 100), 110) * np.uint8(255)]),
    }
    monkeypatch.chdir(tmp_path)
    Path("strokes").mkdir()
    for name, pixels in pictures.items():
        Image.fromarray(pixels).save(f"{name}.png")
    Path("paths.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg"><path d="M20 30 Q100 150 180 40"/></svg>'
    )
    return pictures


@every_page
def test_the_examples_run(page, samples):
    for block in blocks(page, "sh"):
        for line in block.replace("\\\n", " ").splitlines():
            if line.startswith("exemplar "):
                words = shlex.split(line, comments=True)
                assert main(words[1:]) == 0, line
                assert Path(words[words.index("-o") + 1]).exists()
    names = {"np": np, "exemplar": exemplar, **samples}
    for block in blocks(page, "python"):
        exec(block, names)


@pytest.mark.parametrize("page", [*PAGES, DOCS.parent / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@every_filter
def test_the_options_table_is_current(entry):
    page = (DOCS / f"{entry.name}.md").read_text("utf-8")
    assert "| In GIMP |" in page and page == page_with_table(entry), "run tools.build_docs"


@every_filter
def test_the_docstring_s_example_holds(entry):
    function = entry.load()
    for test in doctest.DocTestFinder().find(
        function, globs={"np": np, "exemplar": exemplar, function.__name__: function}
    ):
        assert doctest.DocTestRunner().run(test).failed == 0


def test_the_demo_shows_every_filter(tmp_path, capsys):
    assert main(["demo", "-o", str(tmp_path / "sheet.png")]) == 0
    said = capsys.readouterr().out
    assert all(entry.label in said for entry in FILTERS.values())
    assert np.asarray(Image.open(tmp_path / "sheet.png")).std() > 30
