"""The parts of the dialogs that need no GTK. tests/real/in_dialog.py works the rest."""

import re
from xml.etree import ElementTree

import pytest

from exemplar.box import Box
from exemplar.catalogue import FILTERS
from exemplar.installing import plugin
from plugins.exemplar_gimp import markdown
from plugins.exemplar_gimp.time_estimate import TimeEstimate
from plugins.exemplar_gimp.window.viewport import Viewport
from tools.build_docs import DOCS

PAGES = sorted(DOCS.glob("*.md"))


def estimate_after(*reports):
    """Each is a time and a fraction."""
    now = [0]
    estimate = TimeEstimate(lambda: now[0])
    for now[0], fraction in reports:
        estimate.update(fraction)
    return estimate.text()


def test_the_time_left_follows_the_pace_since_the_first_progress():
    assert estimate_after((30, 0.1), (34, 0.2)) == "about 30 s left"
    assert estimate_after((0, 0.1), (30, 0.2)) == "about 4 min left"
    assert estimate_after((0, 0.1), (4, 0.5), (6, 0.5)) == "about 3 s left"


@pytest.mark.parametrize("reports", [[(9, 0)], [(0, 0.1), (0.5, 0.2)], [(0, 0.1), (4, 0.5), (60, 0.5)]])
def test_no_time_is_given_too_soon_or_once_it_has_run_out(reports):
    assert estimate_after(*reports) == ""


def test_a_view_stays_on_the_picture():
    view = Viewport(600, 400)
    view.extent = Box(0, 0, 6000, 4000)
    view.fit(Box(0, 0, 90, 90))
    assert view.zoom == 4 and view.visible == Box(0, 0, 150, 100)
    view.pan(10**6, 0)
    assert view.centre[0] == 0
    for _ in range(50):
        view.step_zoom(closer=False)
    assert 0.05 <= view.zoom < 0.1


def test_boxes_that_touch_leave_no_gap_at_any_zoom():
    view = Viewport(600, 400)
    for view.zoom in 0.031, 0.37, 1.5:
        assert view.place(Box(-7, 0, 1024, 9)).right == view.place(Box(1017, 0, 1024, 9)).x


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_help_shows_every_word_of_a_page(page):
    source, shown = page.read_text("utf-8"), []
    for block in markdown.blocks(source):
        for markup in block.markup, *(cell for row in block.rows for cell in row):
            shown.append("".join(ElementTree.fromstring(f"<p>{markup}</p>").itertext()))
    prose = re.sub(r"<!--.*-->|^```.*|^!\[.*|(?<=\])\([^)]*\)|^\d+\. ", "", source, flags=re.MULTILINE)
    assert re.findall(r"\w+", " ".join(shown)) == re.findall(r"\w+", prose)


def test_markup_in_a_page_stays_text():
    [block] = markdown.blocks("Pick **A > B** or `<i>` & [go `on`](a.md#b).")
    assert (
        block.markup
        == 'Pick <b>A &gt; B</b> or <tt>&lt;i&gt;</tt> &amp; <a href="a.md#b">go <tt>on</tt></a>.'
    )


def test_each_filter_s_page_is_installed_with_the_plug_in():
    installed = {place.as_posix() for place in plugin.files()}
    assert all({f"manual/{name}.md", f"manual/pictures/{name}.jpg"} <= installed for name in FILTERS)
